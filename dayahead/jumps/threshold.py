"""`cpr`: corrected threshold bipower variation (Corsi, Pirino and Renò 2010)."""

import numpy as np

from dayahead.arrays import Floats, Ints
from dayahead.jumps.multipower import BIPOWER_EXCESS, absolute_moment, multipower, ratio_test
from dayahead.jumps.sample import Sample, Verdicts
from dayahead.solvers.compiling import array_kernel, entry, kernel

# In local standard deviations.
THRESHOLD = 3.0
# Returns on either side, as in Muniain (2019).
BANDWIDTH = 100


def threshold_test(sample: Sample, level: float) -> Verdicts:
    """`bns`, with each return beyond the threshold replaced by a normal one's mean out there."""
    local = local_variance(sample)
    is_beyond = sample.returns**2 > THRESHOLD**2 * local

    def sizes(power: float) -> Floats:
        expected = tail_moment(power) * local ** (power / 2)
        return np.where(is_beyond, expected, np.abs(sample.returns) ** power)

    variance = multipower(sample, sizes(1), 1, 2)
    quarticity = multipower(sample, sizes(4 / 3), 4 / 3, 3)
    return ratio_test(sample, variance, quarticity, BIPOWER_EXCESS, level)


def tail_moment(power: float) -> float:
    """E(|Z|^power, given |Z| > THRESHOLD): 1.094 thresholds for the first power."""
    from scipy.special import gammaincc

    edge = THRESHOLD**2 / 2
    return float(absolute_moment(power) * gammaincc((power + 1) / 2, edge) / gammaincc(0.5, edge))


def local_variance(sample: Sample) -> Floats:
    """(returns,) a Gaussian-weighted mean of the squares around each, jumps left out.

    The paper's filter reaches into the next day. This one ends with the day that it serves, so a
    day's verdict stands once the day is over. It is infinite where a return has no neighbours.
    """
    offsets = np.arange(-BANDWIDTH, BANDWIDTH + 1)
    weights = np.where(np.abs(offsets) > 1, np.exp(-((offsets / BANDWIDTH) ** 2) / 2), 0)
    starts = np.maximum(sample.bounds[:-1] - BANDWIDTH, sample.context_starts)
    local = np.empty(len(sample.returns))
    _filter_days(sample.returns**2, starts, sample.bounds, weights, local)
    return local


@kernel
def _weighted_mean(values: Floats, kept: Floats, weights: Floats) -> float:
    total = weight = 0.0
    for index in range(len(weights)):
        total += weights[index] * kept[index] * values[index]
        weight += weights[index] * kept[index]
    return total / weight if weight > 0 else np.inf


@array_kernel
def _filter(squares: Floats, weights: Floats) -> Floats:
    """Smooth, drop what lies beyond the threshold, and repeat until nothing more is dropped."""
    kept, local = np.ones(len(squares)), np.empty(len(squares))
    is_settled = False
    while not is_settled:
        for at in range(len(squares)):
            begin, end = max(at - BANDWIDTH, 0), min(at + BANDWIDTH + 1, len(squares))
            around = weights[begin - at + BANDWIDTH : end - at + BANDWIDTH]
            local[at] = _weighted_mean(squares[begin:end], kept[begin:end], around)
        is_settled = True
        for at in range(len(squares)):
            if kept[at] and squares[at] > THRESHOLD**2 * local[at]:
                kept[at], is_settled = 0.0, False
    return local


@entry("f8[::1], i8[::1], i8[::1], f8[::1], f8[::1]")
def _filter_days(
    squares: Floats, starts: Ints, bounds: Ints, weights: Floats, local: Floats
) -> None:
    for day in range(len(starts)):
        if bounds[day] < bounds[day + 1]:
            filtered = _filter(squares[starts[day] : bounds[day + 1]], weights)
            for at in range(bounds[day], bounds[day + 1]):
                local[at] = filtered[at - starts[day]]
