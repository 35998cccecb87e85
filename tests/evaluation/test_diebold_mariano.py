import numpy as np
import pytest
from scipy import stats
from statsmodels.tsa.stattools import diebold_mariano_test

from dayahead.evaluation.diebold_mariano import diebold_mariano


def overlapping(rng, days, horizon):
    return np.convolve(rng.normal(size=days + horizon - 1), np.ones(horizon), "valid")


@pytest.mark.parametrize("horizon", [1, 7])
def test_equal_forecasts_are_told_apart_about_as_often_as_the_level(horizon):
    rng = np.random.default_rng(horizon)
    p_values = np.array(
        [
            diebold_mariano(*(overlapping(rng, 730, horizon) for _ in range(2)), horizon).p_value
            for _ in range(1000)
        ]
    )
    assert 0.03 < np.mean(p_values < 0.05) < 0.08


def test_the_better_forecast_has_a_negative_statistic_and_a_small_p_value():
    rng = np.random.default_rng(0)
    better, worse = rng.normal(size=400) ** 2, (1.4 * rng.normal(size=400)) ** 2
    forward, backward = diebold_mariano(better, worse), diebold_mariano(worse, better)
    assert forward.statistic < -3
    assert forward.p_value < 0.01
    assert backward.statistic == pytest.approx(-forward.statistic)
    assert backward.p_value == pytest.approx(1 - forward.p_value)


@pytest.mark.parametrize(("days", "horizon", "noise"), [(9, 1, 1), (69, 7, 1), (100, 1, 0)])
def test_no_verdict_from_too_few_days_or_identical_losses(days, horizon, noise):
    first, other = np.random.default_rng(0).normal(size=(2, days))
    result = diebold_mariano(first, first + noise * other, horizon)
    assert np.isnan([result.statistic, result.p_value]).all()


@pytest.mark.parametrize("second", [np.ones(19), np.full(20, np.nan)])
def test_unequal_or_missing_losses_are_refused(second):
    with pytest.raises(ValueError, match="losses must"):
        diebold_mariano(np.arange(20.0), second)


@pytest.mark.parametrize(("days", "horizon", "waves"), [(200, 1, 13), (140, 7, 10)])
def test_it_is_the_t_test_of_a_regression_on_slow_cosines(days, horizon, waves):
    rng = np.random.default_rng(1)
    first, second = overlapping(rng, days, horizon), overlapping(rng, days, horizon) + 0.2
    time = (np.arange(days) + 0.5) / days
    cosines = np.sqrt(2) * np.cos(np.pi * np.outer(time, np.arange(1, waves + 1)))
    mean, *slopes = np.linalg.lstsq(np.column_stack([np.ones(days), cosines]), first - second)[0]
    statistic = mean / np.sqrt(np.mean(np.square(slopes)))
    result = diebold_mariano(first, second, horizon)
    assert result.statistic == pytest.approx(statistic)
    assert result.p_value == pytest.approx(stats.t.cdf(statistic, waves))


def test_on_a_long_sample_it_meets_statsmodels():
    actual, one, other = np.random.default_rng(2).normal(size=(3, 200_000))
    ours = diebold_mariano(abs(actual - one), abs(actual - 1.02 * other))
    theirs = diebold_mariano_test(actual, one, 1.02 * other, criterion="mae")
    assert ours.statistic == pytest.approx(theirs.statistic, rel=0.05)
