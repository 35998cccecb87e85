"""`jo`: the swap variance test (Jiang and Oomen 2008)."""

from statistics import NormalDist

import numpy as np

from dayahead.errors import DataError
from dayahead.jumps.multipower import absolute_moment, bipower_variation, multipower
from dayahead.jumps.sample import Sample, Verdicts, ratio

# A factor of five billion from one price to the next.
LARGEST_LOG_RETURN = 22.0


def swap_variance_test(sample: Sample, level: float) -> Verdicts:
    """The two-sided ratio statistic on log returns; its sign is that of the jump.

    Swap variance less realized variance is a third of the summed cubes, which is no variance and
    can be negative. So the size of a jump day's jumps is taken from bipower variation.
    """
    sizes = np.abs(sample.returns)
    if sizes.max(initial=0) > LARGEST_LOG_RETURN:
        raise DataError(
            f"The jo test needs log returns of positive prices, but a return of {sizes.max():g} "
            "looks like a price difference."
        )
    total, variance = sample.realized_variance, bipower_variation(sample)
    swap = 2 * sample.sums(np.expm1(sample.returns) - sample.returns)
    omega = absolute_moment(6) / 9 * multipower(sample, sizes**1.5, 1.5, 4)
    statistic = ratio(sample.counts * variance, np.sqrt(omega)) * ratio(swap - total, swap)
    jump = np.abs(statistic) > -NormalDist().inv_cdf(level / 2)
    return Verdicts(statistic, jump, total - variance)
