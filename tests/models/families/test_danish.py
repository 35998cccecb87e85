from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest
from statsmodels.api import OLS
from statsmodels.robust import mad
from statsmodels.tsa.filters.hp_filter import hpfilter

from dayahead.markets import clock
from dayahead.markets.holidays import is_holiday
from tests.models.simulated import DAY, days_of, ending_at, market, variables, weekday_table
from tests.support import forecast

WINDOW = 182
YESTERDAY = DAY - timedelta(days=1)


@pytest.fixture(scope="module")
def history():
    return market()


def run(name, history, inputs="published", transform=None):
    text = f"{name}:window={WINDOW}" + (f",transform={transform}" if transform else "")
    return forecast(text, history, DAY, inputs=inputs)


def by_statsmodels(target, columns, uses_asinh=False):
    """Each column ends with the delivery day, and the target one day before or earlier."""
    dummies, rows = weekday_table(WINDOW), len(target)
    dummies[is_holiday(clock.day_range(DAY - timedelta(days=WINDOW), DAY), "DE")] = np.eye(7)[6]
    columns, centre, spread = np.column_stack(columns), np.median(target), mad(target)
    if uses_asinh:
        columns = np.arcsinh((columns - np.median(columns[:rows], axis=0)) / mad(columns[:rows]))
        target = np.arcsinh((target - centre) / spread)
    design = np.hstack([dummies[-len(columns) :], columns])
    fitted = design[-1] @ OLS(target, design[:rows]).fit().params
    return centre + spread * np.sinh(fitted) if uses_asinh else fitted


def trend(values):
    return np.column_stack([hpfilter(column, 1600 * (365 / 4) ** 4)[1] for column in values.T])


@pytest.mark.parametrize("transform", ["none", "asinh", "hp", "asinh-hp"])
def test_p4(history, transform):
    prices, level = days_of(history, "price", -WINDOW, -1), np.zeros(24)
    inputs = [days_of(history, f"{name}_forecast", -WINDOW, 0) for name in ("wind", "load")]
    if "hp" in transform:
        smooth, inputs = trend(prices), [values - trend(values) for values in inputs]
        prices, level = prices - smooth, 2 * smooth[-1] - smooth[-2]
    (ours,), rows = run("dk-p4", history, transform=transform).forecast.values, np.arange(7, 183)
    for slot in (4, 19):
        yesterday = prices[rows - 1]
        columns = [prices[rows - lag, slot] for lag in (1, 2, 7)]
        columns += [yesterday.min(axis=1), yesterday.max(axis=1), yesterday[:, -1]]
        columns += [values[rows, slot] for values in inputs]
        expected = level[slot] + by_statsmodels(prices[7:, slot], columns, "asinh" in transform)
        assert ours[slot] == pytest.approx(expected, abs=0.01 if "hp" in transform else 1e-8)


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("dk-p1", ""),
        ("dk-p2", "price[d-1] price[d-2] price[d-7]"),
        ("dk-p3", "price[d-1] price[d-2] price[d-7] price_min[d-1] price_max[d-1] price_last[d-1]"),
        ("dk-c2", "load_forecast[d]"),
        ("dk-c3", "load_forecast[d] load[d-1] load[d-2] load[d-7]"),
        ("dk-c4", "load_forecast[d] load[d-1] load[d-2] load[d-7] wind_forecast[d]"),
        ("dk-w2", "wind_forecast[d]"),
        ("dk-w3", "wind_forecast[d] wind[d-1] wind[d-2]"),
        ("dk-w4", "wind_forecast[d] wind[d-1] wind[d-2] load_forecast[d]"),
    ],
)
def test_terms(history, name, expected):
    used = variables(run(name, history))
    assert {term for term in used if "weekday" not in term} == set(expected.split())


def test_the_benchmarks_are_the_operators_forecasts(history):
    for name, series in (("dk-c1", "load_forecast"), ("dk-w1", "wind_forecast")):
        ours = forecast(name, history, DAY, inputs="published").forecast.values
        np.testing.assert_array_equal(ours, days_of(history, series, 0, 0))
    at_gate = forecast("dk-w1", history, DAY)
    np.testing.assert_array_equal(
        at_gate.forecast.values, days_of(history, "wind_forecast", -1, -1)
    )
    assert "not public at the gate" in at_gate.notes[0]


@pytest.mark.parametrize(
    ("inputs", "slot", "lags", "rows"),
    [("published", 11, (1, 2, 7), 175), ("gate", 10, (1, 2, 7), 174), ("gate", 11, (2, 7), 174)],
)
def test_at_the_gate_yesterdays_load_is_known_until_eleven(history, inputs, slot, lags, rows):
    load, operators = (days_of(history, name, -WINDOW, 0) for name in ("load", "load_forecast"))
    days, issue = np.arange(7, WINDOW + 1), run("dk-c3", history, inputs)
    columns = [operators[days, slot], *(load[days - lag, slot] for lag in lags)]
    expected = by_statsmodels(load[days[:rows], slot], columns)
    assert issue.forecast.values[0, slot] == pytest.approx(expected)
    assert issue.notes == []


@pytest.mark.parametrize("inputs", ["gate", "published"])
def test_load_that_is_late_is_not_made_up(inputs):
    issue = run("dk-c3", market(load=ending_at(YESTERDAY, 5)), inputs)
    (fit,) = issue.forecast.coefficients
    assert fit.slot[fit.variable == fit.variables.index("load[d-1]")].tolist() == [0, 1, 2, 3, 4]
    assert issue.notes == [f"load on {YESTERDAY} is incomplete, so older days are used"]


def test_p5_is_p4_on_the_corrected_forecasts(history):
    def corrected_by(name):
        def change(batch):
            values, first = batch.value.copy(), len(ending_at(DAY)(batch))
            values[first : first + 24] = run(name, history).forecast.values[0]
            return replace(batch, value=values)

        return change

    corrected = market(load_forecast=corrected_by("dk-c4"), wind_forecast=corrected_by("dk-w4"))
    p4, p5 = (run(name, history).forecast.values for name in ("dk-p4", "dk-p5"))
    np.testing.assert_allclose(p5, run("dk-p4", corrected).forecast.values)
    assert not np.allclose(p4, p5)


def test_p5_without_actuals_is_p4_and_says_so():
    history = market(load=None, wind=None)
    p4, p5 = (run(name, history) for name in ("dk-p4", "dk-p5"))
    np.testing.assert_array_equal(p4.forecast.values, p5.forecast.values)
    assert [note.split(":")[0] for note in p5.notes] == [
        "wind_forecast is not corrected",
        "load_forecast is not corrected",
    ]
