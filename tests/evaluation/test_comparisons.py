import numpy as np
import pytest
import statsmodels.api as sm
from scipy import stats

from benchmarks.statistics import comparison_size as nulls
from dayahead.evaluation.confidence_set import confidence_set
from dayahead.evaluation.descriptive import describe
from dayahead.evaluation.encompassing import encompassing
from dayahead.evaluation.giacomini_white import giacomini_white


def calendar(count):
    return np.datetime64("2024-01-01") + np.arange(count)


@pytest.mark.parametrize(("days", "horizon"), [(90, 1), (210, 7)])
@pytest.mark.parametrize(
    ("null", "runs", "lowest", "highest"),
    [
        (nulls.equal_accuracy, 600, 0.03, 0.08),
        (nulls.equal_conditional_accuracy, 600, 0.02, 0.08),
        (nulls.nothing_to_add, 600, 0.03, 0.08),
        (nulls.all_equally_good, 300, 0.02, 0.1),
    ],
)
def test_a_true_null_is_rejected_about_one_time_in_twenty(
    null, runs, lowest, highest, days, horizon
):
    assert lowest < nulls.size(null, days, horizon, runs) < highest


def test_giacomini_white_is_n_times_the_r_squared_of_ones_on_its_moments():
    first, second = np.random.default_rng(0).gamma(2, size=(2, 300))
    days = np.delete(calendar(301), 100)
    difference = dict(zip(days, first - second, strict=True))
    moments = [
        [d, d * difference[day - 1]] for day, d in difference.items() if day - 1 in difference
    ]
    assert len(moments) == 298
    expected = len(moments) * sm.OLS(np.ones(len(moments)), np.array(moments)).fit().rsquared
    assert giacomini_white(first, second, days) == pytest.approx(
        (expected, stats.chi2.sf(expected, 2))
    )


def test_giacomini_white_at_a_longer_horizon_is_hotellings_test_on_what_was_known_then():
    first, second = np.random.default_rng(0).gamma(2, size=(2, 303))
    difference = first - second
    moments = np.column_stack([difference[3:], difference[3:] * difference[:-3]])
    waves = 17
    cosines = np.sqrt(2) * np.cos(
        np.pi * np.outer(np.arange(1, waves + 1), np.arange(0.5, 300) / 300)
    )
    slow, mean = cosines @ moments / 300, moments.mean(axis=0)
    wald = mean @ np.linalg.inv(slow.T @ slow / waves) @ mean
    p_value = stats.f.sf(wald * (waves - 1) / (2 * waves), 2, waves - 1)
    assert giacomini_white(first, second, calendar(303), 3) == pytest.approx((wald, p_value))


def test_giacomini_white_sees_models_that_take_turns_at_being_better():
    noise = np.random.default_rng(0).normal(size=400)
    first = 5 + noise + np.tile(np.repeat([-1, 1], 20), 10)
    assert giacomini_white(first, np.full(400, 5.0), calendar(400))[1] < 1e-4
    assert np.isnan(giacomini_white(first, first, calendar(400))).all()


def test_the_confidence_set_agrees_with_gaussian_draws_in_place_of_the_bootstrap():
    rng = np.random.default_rng(3)
    noise = rng.normal(size=(3, 3000))
    means = np.array([5, 5.03, 5.055])
    losses = noise - noise.mean(axis=1, keepdims=True) + means[:, None]
    draws = rng.normal(size=(3, 100_000)) / np.sqrt(3000)
    worst = np.mean(np.ptp(draws, axis=0) > means[2] - means[0])
    second = np.mean(np.ptp(draws[:2], axis=0) > means[1] - means[0])
    assert 0.05 < worst < 0.1 < second
    assert confidence_set(losses) == pytest.approx([1, second, worst], abs=0.04)


def test_the_confidence_set_bears_twins_and_sure_losers():
    best, rival = np.random.default_rng(0).gamma(2, size=(2, 100))
    rival += best.mean() - rival.mean() + 0.05
    p_values = confidence_set(np.array([best + 1, best, rival, best, rival + 3 * best]))
    assert p_values[[0, 1, 3]].tolist() == [0, 1, 1]
    assert p_values[2] > 0.5
    assert p_values[4] < 0.001
    assert confidence_set(np.array([best, best])).tolist() == [1, 1]
    assert np.isnan(confidence_set(np.array([best, rival])[:, :29])).all()


def test_encompassing_agrees_with_statsmodels():
    rng = np.random.default_rng(0)
    days, slots = 20_000, 3
    one, other, noise = nulls.errors(rng, 3, days, 1)[..., :slots].reshape(3, -1)
    actual, day = 4 + 0.7 * one + 0.2 * other + noise, np.arange(days).repeat(slots)
    lengths = rng.choice([15.0, 60.0], len(day))
    theirs = sm.WLS(actual, sm.add_constant(np.column_stack([one, other])), lengths).fit(
        cov_type="cluster", cov_kwds={"groups": day}
    )
    ours = encompassing(actual, one, other, day, lengths)
    assert [ours.intercept, ours.weight, ours.other_weight] == pytest.approx(theirs.params)
    assert ours.r_squared == pytest.approx(theirs.rsquared)
    assert [ours.std_error, ours.other_std_error] == pytest.approx(theirs.bse[1:], rel=0.1)
    assert np.isnan(encompassing(actual, one, 2 * one + 1, day, lengths).weight)


def test_descriptive_statistics_agree_with_scipy_and_arch():
    from arch.unitroot import ADF, KPSS

    values = 40 + np.convolve(np.random.default_rng(0).gamma(2, size=500), [1, 0.6], "valid")
    found = describe(values)
    assert found["std"] == pytest.approx(stats.tstd(values))
    assert found["skewness"] == pytest.approx(stats.skew(values))
    assert found["kurtosis"] == pytest.approx(stats.kurtosis(values, fisher=False))
    assert found["jarque_bera"] == pytest.approx(stats.jarque_bera(values).statistic)
    assert found["adf"] == pytest.approx(ADF(values).stat)
    assert found["kpss"] == pytest.approx(KPSS(values).stat)


def test_descriptive_tests_keep_their_size_and_tell_noise_from_a_random_walk():
    noise = np.random.default_rng(0).normal(size=(120, 150))
    still, walking = ([describe(each) for each in kind] for kind in (noise, noise.cumsum(axis=1)))

    def rejected(results, test):
        return np.mean([result[f"{test}_p_value"] < 0.05 for result in results])

    for results, test in (still, "jarque_bera"), (still, "kpss"), (walking, "adf"):
        assert 0.005 < rejected(results, test) < 0.11
    assert rejected(still, "adf") > 0.9
    assert rejected(walking, "kpss") > 0.6


@pytest.mark.parametrize("values", [np.full(100, 7.0), np.array([7.0]), np.tile([6.0, 8.0], 10)])
def test_a_flat_or_short_series_is_described_but_not_tested(values):
    found = describe(values)
    assert found["mean"] == 7
    assert np.isnan([found["adf"], found["kpss"], found["jarque_bera"]]).all()
