import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays

from benchmarks.statistics.jump_size_power import Market, rejections
from dayahead.errors import DataError, UsageError
from dayahead.jumps import TESTS, by_day, find_jumps, price_returns, split_variance

each_test = pytest.mark.parametrize("test", TESTS)
awkward_returns = arrays(
    float,
    array_shapes(min_dims=2, max_dims=2, min_side=0, max_side=30),
    elements=st.sampled_from([0.0, np.nan]) | st.integers(-2000, 2000).map(lambda n: n / 1000),
)


def test_size_nears_the_level_when_intervals_are_many():
    for test, size in rejections(Market(480), days=3000).items():
        assert 0.003 < size < 0.022, test


def test_size_at_half_hours():
    sizes = rejections(Market(48), days=4000)
    assert 0.03 < sizes.pop("jo") < 0.08
    for test, size in sizes.items():
        assert 0.003 < size < 0.03, test


def test_power_against_a_large_jump():
    for test, power in rejections(Market(96, jump=10), days=2000).items():
        assert power > 0.85, test


def test_zero_returns_make_every_test_flag_too_much():
    clean, stale = (rejections(Market(48, zeros=zeros), days=2000) for zeros in (0, 0.25))
    for test in TESTS:
        assert stale[test] > 2 * clean[test], test


@each_test
def test_jump_variation_is_about_the_squared_jump(test):
    returns = 0.001 * np.random.default_rng(0).normal(size=(10, 1000))
    returns[8, 500] = -0.05
    found = split_variance(returns, test)
    assert found.jump[8]
    assert found.jv[8] == pytest.approx(0.05**2, rel=0.1)
    assert (found.statistic[8] < 0) == (test == "jo")


@each_test
def test_a_flat_day_has_no_nan_and_no_jump(test):
    returns, _ = Market(24).simulate(20)
    returns[[0, 10, 11]] = 0
    found = split_variance(returns, test)
    for values in (found.rv, found.cv, found.jv, found.statistic, found.jump):
        assert values[[0, 10, 11]].tolist() == [0, 0, 0]


@each_test
@given(returns=awkward_returns)
def test_the_parts_are_variances_that_add_up(test, returns):
    found = split_variance(returns, test)
    has_returns = ~np.isnan(returns).all(axis=1)
    np.testing.assert_array_equal(np.isfinite(found.rv), has_returns)
    np.testing.assert_allclose(found.cv + found.jv, found.rv)
    assert (found.cv[has_returns] >= 0).all() and (found.jv[has_returns] >= 0).all()
    assert not found.jv[has_returns & ~found.jump].any()
    assert np.isfinite(found.statistic).all()


@each_test
def test_a_day_depends_on_no_later_day_and_on_two_earlier_weeks_at_most(test):
    returns, _ = Market(24, jump=8).simulate(80)
    returns[45:58] = np.nan
    whole = split_variance(returns, test)
    for day in range(14, 80):
        alone = split_variance(returns[day - 14 : day + 1], test)
        np.testing.assert_array_equal(alone.statistic[-1], whole.statistic[day])
        np.testing.assert_array_equal(alone.jv[-1], whole.jv[day])


@each_test
def test_it_does_not_matter_where_a_short_day_is_padded(test):
    returns, _ = Market(24, jump=8).simulate(30)
    skipped = returns.copy()
    skipped[20, 2] = np.nan
    padded = by_day(skipped[~np.isnan(skipped)], (~np.isnan(skipped)).sum(axis=1))
    np.testing.assert_array_equal(
        split_variance(skipped, test).statistic, split_variance(padded, test).statistic
    )


@pytest.mark.parametrize("test", [test for test in TESTS if test != "jo"])
def test_verdicts_are_free_of_the_price_unit(test):
    returns, _ = Market(48, jump=8).simulate(50)
    np.testing.assert_allclose(
        split_variance(1e4 * returns, test).statistic, split_variance(returns, test).statistic
    )


def test_a_day_starts_from_the_last_price_of_the_day_before():
    np.testing.assert_array_equal(price_returns([[1, 3], [-2, 2]]), [[np.nan, 2], [-5, 4]])
    np.testing.assert_allclose(price_returns([2, 4], log=True), [np.nan, np.log(2)])


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: price_returns([3, 0, -4], log=True), DataError, "positive prices, but 2 are not"),
        (lambda: price_returns([3, np.inf]), DataError, "finite"),
        (lambda: split_variance([[1, 80, 2, 3]], "jo"), DataError, "log returns of positive"),
        (lambda: split_variance([[1, np.inf]]), DataError, "finite"),
        (lambda: split_variance([1, 2, 3]), UsageError, r"\(days, intervals\)"),
        (lambda: split_variance([[1]], "bnz"), UsageError, "nearest is 'bns'"),
        (lambda: split_variance([[1]], level=0.99), UsageError, "between 0 and 0.5"),
        (lambda: by_day([1, 2, 3], [2, 2]), UsageError, "add up to the 3 values"),
    ],
)
def test_bad_input_gets_a_clear_message(call, error, message):
    with pytest.raises(error, match=message):
        call()


def test_no_jump_is_found_in_what_rounding_leaves_of_an_exact_fit():
    residuals = np.random.default_rng(0).normal(size=(200, 2)) * [1, 1e-17]
    residuals[100] = [30, 4e-16]
    assert find_jumps(residuals)[0][100].tolist() == [1, 0]
