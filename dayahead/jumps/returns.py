"""From prices to a matrix of intraday returns."""

import numpy as np
from numpy.typing import ArrayLike

from dayahead.arrays import Floats
from dayahead.errors import DataError, UsageError
from dayahead.solvers.rounding import exact_zeros


def by_day(values: ArrayLike, lengths: ArrayLike) -> Floats:
    """(intervals,) values to a (days, longest day) matrix; NaN follows each shorter day.

    >>> by_day([1, 2, 3], lengths=[1, 2]).tolist()
    [[1.0, nan], [2.0, 3.0]]
    """
    flat, counts = np.asarray(values, dtype=np.float64), np.asarray(lengths, dtype=np.int64)
    if flat.ndim != 1 or counts.ndim != 1 or (counts < 0).any() or counts.sum() != len(flat):
        raise UsageError(f"The days' lengths must add up to the {flat.size} values, in one row.")
    matrix = np.full((len(counts), counts.max(initial=0)), np.nan)
    matrix[np.arange(matrix.shape[1]) < counts[:, None]] = flat
    return matrix


def price_returns(prices: ArrayLike, log: bool = False) -> Floats:
    """Each price less the one before, in the shape of `prices`: (intervals,) or (days, intervals).

    A day's first return starts from the last price of the day before. The very first is NaN, as
    are both returns beside a NaN price. For days of unequal length, pass one row, then `by_day`.
    A price or a return within 1e-9 of zero is what rounding left of a zero, and counts as one.
    """
    levels = exact_zeros(np.asarray(prices, dtype=np.float64))
    if np.isinf(levels).any():
        raise DataError("Prices must be finite, or NaN where one is missing.")
    if log:
        if count := np.count_nonzero(levels <= 0):
            raise DataError(
                f"Log returns, and so the jo test, need positive prices, but {count} are not "
                f"(the lowest is {np.nanmin(levels):g}). Use price differences and another test."
            )
        levels = np.log(levels)
    return exact_zeros(np.diff(levels.ravel(), prepend=np.nan)).reshape(levels.shape)


def as_matrix(returns: ArrayLike) -> Floats:
    matrix = np.asarray(returns, dtype=np.float64)
    if matrix.ndim != 2:
        raise UsageError(f"Returns must have the shape (days, intervals), not {matrix.shape}.")
    if np.isinf(matrix).any():
        raise DataError("Returns must be finite, or NaN where one is missing.")
    return np.ascontiguousarray(matrix)
