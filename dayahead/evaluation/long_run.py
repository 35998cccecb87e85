"""The variance of a mean over days that depend on one another."""

import numpy as np
from scipy.fft import dct

from dayahead.arrays import Floats

# With fewer days for each day of the horizon, that variance cannot be estimated.
FEWEST_DAYS_PER_HORIZON = 10


def is_too_short(days: int, horizon: int) -> bool:
    if horizon < 1:
        raise ValueError("the horizon counts from 1")
    return days < FEWEST_DAYS_PER_HORIZON * horizon


def loss_difference(first: Floats, second: Floats) -> Floats | None:
    """Of two (days,) series of losses; None if it varies by no more than rounding."""
    if first.ndim != 1 or first.shape != second.shape:
        raise ValueError("the losses must be two series of the same length")
    if not (np.isfinite(first).all() and np.isfinite(second).all()):
        raise ValueError("the losses must be finite")
    difference = first - second
    if len(first) == 0 or np.ptp(difference) <= 1e-12 * abs(first).max():
        return None
    return difference


def long_run_covariance(series: Floats, horizon: int) -> tuple[Floats, int]:
    """From (days, k): `days` times the (k, k) covariance of the means, and its degrees of freedom.

    The equal-weighted cosine estimator (Lazarus, Lewis, Stock and Watson 2018). With Student's t on
    these degrees of freedom a test keeps its size on a few weeks of days and at long horizons,
    where one on Newey and West's estimator rejects two or three times too often.
    """
    days = len(series)
    # Errors that overlap by `horizon - 1` days have a flat spectrum only well below 1 / horizon.
    degrees = max(min(int(0.4 * days ** (2 / 3)), days // (2 * horizon)), 2)
    slow_waves = dct(series, norm="ortho", axis=0)[1 : degrees + 1]
    return slow_waves.T @ slow_waves / degrees, degrees
