"""The days behind each row. A market has a row for each of its days but the first `LOOKBACK`."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from dayahead.arrays import Floats
from dayahead.models.families.ensemble.market import LOOKBACK
from dayahead.solvers.local_regression import local_lines

HOURS = np.arange(24)


def lag(values: np.ndarray, days: int) -> np.ndarray:
    return values[LOOKBACK - days : len(values) - days]


def behind(values: Floats, days: int) -> Floats:
    """(rows, ..., days): the days before each row's own."""
    return sliding_window_view(values, days, axis=0)[LOOKBACK - days : -1]


def mean_behind(values: Floats, days: int) -> Floats:
    return np.asarray(behind(values, days).mean(axis=-1))


def level_behind(values: Floats, days: int) -> Floats:
    """(rows, 1): the mean over all hours too."""
    return mean_behind(values.mean(axis=1, keepdims=True), days)


def spread_behind(prices: Floats, days: int) -> Floats:
    """(rows, 1): the mean absolute deviation of those days' prices from their mean."""
    windows = sliding_window_view(prices.ravel(), days * 24)[::24][LOOKBACK - days : -1]
    return np.asarray(np.abs(windows - level_behind(prices, days)).mean(axis=1, keepdims=True))


def price_at(
    prices: Floats,
    levels: Floats,
    points: Floats,
    bandwidth: float,
    fading: float,
    other_hours: float,
) -> Floats:
    """(rows, 24): the recent price at about that hour, when the level was near each point."""
    apart = np.abs(HOURS[:, None] - HOURS)
    by_hour = other_hours + 1 / (1 + np.minimum(apart, 24 - apart) ** 2)
    by_age = np.arange(LOOKBACK, 0, -1.0) ** -fading
    closeness = (by_age[None, :, None] * by_hour[:, None, :]).reshape(24, -1)
    levels, prices, points = map(np.ascontiguousarray, (levels, prices, points))
    return local_lines(levels, prices, points, closeness, bandwidth)
