"""The rows of `realized_volatility`."""

from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest

from dayahead.jumps import TESTS, price_returns, remove_seasonality, split_variance
from dayahead.markets.simulation import simulate
from dayahead.models.families.har.past import past_variances
from dayahead.models.information.history import History
from dayahead.models.information.view import MarketView
from dayahead.models.registry import parse_model
from dayahead.pipeline.analysis.volatility import measure_series, refresh_volatility
from dayahead.store.tables.volatility import REALIZED_VOLATILITY
from tests.models.families.har.support import (
    GERMANY,
    TOKYO,
    changed,
    joined,
    on_days,
    on_quarter_hours,
    prices,
)
from tests.support import store

FIRST = date(2024, 1, 1)
HOURLY = prices(GERMANY, FIRST, 330)


def measured(batch, zone=GERMANY):
    rows = measure_series(batch, zone).rows.to_pandas()
    rows["day"] = rows["delivery_day"].astype(str)
    return rows.set_index(["day", "test"]).sort_index()


@pytest.mark.parametrize("test", TESTS)
def test_rows_equal_the_array_functions_on_log_returns(test):
    batch = prices(TOKYO, FIRST, 60, 30)
    returns = price_returns(batch.value.reshape(60, 48), log=True)
    expected = split_variance(
        remove_seasonality(returns, np.datetime64(FIRST) + np.arange(60)), test
    )
    rows = measured(batch, TOKYO).xs(test, level="test")
    assert set(rows["returns"]) == {"log"}
    for name, values in vars(expected).items():
        np.testing.assert_array_equal(rows[name], values)


def test_days_of_23_and_25_hours_keep_their_length():
    rows = measured(HOURLY).xs("bns", level="test")
    assert len(rows) == 330
    assert rows.loc[["2024-03-31", "2024-04-01", "2024-10-27"], "return_count"].tolist() == [
        23,
        24,
        25,
    ]
    assert not rows["missing_count"][1:].any()


def test_a_shape_on_the_wall_clock_leaves_nothing_after_a_clock_change():
    local = HOURLY.start_utc.astype("datetime64[ns]")
    hours = pd.DatetimeIndex(local, tz="UTC").tz_convert(GERMANY.timezone).hour
    rows = measured(changed(HOURLY, slice(None), np.where((hours >= 8) & (hours < 20), 90, 40)))
    assert not rows.loc["2024-01-02":, "rv"].any()


def test_later_prices_change_no_row():
    whole = measured(changed(HOURLY, on_days(HOURLY, GERMANY, "2024-09-01"), -50))
    past = measured(changed(HOURLY, on_days(HOURLY, GERMANY, "2024-09-01", date.max), np.nan))
    assert past.equals(whole.loc[:"2024-08-31"])


def test_a_negative_price_costs_only_that_days_jo_row():
    rows = measured(changed(HOURLY, 100 * 24 + 12, -5))
    assert set(rows["returns"]) == {"difference"}
    assert set(rows.loc["2024-04-10"].index) == set(TESTS) - {"jo"}
    assert len(rows) == 330 * 6 - 1
    assert (rows.groupby("day")["rv"].nunique() == 1).all()


@pytest.mark.parametrize("price", [1e-17, 2e-9])
def test_a_price_that_is_all_but_zero_costs_only_that_days_jo_row(price):
    rows = measured(changed(HOURLY, 100 * 24 + 12, price))
    assert set(rows.loc["2024-04-10"].index) == set(TESTS) - {"jo"}
    assert len(rows) == 330 * 6 - 1


def test_quarter_hours_that_average_to_zero_cost_no_other_row():
    switch = date(2025, 10, 1)
    batch = joined(prices(GERMANY, switch - timedelta(20), 20), prices(GERMANY, switch, 5, 15))
    rows = measured(changed(batch, slice(-48, -44), [0.00, -0.59, 0.13, 0.46]))
    assert len(rows) == 25 * 6 - 1


def test_a_zero_price_never_turns_log_returns_into_differences():
    found = measure_series(changed(prices(TOKYO, FIRST, 30, 30), 500, 0), TOKYO)
    assert found.days_not_positive == 1
    assert found.rows["returns"].to_pylist() == ["log"] * 29 * 6


def test_a_flat_day_has_no_nan_and_no_jump():
    rows = measured(changed(HOURLY, on_days(HOURLY, GERMANY, "2024-06-05"), 300))
    assert not rows.isna().any(axis=None)
    assert rows.loc["2024-06-05", "jump"].tolist() == [False] * 6
    assert not rows.loc["2024-06-05", "jv"].any()


def test_filled_in_prices_give_no_returns():
    batch = changed(HOURLY, on_days(HOURLY, GERMANY, "2024-02-10"), np.nan)
    rows = measured(changed(batch, [10 * 24 + 5, *range(20 * 24 + 5, 20 * 24 + 11)], np.nan))
    counts = rows.xs("bns", level="test")["missing_count"]
    assert counts[counts > 0].to_dict() == {"2024-01-01": 1, "2024-01-11": 2, "2024-02-11": 1}
    assert {"2024-01-21", "2024-02-10"}.isdisjoint(counts.index)


def test_a_day_that_is_still_being_traded_has_no_row():
    batch = prices(GERMANY, FIRST, 20, 15, "intraday_price")
    assert measured(changed(batch, -1, np.nan)).index[-1][0] == "2024-01-19"
    assert measured(changed(batch, slice(40, None), np.nan)).empty


def test_hourly_prices_repeated_on_quarter_hours_are_measured_as_hourly():
    assert measured(on_quarter_hours(HOURLY)).equals(measured(HOURLY))


@pytest.mark.parametrize("test", TESTS)
def test_models_learn_from_the_very_numbers_in_the_table(test):
    switch = date(2025, 10, 1)
    batch = joined(prices(GERMANY, switch - timedelta(500), 500), prices(GERMANY, switch, 40, 15))
    rows = measured(batch).xs(test, level="test")
    assert rows["minutes"].tolist() == [60] * 500 + [15] * 40
    for day, days in ((switch, 100), (switch + timedelta(40), 40)):
        history = History(GERMANY, {"price": batch}, day)
        view = MarketView(history, day, "gate", parse_model("har-rv").needs())
        past = past_variances(view, "price", 100, test, 0.01)
        stored = rows[rows["delivery_day"] < day][-days:]
        np.testing.assert_array_equal(past.rv[-days:], stored["rv"])
        np.testing.assert_array_equal(past.jv[-days:], stored["jv"])


@pytest.mark.parametrize("zone", [GERMANY, TOKYO], ids=["difference", "log"])
def test_only_the_last_days_are_measured_again_unless_an_earlier_one_changed(warehouse, zone):
    whole = simulate(zone, date(2023, 9, 1), date(2024, 4, 20), 30)[0]
    whole = replace(whole, value=np.abs(whole.value / 10).round(2) + 0.01)
    corrected = replace(whole, value=whole.value + (np.arange(len(whole)) == 5000))
    days_measured = []
    for batch in (whole.take(slice(-48 * 30)), whole.take(slice(-48 * 18)), whole, corrected):
        store(warehouse, batch)
        with warehouse.write() as transaction:
            [measured] = refresh_volatility(transaction, zone)
        days_measured.append(len(measured.rows["delivery_day"].unique()))
        order = [("delivery_day", "ascending"), ("test", "ascending")]
        stored = warehouse.snapshot().read(REALIZED_VOLATILITY).sort_by(order)
        assert stored.equals(measure_series(batch, zone).rows.sort_by(order))
    assert days_measured[0] > 200 and max(days_measured[1:3]) <= 26 and days_measured[3] > 200
