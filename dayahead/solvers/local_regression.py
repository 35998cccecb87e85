"""Local linear regression (Cleveland 1979) on a moving window of days."""

import numpy as np

from dayahead.arrays import Floats
from dayahead.solvers.compiling import entry

# Holds the slope at zero where the regressor hardly varies.
RIDGE = 0.005


@entry("f8[:, ::1], f8[:, ::1], f8[:, ::1], f8[:, ::1], f8")
def local_lines(
    regressor: Floats, target: Floats, points: Floats, closeness: Floats, bandwidth: float
) -> Floats:
    """(days, slots): the target at each of the (days, slots) `points`.

    Day `d` is fitted to days `d` to `d + window - 1` of `regressor` and `target`. An observation
    weighs its `closeness`, which is (slots, window * slots), times a squared Cauchy kernel.
    """
    days, slots = points.shape
    count, regressors, targets = closeness.shape[1], regressor.ravel(), target.ravel()
    fitted, sharpness = np.empty((days, slots)), 1 / bandwidth**2
    for day in range(days):
        xs, ys = regressors[day * slots :], targets[day * slots :]
        for slot in range(slots):
            point, near = points[day, slot], closeness[slot]
            total = sum_x = sum_xx = sum_y = sum_xy = 0.0
            for i in range(count):
                x = xs[i] - point
                weight = near[i] / (1 + x * x * sharpness) ** 2
                total += weight
                sum_x += weight * x
                sum_xx += weight * x * x
                sum_y += weight * ys[i]
                sum_xy += weight * x * ys[i]
            mean_x, mean_y = sum_x / total, sum_y / total
            slope = (sum_xy / total - mean_x * mean_y) / (sum_xx / total - mean_x**2 + RIDGE)
            fitted[day, slot] = mean_y - slope * mean_x
    return fitted
