import numpy as np
import pandas as pd
import pytest
from scipy import stats

from dayahead.evaluation.accuracy import LEVELS, calibration
from dayahead.evaluation.comparison import compare
from dayahead.evaluation.panel import Panel, week_before


def panel_of(kind, actual, *forecasts, minutes=60, naive=None):
    minutes = np.broadcast_to(minutes, len(actual))
    starts = np.datetime64("2024-01-01T00:00") + (np.cumsum(minutes) - minutes)
    models = tuple("abc"[: len(forecasts)])
    return Panel(kind, 1, models, starts, minutes, np.array(actual), np.array(forecasts), naive)


def overall(panel, **options):
    return compare(panel, **options).scores.query("breakdown == 'all'").iloc[0]


def test_point_scores_by_hand():
    actual, forecast = [10.0, -10, 0, 20], [12.0, 10, 0, 16]
    scores = overall(panel_of("values", actual, forecast, naive=np.array([14, np.nan, 2, 14])))
    assert scores["mae"] == 26 / 4
    assert scores["rmse"] == pytest.approx(np.sqrt(420 / 4))
    assert scores["bias"] == -18 / 4
    assert scores["smape"] == pytest.approx(100 * (2 / 11 + 2 + 0 + 4 / 18) / 4)
    assert scores["rmae"] == 6 / 12
    assert np.isnan(scores["wmae"])


def test_weekly_weighting_takes_full_weeks_with_a_positive_mean():
    actual = np.repeat([50.0, -5, 10, 1], [168, 168, 168, 48])
    assert overall(panel_of("values", actual, actual + 2))["wmae"] == pytest.approx((4 + 20) / 2)


def test_a_day_of_quarter_hours_counts_no_more_than_a_day_of_hours():
    minutes = np.repeat([60, 15], [24, 96])
    panel = panel_of("values", np.zeros(120), np.repeat([1.0, 3], [24, 96]), minutes=minutes)
    scores = compare(panel).scores
    assert scores["mae"].tolist() == pytest.approx([2] * len(scores))
    assert scores.query("breakdown == 'slot'")["part"].tolist() == [f"{h:02}:00" for h in range(24)]


def test_variance_scores_by_hand_and_a_zero_forecast():
    panel = panel_of("variance", [2.0, 4], [1.0, 4], [0.0, 4], minutes=1440)
    findings = compare(panel)
    scores = findings.scores.query("breakdown == 'all'")
    assert scores["mape"].tolist() == [25, 50]
    assert scores["qlike"].tolist() == pytest.approx([(1 - np.log(2)) / 2, np.inf])
    assert findings.loss == "squared"


def test_true_quantiles_have_the_normals_crps_and_their_nominal_coverage():
    actual = np.random.default_rng(0).normal(size=24 * 400)
    panel = panel_of("quantiles", actual, np.tile(stats.norm.ppf(LEVELS), (len(actual), 1)))
    scores = overall(panel)
    exact = actual * (2 * stats.norm.cdf(actual) - 1) + 2 * stats.norm.pdf(actual) - np.pi**-0.5
    assert scores["crps"] == pytest.approx(exact.mean(), rel=0.012)
    for band in 50, 90, 98:
        inside = abs(actual) <= stats.norm.ppf(0.5 + band / 200)
        assert scores[f"coverage_{band}"] == pytest.approx(100 * inside.mean())
    assert calibration(panel)[0] == pytest.approx(LEVELS, abs=0.015)


def test_slot_tests_find_the_hour_in_which_a_model_is_better():
    one, other = np.random.default_rng(0).normal(size=(2, 200, 24))
    one[:, 18] /= 3
    tests = compare(panel_of("values", np.zeros(4800), one.ravel(), other.ravel())).tests
    assert tests.query("dm_p_value < 1e-4")[["model", "slot"]].to_numpy().tolist() == [
        ["a", "18:00"]
    ]


def test_the_loss_decides_between_steady_errors_and_rare_large_ones():
    steady = np.random.default_rng(0).normal(size=2400)
    panel = panel_of("values", np.zeros(2400), steady, 10.0 * (np.arange(2400) % 24 == 0))
    for loss, best in ("absolute", "b"), ("squared", "a"):
        tests = compare(panel, loss).tests.query("slot == 'all' and dm_p_value < 0.001")
        assert tests["model"].tolist() == [best]


def test_last_weeks_price_follows_the_wall_clock_at_any_resolution():
    starts = ["2024-10-27 02:00", "2024-10-27 02:00", "2024-10-27 03:00", "2024-10-27 03:30"]
    prices = pd.DataFrame(
        {"start_local": pd.to_datetime(starts), "minutes": [60, 60, 30, 30], "price": [1, 3, 5, 7]}
    )
    wanted = np.array(["2024-11-03T02:15", "2024-11-03T03:00", "2024-11-03T04:00"], "datetime64[s]")
    np.testing.assert_array_equal(
        week_before(wanted, np.array([15, 60, 60]), prices), [2, 6, np.nan]
    )
