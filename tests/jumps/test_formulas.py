"""Each test against a plain twin written from its paper, and the constants against integrals."""

import doctest
from math import erf, exp, gamma, log, pi, sqrt

import numpy as np
import pytest
from scipy import integrate, stats

import dayahead.jumps
from dayahead.jumps import by_day, returns, split_variance
from dayahead.jumps.multipower import MEDIAN_EXCESS, MINIMUM_EXCESS
from dayahead.jumps.threshold import tail_moment


def moment(power):
    return 2 ** (power / 2) * gamma((power + 1) / 2) / sqrt(pi)


@pytest.fixture(scope="module")
def days():
    """Heavy-tailed days of 46, 48 and 50 returns, some of them zero."""
    random = np.random.default_rng(3)
    lengths = [48] * 5 + [46, 48, 50] + [48] * 4
    return [0.03 * random.standard_t(2.5, size) * (random.random(size) > 0.1) for size in lengths]


def run(days, test):
    return split_variance(by_day(np.concatenate(days), [len(day) for day in days]), test)


def windows(values, width):
    return [values[start : start + width] for start in range(len(values) - width + 1)]


def total(values, width, term):
    count = len(values)
    return count / (count - width + 1) * sum(term(window) for window in windows(values, width))


def bipower(sizes, sizes_to_four_thirds):
    variance = pi / 2 * total(sizes, 2, np.prod)
    quarticity = len(sizes) * total(sizes_to_four_thirds, 3, np.prod) / moment(4 / 3) ** 3
    return variance, quarticity, pi**2 / 4 + pi - 5


def twin_bns(day, before):
    return bipower(abs(day), abs(day) ** (4 / 3))


def twin_min(day, before):
    variance = pi / (pi - 2) * total(day**2, 2, min)
    return variance, pi * len(day) / (3 * pi - 8) * total(day**4, 2, min), MINIMUM_EXCESS


def twin_med(day, before):
    variance = pi / (6 - 4 * sqrt(3) + pi) * total(day**2, 3, np.median)
    factor = 3 * pi * len(day) / (9 * pi + 72 - 52 * sqrt(3))
    return variance, factor * total(day**4, 3, np.median), MEDIAN_EXCESS


def twin_cpr(day, before):
    squares = np.concatenate([before[-100:], day]) ** 2
    distance = abs(np.subtract.outer(np.arange(len(squares)), np.arange(len(squares))))
    weights = stats.norm.pdf(distance / 100) * (distance > 1) * (distance <= 100)
    local = np.full(len(squares), np.inf)
    for _ in range(30):
        kept = squares <= 9 * local
        local = weights @ (squares * kept) / (weights @ kept)
    limit = 9 * local[-len(day) :]

    def sizes(power):
        tail = integrate.quad(lambda x: x**power * stats.norm.pdf(x), 3, 12)[0] / stats.norm.sf(3)
        return np.where(day**2 <= limit, abs(day) ** power, tail * (limit / 9) ** (power / 2))

    return bipower(sizes(1), sizes(4 / 3))


@pytest.mark.parametrize(
    ("test", "twin"), [("bns", twin_bns), ("cpr", twin_cpr), ("min", twin_min), ("med", twin_med)]
)
def test_ratio_tests_equal_their_twins(days, test, twin):
    found = run(days, test)
    assert 0 < found.jump.sum() < len(days)
    for row, day in enumerate(days):
        rv = (day**2).sum()
        variance, quarticity, excess = twin(day, np.concatenate([[], *days[:row]]))
        z = sqrt(len(day)) * (1 - variance / rv) / sqrt(excess * max(1, quarticity / variance**2))
        assert found.statistic[row] == pytest.approx(z, rel=1e-7)
        assert found.rv[row] == pytest.approx(rv)
        assert found.cv[row] == pytest.approx(variance if z > 2.326348 else rv)


def test_jo_equals_its_twin(days):
    found = run(days, "jo")
    assert 0 < found.jump.sum() < len(days)
    for row, day in enumerate(days):
        rv, variance = (day**2).sum(), twin_bns(day, None)[0]
        swap = 2 * sum(exp(value) - 1 - value for value in day)
        omega = 15 / 9 / moment(1.5) ** 4 * len(day) ** 2 * total(abs(day) ** 1.5, 4, np.prod)
        z = len(day) * variance / sqrt(omega) * (1 - rv / swap)
        assert found.statistic[row] == pytest.approx(z, rel=1e-7)
        assert found.jv[row] == pytest.approx(max(rv - variance, 0) if abs(z) > 2.575829 else 0)


def test_lm_equals_its_twin(days):
    found, series = run(days, "lm"), np.concatenate(days)
    assert found.statistic[0] == 0
    assert 0 < found.jump.sum() < len(days)
    for row, day in list(enumerate(days))[1:]:
        start, count = sum(map(len, days[:row])), len(day)
        window = min(round(sqrt(365 * count)), start + 1)
        root, c = sqrt(2 * log(count)), sqrt(2 / pi)
        centre = root / c - (log(pi) + log(log(count))) / (2 * c * root)
        z = []
        for i in range(start, start + count):
            local = np.mean([abs(series[j] * series[j - 1]) for j in range(i - window + 2, i)])
            z.append((abs(series[i]) / sqrt(local) - centre) * c * root)
        assert found.statistic[row] == pytest.approx(max(z))
        assert found.jv[row] == pytest.approx((day[np.array(z) > 4.600149] ** 2).sum())


def test_the_tail_moments_round_to_the_published_ones():
    assert tail_moment(1) / 3 == pytest.approx(1.094, abs=5e-4)
    assert tail_moment(4 / 3) / 9 ** (2 / 3) == pytest.approx(1.129, abs=5e-4)


def test_the_variances_of_min_and_med_are_their_integrals():
    def density(x):
        return sqrt(2 / pi) * exp(-x * x / 2)

    def mean(function, low=0.0, high=10.0):
        return integrate.fixed_quad(
            np.vectorize(lambda x: function(x) * density(x)), low, high, n=40
        )[0]

    def clipped_square(low, high):
        """The mean square of |Z| held between two sizes."""
        below, up_to = erf(low / sqrt(2)), erf(high / sqrt(2))
        between = up_to - below - high * density(high) + low * density(low)
        return low**2 * below + between + high**2 * (1 - up_to)

    def median_given(x):
        return mean(lambda y: clipped_square(y, x), 0, x) + mean(lambda y: clipped_square(x, y), x)

    # The long-run variance of the terms, less 2 for realized variance.
    second = (3 * pi - 8) / pi + 2 * mean(lambda x: clipped_square(0, x) ** 2)
    assert (pi / (pi - 2)) ** 2 * second - 3 - 2 == pytest.approx(MINIMUM_EXCESS, abs=1e-9)
    two_shared = 2 * mean(lambda x: mean(lambda y: clipped_square(y, x) ** 2, 0, x))
    one_shared = mean(lambda x: median_given(x) ** 2)
    second = (9 * pi + 72 - 52 * sqrt(3)) / (3 * pi) + 2 * two_shared + 2 * one_shared
    excess = (pi / (6 - 4 * sqrt(3) + pi)) ** 2 * second - 5 - 2
    assert excess == pytest.approx(MEDIAN_EXCESS, abs=1e-9)


@pytest.mark.parametrize("module", [dayahead.jumps, returns])
def test_the_examples_run(module):
    outcome = doctest.testmod(module)
    assert outcome.attempted and not outcome.failed
