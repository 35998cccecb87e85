"""The filter of Hodrick and Prescott (1997)."""

import numpy as np

from dayahead.arrays import Floats


def hp_trend(values: Floats, smoothing: float, ahead: int = 0) -> Floats:
    """(days + ahead, ...) the trend of each column of (days, ...), continued in a straight line."""
    from scipy.linalg import solveh_banded

    days = len(values)
    columns, time = values.reshape(days, -1), np.arange(days) - (days - 1) / 2
    # A line passes through the filter unchanged. Taking it out first saves the digits that a large
    # smoothing would cost.
    line = columns.mean(axis=0) + np.outer(time, time @ columns / (time @ time))
    bands = np.zeros((3, days))
    for offset, products in enumerate(([1, 4, 1], [-2, -2], [1])):
        bands[offset, : days - offset] = smoothing * np.convolve(np.ones(days - 2), products)
    bands[0] += 1
    trend = line + solveh_banded(bands, columns - line, lower=True)
    continued = trend[-1] + np.outer(np.arange(1, ahead + 1), trend[-1] - trend[-2])
    return np.vstack([trend, continued]).reshape(days + ahead, *values.shape[1:])
