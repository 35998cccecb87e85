import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import lfilter
from scipy.special import binom

from dayahead.solvers.lag_filters import divide, fractional_difference, lags_from_partials, multiply

partials = st.lists(st.floats(-0.9, 0.9), min_size=7, max_size=7).map(np.array)


def lags_of(values):
    lags = np.empty(7)
    lags_from_partials(values, lags)
    return lags


@given(partials, st.integers(1, 40))
def test_both_filters_equal_scipy(values, days):
    lags, series, out = lags_of(values), np.random.default_rng(0).normal(size=days), np.empty(days)
    multiply(lags, series, out)
    assert out == pytest.approx(lfilter(np.r_[1, -lags], 1, series))
    divide(lags, series, out)
    assert out == pytest.approx(lfilter([1], np.r_[1, -lags], series))


@given(partials)
def test_partials_within_one_give_a_stationary_polynomial(values):
    assert abs(np.roots(np.r_[1, -lags_of(values)])).max() < 1


@pytest.mark.parametrize("d", [0, 0.01, 0.25, 0.499])
def test_the_fractional_filter_has_the_binomial_weights_over_twenty_years(d):
    lags, (out, slope) = np.arange(7300), np.empty((2, 7300))

    def exact(order):
        return binom(order, lags) * (-1.0) ** lags

    fractional_difference(d, np.eye(1, 7300)[0], out, slope)
    assert abs(out - exact(d)).max() < 1e-6
    assert abs(slope - (exact(d + 1e-6) - exact(d)) / 1e-6).max() < 1e-4
