"""The tests that compare realized variance with an estimate that jumps hardly move."""

from math import gamma, pi, prod, sqrt
from statistics import NormalDist

import numpy as np

from dayahead.arrays import Floats
from dayahead.jumps.sample import Sample, Verdicts, neighbours, ratio

# Each estimator's asymptotic variance less that of realized variance, per unit of quarticity.
BIPOWER_EXCESS = pi**2 / 4 + pi - 5
# Integrals over normal neighbours, which the papers round to 1.81 and 0.96.
MINIMUM_EXCESS = 1.809878101116
MEDIAN_EXCESS = 0.958964219273


def absolute_moment(power: float) -> float:
    """E|Z|^power for a standard normal Z."""
    return float(2 ** (power / 2) * gamma((power + 1) / 2) / sqrt(pi))


def multipower(sample: Sample, sizes: Floats, power: float, width: int) -> Floats:
    """(days,) the integral of volatility to the `power * width`, from products of neighbours.

    `sizes` are the absolute returns to the `power` (Barndorff-Nielsen and Shephard 2004).
    """
    products = np.asarray(prod(neighbours(sizes, width)))
    frequency = sample.counts ** (power * width / 2 - 1)
    return frequency * sample.scaled_sums(products, width) / absolute_moment(power) ** width


def bipower_variation(sample: Sample) -> Floats:
    return multipower(sample, np.abs(sample.returns), 1, 2)


def ratio_test(
    sample: Sample, variance: Floats, quarticity: Floats, excess: float, level: float
) -> Verdicts:
    """The one-sided ratio statistic, with the maximum adjustment (Huang and Tauchen 2005)."""
    total = sample.realized_variance
    spread = np.sqrt(excess * np.maximum(1, ratio(quarticity, variance**2)))
    statistic = np.sqrt(sample.counts) * ratio(total - variance, total) / spread
    return Verdicts(statistic, statistic > -NormalDist().inv_cdf(level), total - variance)


def bipower_test(sample: Sample, level: float) -> Verdicts:
    """`bns`: Barndorff-Nielsen and Shephard (2006)."""
    quarticity = multipower(sample, np.abs(sample.returns) ** (4 / 3), 4 / 3, 3)
    return ratio_test(sample, bipower_variation(sample), quarticity, BIPOWER_EXCESS, level)


def minimum_test(sample: Sample, level: float) -> Verdicts:
    """`min`: the smaller of two neighbours (Andersen, Dobrev and Schaumburg 2012)."""
    squares = np.minimum(*neighbours(sample.returns**2, 2))
    variance = pi / (pi - 2) * sample.scaled_sums(squares, 2)
    quarticity = pi / (3 * pi - 8) * sample.counts * sample.scaled_sums(squares**2, 2)
    return ratio_test(sample, variance, quarticity, MINIMUM_EXCESS, level)


def median_test(sample: Sample, level: float) -> Verdicts:
    """`med`: the median of three neighbours (Andersen, Dobrev and Schaumburg 2012)."""
    before, at, after = neighbours(sample.returns**2, 3)
    squares = np.clip(at, np.minimum(before, after), np.maximum(before, after))
    variance = pi / (6 - 4 * sqrt(3) + pi) * sample.scaled_sums(squares, 3)
    fourth_powers = sample.counts * sample.scaled_sums(squares**2, 3)
    quarticity = 3 * pi / (9 * pi + 72 - 52 * sqrt(3)) * fourth_powers
    return ratio_test(sample, variance, quarticity, MEDIAN_EXCESS, level)
