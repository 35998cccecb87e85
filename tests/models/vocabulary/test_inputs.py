from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest

from dayahead.errors import UsageError
from dayahead.models.registry import parse_model
from tests.leakage import assert_no_leak
from tests.models.simulated import DAY, ending_at, market, variables
from tests.support import batch, forecast, history_of, wavy

EXPERT = "expert:window=100,inputs="


def inputs_of(issue):
    return {name for name in variables(issue) if not name.startswith(("price", "weekday", "inter"))}


def test_auto_takes_what_the_zone_has():
    issue = forecast(EXPERT + "auto", market(solar_forecast=None), DAY, inputs="published")
    assert inputs_of(issue) == {"load_forecast[d]", "wind_forecast[d]"}
    assert issue.series_read == ["load_forecast", "price", "wind_forecast"]
    assert issue.notes == []


def test_auto_notes_only_what_is_unusual():
    usual = forecast(EXPERT + "auto", market(solar_forecast=None), DAY)
    assert inputs_of(usual) == {"load_forecast[d]", "wind_forecast[d-1]"}
    assert usual.notes == []
    (note,) = forecast(EXPERT + "auto", market(load_forecast=ending_at(DAY)), DAY).notes
    assert "has not arrived" in note


def test_auto_takes_renewables_only_in_place_of_wind_and_solar():
    observed = market().observed
    total = replace(observed["wind_forecast"], series="renewables_forecast")
    for others, is_used in ((observed.values(), False), ([observed["price"]], True)):
        issue = forecast(EXPERT + "auto", history_of([*others, total]), DAY)
        assert ("renewables_forecast" in issue.series_read) == is_used


def test_at_the_gate_wind_is_read_up_to_the_day_before():
    issue = forecast(EXPERT + "wind_forecast+load_forecast", market(), DAY)
    assert inputs_of(issue) == {"load_forecast[d]", "wind_forecast[d-1]"}
    (note,) = issue.notes
    assert note.startswith(f"wind_forecast for {DAY} is not public at the gate")


def test_an_input_that_has_not_arrived_is_not_made_up():
    issue = forecast(EXPERT + "load_forecast", market(load_forecast=ending_at(DAY)), DAY)
    assert inputs_of(issue) == {"load_forecast[d-1]"}
    assert issue.notes == [
        f"load_forecast for {DAY} has not arrived, so only earlier days are used"
    ]


def test_a_partly_filled_day_is_noted():
    issue = forecast(EXPERT + "load_forecast", market(load_forecast=ending_at(DAY, 18)), DAY)
    assert issue.notes == [f"25% of load_forecast on {DAY} is missing and was filled in"]


@pytest.mark.parametrize(
    ("change", "cause"),
    [(None, "has no stored values"), (ending_at(DAY - timedelta(days=3)), "ends on")],
)
def test_a_missing_input_is_left_out_and_named(change, cause):
    history = market(load_forecast=change)
    issue = forecast(EXPERT + "load_forecast", history, DAY)
    (note,) = issue.notes
    assert note.startswith("load_forecast is left out")
    assert cause in note
    without = forecast(EXPERT + "none", history, DAY)
    np.testing.assert_array_equal(issue.forecast.values, without.forecast.values)


def test_fuels_are_one_column_from_two_days_before():
    gas = batch(wavy(140), DAY - timedelta(days=130), "gas", minutes=1440)
    history = history_of([market().observed["price"], gas])
    issue = forecast("lear:window=56,inputs=gas", history, DAY)
    (fit,) = issue.forecast.coefficients
    assert [name for name in fit.variables if "gas" in name] == ["gas[d-2]", "gas[d-7]"]
    assert issue.notes == []


def test_later_days_do_without_inputs():
    def doubled_after_the_day(batch):
        kept = len(ending_at(DAY + timedelta(days=1))(batch))
        return replace(batch, value=batch.value * np.where(np.arange(len(batch)) < kept, 1, 2))

    weeks = [
        forecast(EXPERT + "auto", history, DAY, 7, "published").forecast.values
        for history in (market(), market(load_forecast=doubled_after_the_day))
    ]
    np.testing.assert_array_equal(*weeks)


def test_the_order_of_names_makes_no_other_model():
    assert parse_model("lear:inputs=gas+co2+gas").label == "lear:inputs=co2+gas"
    assert parse_model("lear:inputs=none").label == "lear:inputs=none"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("lear:inputs=lod_forecast", "nearest is 'load_forecast'"),
        ("lear:inputs=price", "target, not an input"),
        ("lear:window=none", "window"),
        ("lear:window=56+3", "window"),
        ("bagging:window=364", "540"),
    ],
)
def test_bad_parameters_are_refused(text, message):
    with pytest.raises(UsageError, match=message):
        parse_model(text)


@pytest.mark.parametrize("inputs", ["gate", "published"])
@pytest.mark.parametrize(
    "model",
    [
        "expert:factors=true,inputs=auto+gas+load+hydro+exaa_price+x_own+generation_forecast",
        "lear:window=56,inputs=renewables_forecast+co2+wind+intraday_price+flow_from_FR",
        "dk-p5:transform=asinh-hp",
        "dk-c4:transform=hp",
    ],
)
def test_no_kind_of_input_shows_the_future(model, inputs):
    assert_no_leak(model, inputs)
