from dataclasses import replace
from datetime import date, timedelta
from functools import cache

import numpy as np
import pytest

from dayahead.errors import DataError
from dayahead.markets import clock
from dayahead.markets.simulation import simulate
from dayahead.markets.zones import builtin_zones
from dayahead.models.families.ensemble import members
from dayahead.models.families.ensemble.blending import Blend
from dayahead.models.families.ensemble.gathering import read_market
from dayahead.models.families.ensemble.shape import ramps, within_limits
from dayahead.models.information.view import MarketView
from dayahead.models.issuing import issue
from dayahead.models.registry import parse_model
from dayahead.models.vocabulary.features import hourly
from tests.leakage import assert_identical, assert_no_leak
from tests.support import DE, forecast, history_of

FIRST, DAY, LAST = date(2024, 1, 1), date(2024, 9, 4), date(2024, 10, 10)
DRIVERS = ["load_forecast", "solar_forecast", "wind_forecast"]


@cache
def market(first=FIRST, last=LAST, minutes=60, zone="DE-LU"):
    return {each.series: each for each in simulate(builtin_zones()[zone], first, last, minutes)}


def days_of(batch):
    return clock.delivery_days(batch.start_utc, DE.timezone)


def without(batch, first, last=date.max):
    days = days_of(batch)
    return batch.take((days < np.datetime64(first)) | (days > np.datetime64(last)))


def history(base=None, **changed):
    batches = (base or market()) | changed
    return history_of([replace(each, series=name) for name, each in batches.items() if each])


def exaa(base=None):
    price = (base or market())["price"]
    return replace(price, value=price.value - 3 + np.random.default_rng(0).normal(0, 1, len(price)))


def in_turn(model, history, days, horizon=1, inputs="gate"):
    model, memo = parse_model(model), {}
    views = (MarketView(history, day, inputs, model.needs(), memo) for day in days)
    return [issue(model, view, horizon) for view in views]


def span(first, count):
    return [first + timedelta(days=step) for step in range(count)]


def error(issues, base=None):
    price = (base or market())["price"]
    actual = [price.value[days_of(price) == np.datetime64(each.day)] for each in issues]
    return np.abs([each.forecast.values[0] for each in issues] - np.array(actual)).mean()


def test_more_knowledge_gives_smaller_errors_and_narrower_intervals():
    days = span(DAY, 28)
    gate, published = (in_turn("ensemble", history(), days, 1, i) for i in ("gate", "published"))
    anchored = in_turn("ensemble", history(exaa_price=exaa()), days)
    assert error(gate) < 0.85 * error(in_turn("naive", history(), days))
    assert error(published) < 0.5 * error(gate)
    # The anchor alone is off by 3.
    assert error(anchored) < 1.2
    widths = [
        np.mean([np.ptp(each.forecast.quantiles[..., [4, 94]], axis=-1) for each in issues])
        for issues in (anchored, published, gate)
    ]
    assert widths == sorted(widths)
    assert all(each.notes == [] for each in gate + published + anchored)


def test_it_learns_that_prices_stick_to_zero_which_the_anchor_passes_through():
    price, days = market()["price"], span(DAY, 7)
    price = replace(price, value=price.value - 90)
    is_near = np.abs(price.value) < 12
    stuck = market() | {"price": replace(price, value=np.where(is_near, 0, price.value))}
    issues = in_turn("ensemble", history(stuck, exaa_price=price), days)
    on_days = np.isin(days_of(price), np.array(days, "datetime64[D]"))
    assert error(issues, stuck) < 0.8 * np.abs(stuck["price"].value - price.value)[on_days].mean()


@pytest.mark.parametrize("days", [21, 60])
def test_an_anchor_that_is_always_right_is_the_forecast(days):
    short = market(DAY - timedelta(days=days))
    assert (
        error([forecast("ensemble", history(short, exaa_price=short["price"]), DAY)], short) < 1e-9
    )


def test_a_day_is_the_same_alone_and_after_others_which_share_its_fit(monkeypatch):
    fits, fit = [], Blend.__init__
    monkeypatch.setattr(Blend, "__init__", lambda *arguments: fits.append(fit(*arguments)))
    gas = replace(market()["price"], value=30.0 + days_of(market()["price"]).astype(int) % 9)
    days, everything = span(DAY, 15), history(exaa_price=exaa(), gas=gas)
    together = in_turn("ensemble:window=200", everything, days)
    assert len(fits) == 2
    for index in (5, 14):
        assert_identical(together[index], forecast("ensemble:window=200", everything, days[index]))


def test_a_fit_is_not_reused_when_an_input_is_late():
    late = history(exaa_price=without(exaa(), DAY + timedelta(days=1)))
    _, second = in_turn("ensemble", late, span(DAY, 2))
    assert second.notes == ["exaa_price is left out: it has not arrived in full for 2024-09-05"]
    assert "exaa_price" not in second.series_read
    # The percentiles too are those of a zone that never had it.
    assert_identical(second.forecast, forecast("ensemble", history(), second.day).forecast)


def test_a_horizon_does_not_depend_on_the_later_ones_and_is_less_sure_than_the_first():
    week, days = (forecast("ensemble", history(), DAY, h, "published").forecast for h in (7, 2))
    assert week.quantiles.shape == (7, 24, 99) and (np.diff(week.quantiles) > 0).all()
    np.testing.assert_array_equal(week.values[:2], days.values)
    np.testing.assert_array_equal(week.quantiles[:2], days.quantiles)
    widths = (week.quantiles[..., 94] - week.quantiles[..., 4]).mean(axis=1)
    assert (widths[1:] > 1.5 * widths[0]).all()
    # Wednesday is first, so these are Friday and Sunday.
    assert week.values[4].mean() < week.values[2].mean() - 5


@pytest.mark.parametrize("lead", [0, 2])
def test_a_backtest_row_knows_no_price_from_its_gate_on(lead):
    """Its errors make the percentiles. The window's constants are held, as they are in use."""
    view = MarketView(history(), DAY, "gate", parse_model("ensemble").needs())
    known = read_market(view, ("auto",), -240).padded()
    blend = Blend(known.take(slice(-14)), lead, seed=0)
    prices = known.prices.copy()
    prices[-6:] += 40
    honest, moved = blend.track(known).prices, blend.track(replace(known, prices=prices)).prices
    unknown = 6 - lead  # rows whose price is still to come are not in the track
    np.testing.assert_array_equal(honest[: 1 - unknown], moved[: 1 - unknown])
    assert not np.array_equal(honest[1 - unknown], moved[1 - unknown])


@pytest.mark.parametrize("inputs", ["gate", "published"])
def test_nothing_leaks_without_the_anchor_either(inputs):
    model = "ensemble:window=200,inputs=gas+load+load_forecast+wind_forecast"
    assert assert_no_leak(model, inputs).forecast.quantiles.shape == (7, 24, 99)


def test_it_takes_the_inputs_that_the_zone_has_or_those_that_are_named():
    more = history(x_mine=market()["load"], renewables_forecast=market()["wind_forecast"])
    assert forecast("ensemble", more, DAY).series_read == sorted([*DRIVERS, "price", "x_mine"])
    assert forecast("ensemble:inputs=none", more, DAY).series_read == ["price"]
    named = forecast("ensemble:inputs=x_mine+gas,quantiles=false", more, DAY)
    assert named.series_read == ["price", "x_mine"] and named.forecast.quantiles is None
    assert named.notes[0].startswith("gas is left out")


@pytest.mark.parametrize(
    ("first", "last", "note", "is_used"),
    [
        (DAY, date.max, "load_forecast for 2024-09-04 has not arrived", True),
        (date(2024, 8, 21), date.max, "load_forecast ends on 2024-08-20", False),
        (date(2024, 8, 1), date.max, None, False),
        (FIRST, date(2024, 7, 31), "it has 34 days of history, not 123", False),
        (date(2024, 3, 1), date(2024, 4, 10), None, True),
    ],
)
def test_an_input_that_is_late_short_or_gappy_still_gives_a_forecast(first, last, note, is_used):
    load = without(market()["load_forecast"], first, last)
    result = forecast("ensemble", history(load_forecast=load), DAY)
    assert [note in each for each in result.notes] == ([True] if note else [])
    assert ("load_forecast" in result.series_read) == is_used
    whole = forecast("ensemble", history(), DAY).forecast.values
    assert np.abs(result.forecast.values - whole).mean() < 6


@pytest.mark.parametrize("days", [21, 22, 35, 139, 150])
def test_a_short_history_gives_a_week_and_says_so(days):
    short = history(market(DAY - timedelta(days=days)))
    result = forecast("ensemble", short, DAY, 7)
    assert result.forecast.values.shape == (7, 24) and len(result.forecast.quantiles) >= 1
    assert any("fewer than 140 days" in note for note in result.notes) == (days < 140)
    assert 0 < result.forecast.values.mean() < 120


def test_too_short_a_history_is_refused_also_after_a_long_gap():
    with pytest.raises(DataError, match="has 20 days before 2024-09-04, not 21"):
        forecast("ensemble", history(market(DAY - timedelta(days=20))), DAY)
    resumed = history(price=without(market()["price"], date(2024, 1, 5), date(2024, 8, 25)))
    with pytest.raises(DataError, match="has 13 days in the window"):
        forecast("ensemble", resumed, DAY)


@pytest.mark.parametrize("last", [date(2024, 6, 30), date(2024, 9, 1)])
def test_a_long_gap_in_the_prices_is_left_out(last):
    prices = without(market()["price"], date(2024, 6, 1), last)
    result = forecast("ensemble", history(price=prices), DAY, 1, "published")
    assert any("long gap" in note for note in result.notes) == (last.month == 9)
    assert error([result]) < 15


def test_failed_members_are_left_out_down_to_the_similar_day(monkeypatch):
    def fail(*arguments):
        raise np.linalg.LinAlgError

    monkeypatch.setattr(members.Network, "predict", lambda _, rows: np.full(len(rows), np.nan))
    result = forecast("ensemble", history(), DAY, 1, "published")
    assert result.notes == ["the network could not be fitted and is left out"]
    assert error([result]) < 8
    monkeypatch.setattr(members, "GaussianProcess", fail)
    result, price = forecast("ensemble", history(), DAY), market()["price"]
    similar = [price.value[days_of(price) == np.datetime64(DAY) - back] for back in (1, 7)]
    assert result.forecast.values[0] == pytest.approx(np.mean(similar, axis=0))
    assert "similar days" in result.notes[-1] and result.forecast.quantiles is not None


def test_wild_prices_and_idle_inputs_give_a_sane_forecast():
    price, load = market()["price"], market()["load_forecast"]
    yesterday = days_of(price) == np.datetime64(DAY) - 1
    wild = replace(price, value=np.where(yesterday & (price.value > 40), 4000, price.value))
    idle = replace(load, value=np.full(len(load), 0.1))
    result = forecast(
        "ensemble",
        history(price=wild, x_idle=idle, gas=replace(idle, value=0 * idle.value)),
        DAY,
        2,
    )
    assert result.notes == [] and np.abs(result.forecast.values).max() < 4000


def quarter_hourly_from(day):
    """Hourly prices, and then the quarter-hours of the same market."""
    fine = market(date(2025, 3, 1), date(2025, 11, 30), 15)
    price = fine["price"]
    flat = np.repeat(price.value.reshape(-1, 4).mean(axis=1), 4)
    value = np.where(days_of(price) < np.datetime64(day), flat, price.value)
    return fine | {"price": replace(price, value=value)}


def test_quarter_hours_average_to_the_hourly_forecast_and_beat_a_flat_hour():
    fine, days = quarter_hourly_from(date(2025, 10, 1)), span(date(2025, 11, 3), 7)
    coarse = quarter_hourly_from(date(2026, 1, 1))
    issues = in_turn("ensemble", history(fine), days, 1, "published")
    flat = in_turn("ensemble", history(coarse), days, 1, "published")
    shaped = np.vstack([each.forecast.values for each in issues])
    level = np.vstack([each.forecast.values for each in flat])
    assert issues[0].forecast.quantiles.shape == (1, 96, 99)
    assert hourly(shaped) == pytest.approx(hourly(level), abs=0.01)
    price = fine["price"]
    actual = price.value[np.isin(days_of(price), np.array(days, "datetime64[D]"))].reshape(-1, 4)
    shapes = [each - each.mean(axis=1, keepdims=True) for each in (actual, shaped.reshape(-1, 4))]
    assert np.abs(shapes[0] - shapes[1]).mean() < 0.8 * np.abs(shapes[0]).mean()


@pytest.mark.parametrize(("day", "slots"), [(30, 24), (31, 96), (32, 96)])
def test_the_resolution_follows_the_auction(day, slots):
    day, fine = date(2025, 8, 31) + timedelta(days=day), quarter_hourly_from(date(2025, 10, 1))
    result = forecast("ensemble:window=100", history(fine), day, 2).forecast
    assert result.values.shape == (2, slots) and result.quantiles.shape == (2, slots, 99)


def test_japan_gets_half_hours():
    tokyo = builtin_zones()["JP-TOKYO"]
    price = market(FIRST, LAST, 30, "JP-TOKYO")["price"]
    price = replace(price, value=np.maximum(price.value / 5, 0.01))
    result = forecast("ensemble", history_of([price], tokyo), DAY).forecast
    assert result.quantiles.shape == (1, 48, 99) and result.quantiles.min() >= 0
    assert (result.values[0, ::2] != result.values[0, 1::2]).any()


def test_a_ramp_is_straight_on_a_straight_line_and_a_limit_keeps_the_mean():
    shape = ramps(4.0 * np.arange(24)[None], 96)
    assert shape[0, 48:52] == pytest.approx([-1.5, -0.5, 0.5, 1.5], abs=1e-4)
    prices = within_limits(np.full((1, 24), 0.5), shape, (0, 100))
    assert prices.min() == pytest.approx(0) and hourly(prices) == pytest.approx(0.5)
