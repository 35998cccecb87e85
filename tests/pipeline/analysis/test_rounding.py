"""Prices in whole cents around zero, with ties, flat stretches and spikes.

Floats hold whole numbers and their quarters exactly. So the same prices, counted in cents, say what
every sign and every tie must be.
"""

from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from dayahead.evaluation.accuracy import calibration
from dayahead.evaluation.comparison import compare
from dayahead.evaluation.panel import Panel
from dayahead.jumps import TESTS
from dayahead.markets import clock
from dayahead.markets.batch import Batch
from dayahead.models.families.har.measures import measure
from dayahead.models.information.view import MarketView
from dayahead.models.registry import DAILY_MODELS, parse_model
from dayahead.pipeline.analysis.volatility import measure_series
from dayahead.quality.timeline import coarsen
from tests.models.families.har.support import GERMANY
from tests.support import forecast, history_of

SWITCH = date(2025, 10, 1)
SEEDS = st.integers(0, 2**32)
TICKS = st.sampled_from([1, 3, 60])
# A smaller seed is no simpler a case.
FEW = settings(max_examples=12, phases=[Phase.generate])


def cents(seed, tick, hours):
    """(hours, 4) whole numbers. Days lie around zero or just above it."""
    random = np.random.default_rng(seed)
    level = random.choice([0, 0, 2 * tick], hours // 24 + 1).repeat(24)[:hours, None]
    values = level + random.integers(-tick, tick + 1, (hours, 4))
    cancelling = random.random(hours) < 0.03
    values[cancelling, 3] = -values[cancelling, :3].sum(axis=1)
    for start in random.integers(hours, size=hours // 60):
        # One price throughout, or one hourly mean made of other quarters each time.
        stretch = values[start : start + random.choice([3, 12, 60])]
        stretch[:] = random.choice([0, values[start, 0]])
        if random.random() < 0.5:
            moves = random.integers(-tick, tick + 1, (len(stretch), 3))
            stretch += np.column_stack([moves, -moves.sum(axis=1)])
    spikes = random.integers(values.size, size=hours // 200)
    values.flat[spikes] = random.choice([-50_000, 9_999, 400_000], len(spikes))
    return values.astype(float)


def market(seed, tick, hourly_days, finer_days, per_cent=100):
    """Hourly means up to the switch, as a merged file has them, and then quarter-hours."""
    first, last = SWITCH - timedelta(hourly_days), SWITCH + timedelta(finer_days - 1)
    hours = clock.day_intervals(first, SWITCH - timedelta(1), GERMANY.timezone, 60)
    quarters = clock.day_intervals(SWITCH, last, GERMANY.timezone, 15) if finer_days else hours[:0]
    values = cents(seed, tick, len(hours) + len(quarters) // 4) / per_cent
    flat = np.concatenate([values[: len(hours)].mean(axis=1), values[len(hours) :].ravel()])
    minutes = np.repeat([60, 15], [len(hours), len(quarters)])
    return Batch.of(GERMANY.code, "price", "file", None, np.r_[hours, quarters], minutes, flat)


@FEW
@given(SEEDS, TICKS, st.sampled_from([30, 60, clock.WHOLE_DAY]))
def test_a_mean_has_the_sign_of_the_exact_mean(seed, tick, minutes):
    days = cents(seed, tick, 24 * 30).reshape(30, 96)
    days[0, -1] -= days[0].sum()
    exact = days.reshape(30, -1, minutes // 15).sum(axis=2)
    np.testing.assert_array_equal(np.sign(coarsen(days / 100, minutes)), np.sign(exact))


@FEW
@given(SEEDS, TICKS)
def test_every_day_is_measured_as_in_exact_arithmetic(seed, tick):
    found, exact = (
        measure_series(market(seed, tick, 60, 30, per_cent), GERMANY).rows.to_pandas()
        for per_cent in (100, 1)
    )
    assert (found["test"] != "jo").sum() == 90 * 5
    for column in ("delivery_day", "test", "minutes", "zero_count", "jump"):
        assert found[column].tolist() == exact[column].tolist(), column
    np.testing.assert_allclose(found["rv"], exact["rv"] / 1e4, rtol=1e-7)
    np.testing.assert_allclose(found["jv"], exact["jv"] / 1e4, rtol=1e-6)
    np.testing.assert_allclose(found["statistic"], exact["statistic"], rtol=1e-5, atol=1e-6)


@FEW
@given(SEEDS, TICKS, st.sampled_from(["difference", "log"]))
def test_hourly_means_of_quarter_hours_are_measured_as_in_exact_arithmetic(seed, tick, kind):
    def measures(per_cent):
        history = history_of([market(seed, tick, 1, 70, per_cent)])
        view = MarketView(history, SWITCH + timedelta(70), "gate", parse_model("har-rv").needs())
        return measure(view.intervals("price", -70), 60, kind, TESTS, 0.01)

    found, exact = measures(100), measures(1)
    np.testing.assert_array_equal(np.sign(found.lowest_price), np.sign(exact.lowest_price))
    np.testing.assert_array_equal(found.zero_count, exact.zero_count)
    for test in TESTS:
        np.testing.assert_array_equal(found.by_test[test].jump, exact.by_test[test].jump)
    np.testing.assert_array_equal(np.isnan(found.by_test["jo"].rv), exact.lowest_price <= 0)


@pytest.mark.parametrize("model", DAILY_MODELS)
@settings(FEW, max_examples=3)
@given(SEEDS, TICKS, st.sampled_from([0, 1, 9]))
def test_the_default_models_forecast(model, seed, tick, finer_days):
    batch = market(seed, tick, 740, finer_days)
    issued = forecast(model, history_of([batch]), SWITCH + timedelta(finer_days))
    values = issued.forecast.values
    assert np.isfinite(values).all()
    if model.startswith("har"):
        assert values.item() >= 0
    else:
        # Not at a price limit, where a division by rounding would put it.
        assert np.median(np.abs(values)) < 100


@pytest.mark.parametrize("model", DAILY_MODELS)
@pytest.mark.parametrize("flat", ["most hours", "every night"])
def test_means_that_tie_but_for_rounding_give_the_forecast_of_exact_ties(model, flat):
    batch, random = market(1, 3, 740, 0), np.random.default_rng(0)
    hours = clock.clock_slots(batch.start_utc, GERMANY.timezone, 60)[1]
    is_flat = random.random(len(hours)) < 0.7 if flat == "most hours" else hours < 5
    moves = random.integers(-60, 61, (len(hours), 3))
    one_cent = ((1 + np.column_stack([moves, -moves.sum(axis=1)])) / 100).mean(axis=1)
    prices = np.where(is_flat, one_cent, batch.value)
    found, exact = (
        forecast(model, history_of([replace(batch, value=values)]), SWITCH).forecast.values
        for values in (prices, prices.round(6))
    )
    np.testing.assert_allclose(found, exact, rtol=1e-6, atol=1e-6)


def panel_of(kind, actual, forecasts, naive=None):
    starts = np.datetime64("2025-01-06T00:00:00") + np.arange(len(actual)) * 60 * clock.MINUTE
    models = tuple("ab"[: len(forecasts)])
    return Panel(kind, 1, models, starts, np.full(len(actual), 60), actual, forecasts, naive)


@settings(FEW, max_examples=4)
@given(SEEDS, TICKS)
def test_scores_are_those_of_exact_arithmetic(seed, tick):
    quarters = cents(seed, tick, 24 * 14)
    quarters[167, 3] -= quarters[:168].sum()

    def findings(per_cent):
        # The same means, added up in two orders.
        actual, twin = (quarters / per_cent).mean(axis=1), coarsen(quarters / per_cent, 60)[:, 0]
        point = panel_of("values", actual, np.array([twin, np.roll(actual, 1)]), naive=twin)
        bands = replace(point, kind="quantiles", forecasts=point.forecasts[..., None].repeat(99, 2))
        scores = compare(point).scores[["smape", "rmae", "wmae"]]
        return scores, compare(bands).scores["coverage_90"], calibration(bands)

    for found, exact in zip(findings(100), findings(1), strict=True):
        np.testing.assert_allclose(found, exact, rtol=1e-6, atol=1e-6)
