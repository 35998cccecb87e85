from dataclasses import replace
from datetime import timedelta

import numpy as np
import pandas as pd
import pytest

import dayahead
from dayahead.errors import UsageError
from dayahead.markets.batch import Batch
from dayahead.models.information.history import Superseded
from dayahead.models.information.needs import Need
from dayahead.models.information.view import MarketView
from dayahead.research.tables import history_of
from dayahead.weather.estimates import estimates
from tests.support import DE, forecast
from tests.weather.support import DAY, VARIABLES, table, weather_columns

TARGETS = ("wind_forecast", "solar_forecast", "load_forecast")
LASSO = "lasso:inputs=wind_forecast+load_forecast,window=56"


def view_of(frame, day=DAY, inputs="gate"):
    needs = [Need("price", 60), *(Need(name, 60, ahead=6) for name in (*TARGETS, "x_*"))]
    return MarketView(replace(history_of(frame, DE), through=day), day, inputs, needs)


def on(frame, first, last=None):
    days = frame.index.tz_convert(DE.timezone).date
    return (days >= first) & (days <= (last or first))


@pytest.fixture(scope="module")
def whole():
    return view_of(table())


@pytest.mark.parametrize(("name", "share"), [*zip(TARGETS, (0.12, 0.04, 0.01), strict=True)])
def test_the_estimates_come_near_the_operators_forecast(whole, name, share):
    true = view_of(table(ages=()), DAY + timedelta(days=2)).matrix(name, -22, -2)
    error = np.abs(whole.matrix(name, -20, 0) - true).mean()
    later = np.abs(whole.ahead(name, 1, -21)[:-1] - true).mean()
    assert later < 2 * share * true.mean()
    assert (error == 0) if name == "load_forecast" else (0 < error < share * true.mean())


@pytest.mark.parametrize("age", [2, 4, 7])
def test_each_horizon_reads_its_own_age_of_weather_and_no_other(whole, age):
    frame = table()
    frame[[f"{name}_previous_day{age}" for name in VARIABLES]] *= np.linspace(0.7, 1.2, len(frame))[
        :, None
    ]
    changed = view_of(frame)
    for lead in range(6):
        same = np.array_equal(*(v.ahead("wind_forecast", lead) for v in (whole, changed)))
        assert same == (lead != age - 2)
    assert np.isnan(whole.ahead("wind_forecast", 6)).all()


@pytest.mark.parametrize("has_operator", [True, False])
def test_nothing_that_came_after_the_gate_moves_the_view(has_operator):
    frame = table() if has_operator else table().drop(columns=list(TARGETS))
    known, end = frame.copy(), DAY + timedelta(days=30)
    unknown = [name for name in ("price", *TARGETS[:2]) if name in frame]
    known.loc[on(frame, DAY, end), unknown] = np.nan
    known.loc[on(frame, DAY + timedelta(days=1), end), frame.columns.intersection(TARGETS)] = np.nan
    for name in weather_columns(frame):
        first_unknown = DAY + timedelta(days=int(name[-1]) - 1)
        # Radiation is stamped an hour late.
        rows = np.roll(on(frame, first_unknown, end), "radiation" in name)
        known.loc[rows & on(frame, first_unknown, end), name] = np.nan
    assert view_of(known).fingerprint() == view_of(frame).fingerprint()


def test_a_zone_without_the_operators_forecasts_gets_indices(whole):
    view = view_of(table().drop(columns=list(TARGETS)))
    assert view.names("x_") == ["x_weather_sun", "x_weather_temperature", "x_weather_wind"]
    index, power = view.matrix("x_weather_wind", -20, 0), whole.matrix("wind_forecast", -20, 0)
    assert 0 <= index.min() < index.max() <= 100
    assert np.corrcoef(index.ravel(), power.ravel())[0, 1] > 0.95
    assert whole.names("x_") == []


def test_the_papers_convention_keeps_the_operators_own_values():
    views = view_of(table(), inputs="published"), view_of(table(ages=()), inputs="published")
    np.testing.assert_array_equal(*(view.matrix("wind_forecast", -60, 0) for view in views))


def test_a_bought_forecast_goes_before_a_newer_estimate():
    frame, day = table(), DAY - timedelta(days=1)
    bought = frame.loc[on(frame, day), ["wind_forecast"]] + 1
    bought["issued"] = pd.Timestamp(day - timedelta(days=3), tz="UTC")
    view = view_of(pd.concat([frame, bought]), day)
    np.testing.assert_allclose(view.matrix("wind_forecast", 0, 0)[0], bought["wind_forecast"])


def test_late_or_broken_weather_is_said_and_an_older_forecast_stands_in(whole):
    def notes(frame, inputs="gate"):
        return " ".join(forecast(LASSO, history_of(frame, DE), DAY, inputs=inputs).notes)

    frame = table()
    assert notes(frame) == ""
    frame.loc[frame.index[on(frame, DAY)][:5], "wind_speed_100m_previous_day2"] = np.nan
    assert f"22% of the weather behind wind_forecast on {DAY} is missing" in notes(frame)
    frame.loc[on(frame, DAY), "wind_speed_100m_previous_day2"] = np.nan
    assert f"the weather for {DAY} is late" in notes(frame)
    assert notes(frame, "published") == ""
    older = whole.ahead("wind_forecast", 1, -1)[:1]
    np.testing.assert_array_equal(view_of(frame).matrix("wind_forecast", 0, 0), older)


def test_a_load_forecast_that_has_not_come_is_estimated_and_said():
    frame = table()
    frame.loc[on(frame, DAY), "load_forecast"] = np.nan
    [note] = forecast(LASSO, history_of(frame, DE), DAY).notes
    assert note.startswith(f"load_forecast for {DAY} has not arrived in full, so it is estimated")


@pytest.mark.parametrize("factor", [1, 1 / 3.6])
def test_a_users_own_wind_speed_counts_as_weather_in_either_unit(whole, factor):
    frame = table(ages=()).assign(x_wind_speed=factor * table()["wind_speed_100m_previous_day2"])
    ours, theirs = (view.matrix("wind_forecast", -20, 0) for view in (view_of(frame), whole))
    np.testing.assert_allclose(ours, theirs, rtol=0.005)


def test_a_later_correction_of_the_operator_moves_no_estimate():
    frame = table(ages=()).assign(x_wind_speed=table()["wind_speed_100m_previous_day2"])
    history = history_of(frame[["price", "x_wind_speed"]], DE)
    starts = frame.index.tz_convert(None).to_numpy()
    real = Batch.of("DE-LU", "wind_forecast", "file", "MW", starts, 60, frame["wind_forecast"])
    history.observed["wind_forecast"] = real
    [before] = estimates(history, [])
    rows = np.arange(500, 900)
    history.observed["wind_forecast"] = replace(real, value=real.value.copy())
    history.observed["wind_forecast"].value[rows] *= 2
    assert not np.allclose(estimates(history, [])[0].power, before.power, equal_nan=True)
    seen = real.start_utc[rows] - np.timedelta64(2, "D")
    old = Superseded(rows, real.value[rows], seen, seen + np.timedelta64(4, "D"))
    [after] = estimates(replace(history, superseded={"wind_forecast": old}), [])
    np.testing.assert_array_equal(after.power, before.power)


def test_a_table_of_weather_that_no_gate_knew_is_refused():
    with pytest.raises(UsageError, match="No gate knew wind_speed_100m_previous_day1"):
        dayahead.forecast(table(ages=[1]), zone="DE-LU", model="naive")
