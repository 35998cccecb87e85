from dataclasses import replace

import numpy as np
import pytest

from dayahead.quality.plausibility.screening import Record, fills_the_past, screen
from tests.support import DE, batch, wavy

DAYS = 120
RANDOM = np.random.default_rng(0)
PRICE = wavy(DAYS * 24).reshape(DAYS, 24)
LOAD = (1000 * PRICE + 37).round()
WIND = (LOAD * RANDOM.lognormal(-1.5, 0.6, (DAYS, 1))).round()
SUN = np.maximum(np.sin(np.linspace(-1.5, 4.6, 24)), 0)


def days_set_aside(series, values, zone=DE):
    """By rule, as rows of `values`. UTC has no clock change to shift them."""
    zone = zone.model_copy(update={"timezone": "UTC"})
    whole = replace(batch(values.ravel(), series=series, zone=zone), unit="MW")
    found = screen(whole, np.zeros(len(whole), bool), Record(whole.take(slice(0))), zone)
    days = {rule: sorted({*(np.flatnonzero(d) // 24)}) for rule, d in found.departures.items()}
    return {rule: rows for rule, rows in days.items() if rows}


def times(values, factor, first=60, last=DAYS):
    changed = values.copy()
    changed[first:last] *= factor
    return changed


@pytest.mark.parametrize(
    ("series", "values", "factor"),
    [
        *(("load_forecast", LOAD, factor) for factor in (1e-3, 1 / 4, 4, 10, 1e3)),
        *((name, WIND, factor) for name in ("wind", "x_wind") for factor in (1e-3, 1e4)),
        ("price", PRICE, 1e-3),
        ("price", PRICE, 1e-1),
        ("price", PRICE / 1000, 1e3),
        ("price", PRICE / 7.46, 1e-3),
        ("gas", PRICE, 0.1),
    ],
)
def test_a_wrong_unit_is_set_aside_for_as_long_as_it_lasts(series, values, factor):
    assert days_set_aside(series, times(values, factor, 60, 61)) == {"wrong_scale": [60]}
    lasting = days_set_aside(series, times(values, factor, 20, 110))
    assert lasting == {"wrong_scale": [*range(20, 110)]}


def test_an_extreme_day_does_not_open_the_door_to_its_wrong_unit():
    prices = times(times(PRICE, 1e-3), 401, 70, 71)
    assert days_set_aside("price", prices) == {"wrong_scale": [*range(60, DAYS)]}


@pytest.mark.parametrize(("series", "factor"), [("load", 2.6), ("load", 0.4), ("wind", 100)])
def test_a_new_level_is_accepted_once_it_has_lasted_a_week(series, factor):
    assert days_set_aside(series, times(LOAD, factor)) == {"wrong_level": [*range(60, 67)]}


@pytest.mark.parametrize("wild", [999999999, -1e308, -999, 9999.9])
def test_a_wild_value_goes_alone_and_a_stored_one_hides_no_other(wild):
    temperature = PRICE - 45
    temperature[[1, 50], 7] = wild
    whole = batch(temperature.ravel(), series="x_temperature")
    found = screen(whole, np.zeros(len(whole), bool), Record(whole.take(slice(0))), DE)
    assert [*found.reasons] == [*np.flatnonzero(found.departures["wild_value"])] == [50 * 24 + 7]


def test_a_bad_first_day_does_not_condemn_the_rest():
    assert days_set_aside("load", times(LOAD, 1e-3, 0, 1)) == {}


def test_days_of_zero_renewables_are_missing_values_unless_the_zone_says_otherwise():
    zeros = times(WIND, 0, 30, 100)
    assert days_set_aside("renewables_forecast", zeros) == {"zero_day": [*range(30, 100)]}
    assert days_set_aside("wind", zeros, DE.model_copy(update={"flat_series": ("wind",)})) == {}


REAL = {
    "a week at the price cap": ("price", times(PRICE, 55, 60, 67).round(2)),
    "negative prices": ("price", times(PRICE, -3, 60, 62).round(2)),
    "prices collapse to cents": ("price", (times(PRICE, 1e-3) - 0.04).round(2)),
    "and recover": ("price", (times(PRICE, 1e-3, 0, 60) - 0.02).round(2)),
    "hourly means of such": ("price", (4 * times(PRICE, 1e-3) - 0.16).round(2) / 4),
    "a lull": ("wind", times(WIND, 0.02, 60, 64)),
    "a storm": ("wind", times(WIND, 12, 60, 62)),
    "a first wind farm": ("wind", times(WIND, 0, 0, 60)),
    "polar night": (
        "solar_forecast",
        (600 * np.maximum(np.cos(np.arange(DAYS) / 19) + 0.3, 0)[:, None] ** 2 * SUN).round(1),
    ),
    "a gas crisis": ("gas", PRICE * 1.3 ** np.arange(DAYS).clip(50, 62)[:, None]),
    "a dummy": ("x_strike", np.repeat(RANDOM.random((DAYS, 1)) < 0.2, 24, axis=1) * 1.0),
    "outages": ("x_outage", np.repeat(RANDOM.choice([0, 5, 40, 1400.0], (DAYS, 1)), 24, axis=1)),
    "rain": (
        "x_rain",
        (RANDOM.gamma(0.2, 1, (DAYS, 1)) * RANDOM.gamma(0.3, 3, (DAYS, 24))).round(3),
    ),
    "a blackout": ("load", np.where(np.arange(DAYS * 24) // 9 == 200, 0.03, 1) * LOAD.ravel()),
}


@pytest.mark.parametrize("case", REAL)
def test_what_is_real_passes(case):
    assert days_set_aside(*REAL[case]) == {}


def test_a_year_of_whole_days_is_all_the_past_that_counts():
    stored = batch(1000 * wavy(24 * 900), series="load_forecast")
    stored.value[: 24 * 400] *= 1000
    new = stored.take(slice(-24, None))
    new = replace(new, value=new.value * np.where(np.arange(24) == 9, 500, 1))
    past = stored.take(slice(-24))
    year, less = (past.take(slice(-24 * days, None)) for days in (368, 360))
    assert fills_the_past(year, DE) and not fills_the_past(less, DE)
    whole, short = (screen(new, np.zeros(24, bool), Record(each), DE) for each in (past, year))
    assert whole.reasons == short.reasons and list(whole.reasons) == [9]
