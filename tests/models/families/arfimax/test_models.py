"""The three models on made-up markets: their inputs' timing, their horizons and their notes."""

from datetime import date, time, timedelta

import numpy as np
import pytest

from dayahead.errors import UsageError
from dayahead.markets import clock
from dayahead.markets.batch import Batch
from dayahead.markets.holidays import is_holiday
from dayahead.markets.zones import builtin_zones
from dayahead.models.information.history import History
from dayahead.models.registry import parse_model
from tests.leakage import assert_no_leak
from tests.support import forecast

NORD = builtin_zones()["IT-NORD"]
DAY = date(2024, 2, 14)
SMALL = "window=120,p=1,q=1"


def noise(seed, days=131, slots=24, mean=100):
    """The last row is the delivery day."""
    return mean + 10 * np.random.default_rng(seed).normal(size=(days, slots))


def market(matrices, zone=NORD, units=None):
    observed = {}
    for name, matrix in matrices.items():
        first, minutes = DAY - timedelta(days=len(matrix) - 1), 1440 // matrix.shape[1]
        starts = clock.day_intervals(first, DAY, zone.timezone, minutes)
        days, slots = clock.clock_slots(starts, zone.timezone, minutes)
        values, unit = matrix[(days - days[0]).astype(int), slots], (units or {}).get(name)
        observed[name] = Batch.of(
            zone.code, name.split("@")[0], "file", unit, starts, minutes, values
        )
    return History(zone, observed, DAY + timedelta(days=8))


def estimates(issue, slot, part="mean"):
    (fit,) = (fit for fit in issue.forecast.coefficients if fit.part == part)
    return {
        fit.variables[v]: x
        for v, x, s in zip(fit.variable, fit.value, fit.slot, strict=True)
        if s == slot
    }


def lagged(matrix, days):
    return np.roll(matrix, days, axis=0)


def as_the_appendix_times_it(matrix):
    afternoon = lagged(matrix, 2)[:, 10:] + 0.5 * lagged(matrix, 1)[:, [9]]
    return np.hstack([lagged(matrix, 1)[:, :10], afternoon])


@pytest.fixture(scope="module")
def drivers():
    names = ["load_forecast", "hydro", "flow_from_FR", "flow_from_CH", "price@FR", "price@CH"]
    series = {name: noise(seed) for seed, name in enumerate(names)}
    series |= {"gas": noise(7, slots=1), "co2": noise(8, slots=1)}
    series["flow_from_CH"] *= 3
    for flow in ("flow_from_FR", "flow_from_CH"):
        series[flow][::5] = 0
    french, swiss = series["flow_from_FR"] + 1e-9, series["flow_from_CH"] + 1e-9
    imports = (french * series["price@FR"] + swiss * series["price@CH"]) / (french + swiss)
    series["price"] = (
        0.4 * series["load_forecast"]
        + 0.7 * lagged(series["gas"], 2)
        + 0.2 * lagged(series["co2"], 2)
        - 0.3 * as_the_appendix_times_it(series["hydro"])
        + 0.6 * as_the_appendix_times_it(imports)
        + 0.005 * noise(9, mean=0)
    )
    return series


EVERY_INPUT = f"armax:{SMALL},inputs=load_forecast+gas+co2+hydro,imports=true"


@pytest.mark.parametrize("inputs", ["gate", "published"])
def test_each_input_enters_at_the_papers_lag(drivers, inputs):
    issue = forecast(EVERY_INPUT, market(drivers), DAY, inputs=inputs)
    assert issue.notes == []
    assert issue.forecast.values[0] == pytest.approx(drivers["price"][-1], abs=0.3)
    always = {"load_forecast[d]": 0.4, "gas[d-2]": 0.7, "co2[d-2]": 0.2}
    morning = {"hydro[d-1]": -0.3, "import_price[d-1]": 0.6}
    afternoon = {"hydro[d-2]": -0.3, "hydro[d-1 09:00]": -0.15}
    afternoon |= {"import_price[d-2]": 0.6, "import_price[d-1 09:00]": 0.3}
    for slot, expected in ((9, morning), (10, afternoon)):
        found = {name: x for name, x in estimates(issue, slot).items() if "[d" in name}
        assert found == pytest.approx(always | expected, abs=0.01)


@pytest.mark.parametrize("gate", [12, 9])
def test_nothing_after_the_gate_moves_the_forecast(drivers, gate):
    zone = NORD.model_copy(update={"gate": time(gate)})
    changed = {name: matrix.copy() for name, matrix in drivers.items()}
    for name, matrix in changed.items():
        if name.startswith(("hydro", "flow")):
            matrix[-2, gate - 1 :] += 50
        matrix[-2 if name in ("gas", "co2") else -1 :] += 50 * (name != "load_forecast")
    before, after = (
        forecast(f"{EVERY_INPUT},variance_inputs=true", market(series, zone), DAY, horizon=2)
        for series in (drivers, changed)
    )
    np.testing.assert_array_equal(before.forecast.quantiles, after.forecast.quantiles)
    assert f"hydro[d-1 {min(gate - 2, 9):02}:00]" in estimates(before, 20)


@pytest.mark.parametrize("inputs", ["gate", "published"])
def test_no_input_leaks_through_a_repair(inputs):
    issue = assert_no_leak(f"{EVERY_INPUT},garch=egarch,dist=skewt,variance_inputs=true", inputs)
    assert {"hydro", "flow_from_FR", "price@FR", "gas"} <= set(issue.series_read)


@pytest.mark.parametrize("inputs", ["gate", "published"])
def test_a_late_morning_repeats_the_day_before(drivers, inputs):
    late, repeated = drivers["hydro"].copy(), drivers["hydro"].copy()
    late[-2:], repeated[-2] = np.nan, repeated[-3]
    issue, twin = (
        forecast(EVERY_INPUT, market(drivers | {"hydro": hydro}), DAY, inputs=inputs)
        for hydro in (late, repeated)
    )
    assert issue.notes == ["hydro for the morning of 2024-02-13 is late and repeats the day before"]
    np.testing.assert_array_equal(issue.forecast.values, twin.forecast.values)


def test_a_neighbour_in_another_currency_is_left_out(drivers):
    issue = forecast(EVERY_INPUT, market(drivers, units={"price@CH": "CHF/MWh"}), DAY)
    assert issue.notes == ["price@CH is left out: it is in CHF/MWh, not EUR/MWh"]
    assert "price@CH" not in issue.series_read


def test_absent_inputs_are_named_and_done_without():
    history = market({"price": noise(0)})
    issue = forecast(f"{EVERY_INPUT},variance_inputs=true", history, DAY)
    assert len(issue.notes) == 5
    plain = forecast(f"armax:{SMALL},inputs=none", history, DAY)
    assert plain.notes == []
    np.testing.assert_array_equal(issue.forecast.values, plain.forecast.values)


def test_a_wild_input_is_held_within_reach():
    sun = np.zeros((131, 24))
    sun[50], sun[-1] = 0.01, 1000
    history = market({"price": noise(0), "x_sun": sun})
    issue = forecast(f"armax:{SMALL},inputs=x_sun", history, DAY)
    assert abs(issue.forecast.values - 100).max() < 100
    assert issue.notes == ["x_sun[d] is far outside the window's range, and was held nearer"]


def test_the_calendar_is_recovered():
    days = clock.day_range(DAY - timedelta(days=499), DAY)
    weekdays, is_february = clock.weekdays(days), days.astype("M8[M]").astype(int) % 12 == 1
    effects = 4 * (weekdays == 0) + 9 * is_february - 7 * ((weekdays >= 5) | is_holiday(days, "IT"))
    history = market({"price": 50 + effects[:, None] + 0.01 * noise(0, 500, mean=0)})
    issue = forecast("armax:window=499,p=0,q=0,inputs=none", history, DAY, horizon=7)
    found = {name: x for name, x in estimates(issue, 12).items() if abs(x) > 0.1}
    expected = {"intercept": 50, "weekday[Mon]": 4, "month[Feb]": 9, "weekend_or_holiday": -7}
    assert found == pytest.approx(expected, abs=0.1)
    assert issue.forecast.values[:, 12] == pytest.approx([59, 59, 59, 52, 52, 63, 59], abs=0.1)


@pytest.mark.parametrize("name", ["armax", "arimax", "arfimax"])
@pytest.mark.parametrize("inputs", ["none", "load_forecast"])
def test_a_day_does_not_depend_on_the_horizon_or_the_workers(drivers, monkeypatch, name, inputs):
    model, history = f"{name}:{SMALL},garch=tgarch,dist=t,inputs={inputs}", market(drivers)
    week = forecast(model, history, DAY, horizon=7).forecast
    assert (np.diff(week.quantiles) > 0).all()
    monkeypatch.setenv("DAYAHEAD_WORKERS", "3")
    for horizon in (1, 3):
        shorter = forecast(model, history, DAY, horizon).forecast
        np.testing.assert_array_equal(shorter.values, week.values[:horizon])
        np.testing.assert_array_equal(shorter.quantiles, week.quantiles[:horizon])


def test_later_days_come_from_the_fit_without_inputs(drivers):
    full, plain = (
        forecast(model, market(drivers), DAY, horizon=3).forecast
        for model in (EVERY_INPUT, f"armax:{SMALL},inputs=none")
    )
    np.testing.assert_array_equal(full.quantiles[1:], plain.quantiles[1:])


def test_quarter_hours_and_the_price_floor():
    prices = np.maximum(noise(0, slots=96, mean=-590), -600)
    issue = forecast(f"arfimax:{SMALL},inputs=none", market({"price": prices}), DAY)
    assert issue.forecast.quantiles.shape == (1, 96, 99)
    assert (issue.forecast.quantiles[..., 0] == -600).all()


def test_a_fallback_names_its_slots():
    prices = noise(0)
    prices[:, 3:5] = 0
    (note,) = forecast(f"armax:{SMALL},inputs=none", market({"price": prices}), DAY).notes
    assert note.startswith("at 03:00, 04:00 the regressors leave no error")


@pytest.mark.parametrize("order", ["8", "-1", "auto", "1.5"])
def test_a_bad_order_is_explained(order):
    with pytest.raises(UsageError, match="aic or a number from 0 to 7"):
        parse_model(f"armax:p={order}")
