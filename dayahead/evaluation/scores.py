"""Losses of single forecasts. Less is better."""

import numpy as np

from dayahead.arrays import Floats
from dayahead.solvers.rounding import exact_zeros


def symmetric_percentage(forecast: Floats, actual: Floats) -> Floats:
    """The error in percent of the mean size of the two: 0 to 200, and 0 where both are zero."""
    forecast, actual = exact_zeros(forecast), exact_zeros(actual)
    size = (abs(forecast) + abs(actual)) / 2
    return 100 * abs(actual - forecast) / np.where(size > 0, size, 1)


def qlike(forecast: Floats, actual: Floats) -> Floats:
    """Of a variance above zero (Patton 2011): 0 if exact, and infinite for a forecast of zero."""
    is_positive = forecast > 0
    ratio = actual / np.where(is_positive, forecast, 1)
    return np.where(is_positive, ratio - np.log(ratio) - 1, np.inf)


def pinball(quantiles: Floats, actual: Floats, levels: Floats) -> Floats:
    """The loss of each quantile (Koenker and Bassett 1978), in the shape of `quantiles`.

    `quantiles` is (..., levels) and `actual` (...). The mean over a fine grid is half the CRPS.
    """
    errors = np.asarray(actual)[..., None] - quantiles
    return np.maximum(levels * errors, (levels - 1) * errors)


def energy_score(draws: Floats, actual: Floats) -> Floats:
    """(...) from `draws` (draws, ..., dimensions) and `actual` (..., dimensions).

    E|X - y| - E|X - X'| / 2 (Gneiting and Raftery 2007). Each draw is paired with the next, which
    takes linear time and is unbiased if the draws are independent: they must not be sorted.
    """
    if len(draws) < 2:
        raise ValueError("the energy score needs at least two draws")
    miss = _mean_length(draws - actual)
    spread = _mean_length(draws - np.roll(draws, 1, axis=0))
    return miss - spread / 2


def _mean_length(vectors: Floats) -> Floats:
    return np.asarray(np.sqrt(np.einsum("...i,...i->...", vectors, vectors)).mean(axis=0))
