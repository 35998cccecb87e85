"""Exponential smoothing. scipy.signal has it too, and takes a second to import."""

import numpy as np

from dayahead.arrays import Floats


def decayed_sums(values: Floats, half_life: float) -> Floats:
    """Along the first axis: each row, plus all earlier rows halved for each `half_life` of age."""
    keep, sums = 0.5 ** (1 / half_life), np.array(values, dtype=np.float64)
    # Each pass doubles the number of rows that every sum holds.
    step = 1
    while step < len(sums):
        sums[step:] += keep**step * sums[:-step]
        step *= 2
    return sums
