"""The models on a market's view."""

from concurrent.futures import ThreadPoolExecutor
from datetime import date, timedelta

import numpy as np
import pytest
from arch.univariate import LS

from dayahead.errors import DataError, UsageError
from dayahead.jumps import TESTS
from dayahead.markets import clock
from dayahead.models.information.history import History, Superseded
from dayahead.models.information.view import MarketView
from dayahead.models.issuing import issue
from dayahead.models.registry import parse_model
from tests.leakage import assert_no_leak
from tests.models.families.har.support import (
    GERMANY,
    TOKYO,
    changed,
    joined,
    on_days,
    on_quarter_hours,
    prices,
)

FIRST, DAY = date(2023, 1, 1), date(2024, 3, 28)
HOURLY = prices(GERMANY, FIRST, 470)
SWITCH = date(2025, 10, 1)
SWITCHING = joined(
    prices(GERMANY, SWITCH - timedelta(200), 200), prices(GERMANY, SWITCH, 60, minutes=15)
)


def history_of(batch, zone=GERMANY, **superseded):
    return History(zone, {batch.series: batch}, date(2026, 1, 1), superseded)


def run(text, history, day=DAY, memo=None, inputs="gate"):
    model = parse_model(text)
    return issue(model, MarketView(history, day, inputs, model.needs(), memo), 7)


def numbers(issued):
    [fit] = issued.forecast.coefficients
    return issued.forecast.values.tobytes(), fit.value.tobytes(), fit.std_error.tobytes()


def assert_memo_changes_nothing(text, history, days):
    memo = {}
    for day in days:
        carried, alone = run(text, history, day, memo), run(text, history, day)
        assert (numbers(carried), carried.notes) == (numbers(alone), alone.notes), day


@pytest.mark.parametrize("test", TESTS)
def test_the_memo_changes_no_bit_over_a_month_end_a_clock_change_and_gaps(test):
    batch = changed(HOURLY, on_days(HOURLY, GERMANY, "2024-03-12", "2024-03-24"), np.nan)
    days = [DAY + timedelta(days) for days in (0, 1, 2, 3, 4, 5, 6, 9, 10)]
    assert_memo_changes_nothing(f"har-cv-jv:test={test},window=200", history_of(batch), days)


def test_the_memo_changes_no_bit_over_the_switch_to_quarter_hours():
    days = [SWITCH + timedelta(days) for days in range(-1, 5)]
    assert_memo_changes_nothing("har-cv-jv:test=cpr,window=expanding", history_of(SWITCHING), days)


def test_the_memo_does_not_outlive_a_correction():
    # Outside the window, but among the days whose medians the window uses.
    rows = np.flatnonzero(on_days(HOURLY, GERMANY, "2023-03-01", "2023-03-31"))[::5]
    corrected_at = clock.instant(GERMANY.issue_time(DAY)) + 60
    since, until = np.full(len(rows), HOURLY.start_utc[0]), np.full(len(rows), corrected_at)
    history = history_of(HOURLY, price=Superseded(rows, HOURLY.value[rows] + 9, since, until))
    model = "har-cv-jv:window=100"
    assert numbers(run(model, history)) != numbers(run(model, history_of(HOURLY)))
    assert_memo_changes_nothing(model, history, [DAY, DAY + timedelta(1)])


@pytest.mark.parametrize("test", TESTS)
@pytest.mark.parametrize("series", ["price", "exaa_price", "intraday_price"])
def test_nothing_after_the_gate_moves_the_forecast(series, test):
    batch = prices(GERMANY, FIRST, 470, series=series)
    model = f"har-cv-jv:series={series},test={test}"
    last_known = DAY - timedelta(2 if series == "intraday_price" else 1)
    future = on_days(batch, GERMANY, last_known + timedelta(1), date.max)
    expected = numbers(run(model, history_of(batch)))
    assert numbers(run(model, history_of(changed(batch, future, -300)))) == expected
    newest = np.flatnonzero(~future)[-1]
    assert numbers(run(model, history_of(changed(batch, newest, 90)))) != expected


@pytest.mark.parametrize(
    "model",
    [
        *(f"har-cv-jv:test={test}" for test in TESTS if test != "jo"),
        "har-cv-jv:test=cpr,scale=log,errors=egarch,window=expanding",
        "har-cv-jv:test=cpr,series=intraday_price",
        "har-rv-jv:test=lm,series=exaa_price",
    ],
)
@pytest.mark.parametrize("inputs", ["gate", "published"])
def test_no_variant_sees_past_the_gate(model, inputs):
    assert assert_no_leak(model, inputs).forecast.values.item() > 0


def test_intraday_prices_are_forecast_from_two_days_before_at_the_gate():
    history = history_of(prices(GERMANY, FIRST, 470, 15, "intraday_price"))
    for inputs, name in (("gate", "rv[d-2]"), ("published", "rv[d-1]")):
        issued = run("har-rv:series=intraday_price", history, inputs=inputs)
        assert issued.forecast.coefficients[0].variables[1] == name
        assert issued.notes == []


def test_a_late_day_is_not_made_up():
    batch = changed(HOURLY, on_days(HOURLY, GERMANY, DAY - timedelta(1), date.max), np.nan)
    issued = run("har-rv", history_of(batch))
    assert issued.forecast.coefficients[0].variables[1] == "rv[d-2]"
    assert "the newest day that could be measured is 2024-03-26" in issued.notes


def test_seventy_days_are_enough_for_the_default_model():
    issued = run("har-cv-jv", history_of(HOURLY), FIRST + timedelta(70))
    assert issued.forecast.values.shape == (1, 1)
    assert 20 < issued.forecast.values.item() < 400
    with pytest.raises(DataError, match="forecasts can start on 2023-03-12"):
        run("har-cv-jv", history_of(HOURLY), FIRST + timedelta(69))


def test_after_the_switch_it_forecasts_the_quarter_hours_variance():
    history = history_of(SWITCHING)
    on_the_day, soon, later = (
        run("har-rv", history, SWITCH + timedelta(days)) for days in (0, 6, 7)
    )
    assert [one.forecast.details.minutes for one in (on_the_day, soon, later)] == [60, 15, 15]
    assert soon.notes == ["recent days of 60-minute prices were scaled to 15 minutes"]
    assert later.notes == []
    # Four times as many returns of the same size.
    assert soon.forecast.values.item() > 2 * on_the_day.forecast.values.item()


def test_hourly_prices_repeated_on_quarter_hours_give_the_hourly_forecast():
    repeated = run("har-cv-jv", history_of(on_quarter_hours(HOURLY)))
    assert numbers(repeated) == numbers(run("har-cv-jv", history_of(HOURLY)))


def test_a_price_that_is_not_positive_costs_jo_that_day_only():
    history = history_of(changed(HOURLY, 5000, -3))
    later, whole = (run("har-cv-jv:test=jo", each) for each in (history, history_of(HOURLY)))
    assert later.notes == []
    assert later.forecast.values == pytest.approx(whole.forecast.values, rel=0.05)
    soon = run("har-cv-jv:test=jo", history, date(2023, 7, 30))
    assert "2023-07-28, which has no log returns and was left out" in soon.notes[0]


def test_jo_says_when_much_of_the_window_is_not_positive():
    often = history_of(changed(HOURLY, slice(12, 24 * 400, 24 * 3), -3))
    assert "not positive on 134 of 452 days" in run("har-cv-jv:test=jo", often).notes[0]
    with pytest.raises(DataError, match="not positive on 452 of 452 days"):
        run("har-cv-jv:test=jo", history_of(changed(HOURLY, slice(12, None, 24), -3)))


def test_a_flat_first_day_of_quarter_hours_does_not_cost_the_hourly_days():
    flat = changed(SWITCHING, on_days(SWITCHING, GERMANY, SWITCH - timedelta(1), SWITCH), 0)
    issued = run("har-cv-jv", history_of(flat), SWITCH + timedelta(1))
    assert issued.forecast.details.minutes == 60


def test_a_zero_price_in_a_market_of_log_returns_is_left_out_with_a_note():
    history = history_of(changed(prices(TOKYO, FIRST, 470, 30), 5000, 0), TOKYO)
    assert run("har-rv", history).notes == []
    issued = run("har-rv", history, date(2023, 4, 18))
    assert issued.forecast.details.returns == "log"
    assert "2023-04-15, which has no log returns and was left out" in issued.notes[0]


def test_one_price_a_day_has_no_realized_variance():
    with pytest.raises(DataError, match="one price a day"):
        run("har-rv", history_of(prices(GERMANY, FIRST, 470, clock.WHOLE_DAY)))


def test_a_fit_that_does_not_converge_falls_back_and_says_so(monkeypatch):
    fit = LS.fit
    monkeypatch.setattr(
        LS, "fit", lambda model, **given: fit(model, **given | {"options": {"maxiter": 1}})
    )
    issued = run("har-cv-jv:errors=egarch", history_of(HOURLY))
    assert issued.notes == ["the egarch fit did not converge, so least squares was used"]
    assert issued.forecast.details.errors == "ols"
    assert numbers(issued) == numbers(run("har-cv-jv", history_of(HOURLY)))


def test_threads_change_no_bit():
    history = history_of(HOURLY)
    models = [f"har-rv:scale=log,errors={errors}" for errors in ("garch", "egarch", "igarch")] * 2
    with ThreadPoolExecutor(3) as pool:
        together = list(pool.map(lambda model: numbers(run(model, history)), models))
    assert together == [numbers(run(model, history)) for model in models]


def test_a_rolling_window_differs_from_an_expanding_one_only_when_it_is_full():
    history = history_of(HOURLY)
    expanding = numbers(run("har-rv:window=expanding", history))
    assert numbers(run("har-rv:window=730", history)) == expanding
    assert numbers(run("har-rv:window=300", history)) != expanding
    with pytest.raises(UsageError, match="window=10: it is 70 to 36500 days, or expanding"):
        parse_model("har-rv:window=10")
