"""The jump test of Lee and Mykland (2008), and cojumps after Gilder et al. (2014)."""

import math

import numpy as np

from dayahead.arrays import Flags, Floats, Ints
from dayahead.jumps.sample import Sample, Verdicts
from dayahead.solvers.rounding import exact_zeros

_MEAN_ABSOLUTE_NORMAL = math.sqrt(2 / math.pi)
# The shortest window that the authors advise, for daily data.
_SHORTEST_WINDOW = 16


def threshold(level: float) -> float:
    """The Gumbel quantile: 2.25 at the 10% level."""
    return -math.log(-math.log(1 - level))


def statistics(returns: Floats, window: int, sample_size: int | None = None) -> Floats:
    """Each return over its local bipower volatility, on the scale of the largest of a sample.

    Time is the first axis. The statistic is minus infinity where there is no test: on the first
    `window - 1` returns, and where the local volatility is zero.
    """
    result = np.full(returns.shape, -np.inf)
    if len(returns) < window:
        return result
    sizes = np.abs(returns)
    products = sizes[1:-1] * sizes[:-2]
    tested = len(returns) - window + 1
    variance = sum(products[lag : lag + tested] for lag in range(window - 2)) / (window - 2)
    np.divide(sizes[window - 1 :], np.sqrt(variance), out=result[window - 1 :], where=variance > 0)

    log_size = math.log(sample_size or len(returns))
    root = math.sqrt(2 * log_size)
    centre = root - (math.log(math.pi) + math.log(log_size)) / (2 * root)
    return (result * _MEAN_ABSOLUTE_NORMAL - centre) * root


def daily_test(sample: Sample, level: float) -> Verdicts:
    """`lm`: a day has jumps if its largest statistic is too large for one day's returns.

    A day of M returns has a window of sqrt(365 M), or what there is. Its jump variation is the sum
    of the squares that exceed the threshold (Dumitru and Urga 2012).
    """
    counts, starts = sample.counts, sample.bounds[:-1]
    windows = np.minimum(np.rint(np.sqrt(365 * counts)), starts - sample.context_starts + 1)
    shapes = np.column_stack([counts, windows.astype(np.int64)])
    is_tested = (counts > 1) & (windows >= _SHORTEST_WINDOW)
    each = np.full(len(sample.returns), -np.inf)
    for count, window in np.unique(shapes[is_tested], axis=0).tolist():
        days = (shapes == (count, window)).all(axis=1)
        positions = starts[days] + np.arange(1 - window, count)[:, None]
        found = statistics(sample.returns[positions], window, count)
        each[positions[window - 1 :]] = found[window - 1 :]
    largest = np.full(len(counts), -np.inf)
    np.maximum.at(largest, sample.day, each)
    jump_variation = sample.sums(np.where(each > threshold(level), sample.returns**2, 0))
    statistic = np.where(np.isfinite(largest), largest, 0)
    return Verdicts(statistic, largest > threshold(level), jump_variation)


def find_jumps(
    residuals: Floats, window: int = 20, level: float = 0.1, rounds: int = 5
) -> tuple[Ints, Floats]:
    """The signs (0 for no jump) and statistics of (days, slots) residuals, slot by slot.

    A jump inflates the volatility after it and can hide the next. So each round replaces the jumps
    found by the mean of the `window` residuals before them, and tests again (Ciarreta, Muniain and
    Zarraga 2022).
    """
    # The test is free of scale: it would find jumps in what rounding leaves of an exact fit.
    size = float(np.fmax.reduce(np.abs(residuals), axis=None, initial=0))
    remaining = exact_zeros(residuals.astype(np.float64), size)
    signs = np.zeros(residuals.shape, dtype=np.int64)
    found_at = np.zeros(residuals.shape)
    for _ in range(rounds):
        statistic = statistics(remaining, window)
        new = (statistic > threshold(level)) & (signs == 0)
        if not new.any():
            break
        signs[new], found_at[new] = np.sign(residuals[new]), statistic[new]
        for day in np.flatnonzero(new.any(axis=1)):
            before = remaining[max(day - window, 0) : day]
            remaining[day, new[day]] = exact_zeros(before[:, new[day]].mean(axis=0), size)
    return signs, found_at


def cojump_days(signs: Ints) -> Flags:
    """The days, of (days, slots) signs, with jumps in at least two different hours."""
    hours = min(signs.shape[1], 24)
    return np.asarray((signs != 0).reshape(len(signs), hours, -1).any(axis=2).sum(axis=1) >= 2)
