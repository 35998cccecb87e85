"""From stored prices to the views, through the command line."""

from datetime import date, timedelta

import numpy as np
import pytest

from dayahead.jumps import TESTS
from tasks.derived_tables import measure_volatility
from tests.models.families.har.support import GERMANY, TOKYO, changed, joined, on_days, prices
from tests.support import contents, store

FIRST = date(2024, 1, 1)
HOURLY = prices(GERMANY, FIRST, 120)
ACTUALS = """SELECT model, delivery_day, f.series, f.minutes, actual, rv, origin, inputs
    FROM volatility_forecasts f
    LEFT JOIN (FROM realized_volatility WHERE test = 'med') USING (zone, series, delivery_day)
    ORDER BY ALL"""

pytestmark = pytest.mark.usefixtures("prefect_server")


def backfill(cli, model, start, end, *options):
    result = cli("backfill", "DE-LU", "--model", model, "--start", start, "--end", end, *options)
    assert result.status == 0, result.err
    return result


def test_a_daily_run_flags_the_days_and_gives_the_backfills_forecast(warehouse, cli, sql):
    store(warehouse, HOURLY)
    backfill(cli, "har-cv-jv", "2024-04-10", "2024-04-30")
    query = "SELECT forecast, actual, origin FROM volatility_forecasts ORDER BY delivery_day"
    backfilled = sql(query)
    result = cli("run", "DE-LU", "--day", "2024-04-30", "--model", "har-cv-jv", "--offline")
    assert result.status == 0, result.err

    assert sql(query) == [*backfilled[:-1], backfilled[-1] | {"origin": "daily"}]
    assert [row["actual"] is None for row in backfilled] == [False] * 20 + [True]
    counts = sql("SELECT test, count(*) AS days FROM realized_volatility GROUP BY test")
    assert {row["test"]: row["days"] for row in counts} == dict.fromkeys(TESTS, 120)
    assert sql("FROM forecasts") == []
    [fit] = sql("FROM stored.coefficients WHERE origin = 'daily'")
    assert fit["variables"][:2] == ["intercept", "cv[d-1]"]
    assert min(fit["std_errors"]) > 0


def test_each_model_has_one_row_a_day_and_the_actual_of_its_own_series(warehouse, cli, sql):
    store(warehouse, HOURLY, prices(GERMANY, FIRST, 120, 15, "intraday_price"))
    intraday = ("--model", "har-rv:series=intraday_price")
    for inputs in ("gate", "published"):
        backfill(
            cli, "har-rv", "2024-04-10", "2024-04-11", *intraday, "--inputs", inputs, "--horizon", 3
        )
    rows = sql(ACTUALS)
    expected = [("price", "gate")] * 2 + [("intraday_price", "gate")] * 2
    assert [(row["series"], row["inputs"]) for row in rows] == expected
    assert all(row["actual"] == row["rv"] > 0 for row in rows)


def test_a_forecast_of_hourly_variance_gets_no_quarter_hourly_actual(warehouse, cli, sql):
    switch = date(2025, 10, 1)
    batch = joined(prices(GERMANY, switch - timedelta(90), 90), prices(GERMANY, switch, 3, 15))
    store(warehouse, batch)
    result = backfill(cli, "har-cv-jv", "2025-09-30", "2025-10-02")
    found = [(row["minutes"], row["actual"] == row["rv"]) for row in sql(ACTUALS)]
    assert found == [(60, True), (60, False), (15, True)]
    assert sql("SELECT count(actual) AS known FROM volatility_forecasts") == [{"known": 2}]
    assert "60-minute prices were scaled to 15 minutes" in result.err


def test_measuring_twice_changes_nothing_and_a_correction_is_taken_up(warehouse, sql):
    store(warehouse, HOURLY)
    measure_volatility(warehouse.root, "DE-LU")
    before = contents(warehouse.root)
    measure_volatility(warehouse.root, "DE-LU")
    assert contents(warehouse.root) == before

    noon = np.flatnonzero(on_days(HOURLY, GERMANY, "2024-03-05"))[12]
    store(warehouse, changed(HOURLY, noon, -400))
    measure_volatility(warehouse.root, "DE-LU")
    rows = sql("SELECT test, rv, jump FROM realized_volatility WHERE delivery_day = '2024-03-05'")
    assert {row["test"] for row in rows} == set(TESTS) - {"jo"}
    assert all(row["rv"] > 2 * 400**2 for row in rows)
    assert {row["test"] for row in rows if row["jump"]} >= {"cpr", "lm"}


def test_prices_that_are_not_positive_get_a_message(warehouse, cli):
    store(
        warehouse,
        changed(HOURLY, slice(12, None, 24), -1),
        changed(prices(TOKYO, FIRST, 120, 30), 500, 0),
    )
    day = ("--day", "2024-04-30", "--offline")
    refused = cli("run", "DE-LU", "--model", "har-cv-jv:test=jo", *day)
    assert refused.status == 1
    assert "DE-LU price is not positive on" in refused.err
    assert "Traceback" not in refused.err
    warned = cli("run", "JP-TOKYO", "--model", "persistence", *day)
    assert warned.status == 0
    assert "no log returns, and so no realized volatility" in warned.err
