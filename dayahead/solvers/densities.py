"""Normal, Student t and generalised error densities with mean 0 and variance 1, and skewed ones.

A skewed density stretches the two halves of the symmetric one by `1 - skew` and `1 + skew`, and is
standardised again: Hansen (1994) for the t, and the same construction for the generalised error
distribution. `tail` is one over the usual shape parameter, in which the likelihood is far closer
to a parabola.
"""

import math

import numpy as np
from numba import uint64

from dayahead.arrays import Floats
from dayahead.solvers.compiling import entry, kernel

NORMAL, STUDENT, GED = range(3)
# By family. The variance of a t ends at 2 degrees of freedom, and below a shape of 1 the
# generalised error density has a cusp at which every observation is a local maximum.
TAIL_BOUNDS = ((0.0, 0.0), (1 / 400, 1 / 2.1), (1 / 10, 1 / 1.02))
MOST_NORMAL_TAIL = (0.0, 1 / 400, 1 / 2)
LARGEST_SKEW = 0.95


@kernel
def _symmetric_constants(family: int, tail: float) -> tuple[float, float, float]:
    """The width by which the density divides its argument, its log at zero, and E|x|."""
    if family == STUDENT:
        freedom = 1 / tail
        width = np.sqrt(freedom - 2)
        peak = math.lgamma((freedom + 1) / 2) - math.lgamma(freedom / 2)
        peak -= np.log(np.sqrt(np.pi) * width)
        return width, peak, 2 * np.exp(peak) * (freedom - 2) / (freedom - 1)
    if family == GED:
        width = np.exp((math.lgamma(tail) - math.lgamma(3 * tail)) / 2)
        peak = -np.log(2 * width * tail) - math.lgamma(tail)
        return width, peak, width * np.exp(math.lgamma(2 * tail) - math.lgamma(tail))
    return np.sqrt(2.0), -np.log(2 * np.pi) / 2, np.sqrt(2 / np.pi)


@entry("i8, f8, f8", makes_arrays=False)
def stretched_moments(family: int, tail: float, skew: float) -> tuple[float, float]:
    """The mean and standard deviation after stretching, which standardising takes out."""
    mean = 2 * skew * _symmetric_constants(family, tail)[2]
    return mean, np.sqrt(1 + 3 * skew**2 - mean**2)


@kernel
def log_likelihood(family: int, tail: float, skew: float, values: Floats, slopes: Floats) -> float:
    """The sum of the log densities. `slopes` receives each one's derivative."""
    width, peak, _ = _symmetric_constants(family, tail)
    mean, deviation = stretched_moments(family, tail, skew)
    left, right = 1 / (width * (1 - skew)), 1 / (width * (1 + skew))
    total, product = len(values) * (peak + np.log(deviation)), 1.0
    power = (1 / tail + 1) / 2 if family == STUDENT else 1 / tail
    for t in range(uint64(len(values))):
        stretched = deviation * values[t] + mean
        side = left if stretched < 0 else right
        x = stretched * side
        if family == STUDENT:
            slope = -2 * power * x / (1 + x * x)
            # One logarithm serves many factors.
            product *= 1 + x * x
            if product > 1e100:
                total, product = total - power * np.log(product), 1.0
        elif family == GED:
            size = abs(x) ** power
            total, slope = total - size, -power * size / x if x != 0 else 0.0
        else:
            total, slope = total - x * x, -2 * x
        slopes[t] = slope * side * deviation
    return total - power * np.log(product) if family == STUDENT else total
