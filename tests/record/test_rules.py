"""Forecasts say which rules of publication they were made under, and from which gate."""

from datetime import UTC, date, datetime, timedelta

import pytest

from dayahead.errors import DataError
from dayahead.markets.simulation import simulate
from dayahead.resources import resource_folder
from dayahead.store.zones import known_zones
from tests.stored_forecasts import Banded, issue, store_prices
from tests.support import DE, report_summary, store

LAST = date(2024, 6, 30)
FIRST = LAST - timedelta(days=3)
WINDY = "expert:inputs=wind_forecast,window=56"
EARLY = "wind_forecast at 09:00 on D-1"


@pytest.fixture
def overridden(warehouse):
    store(warehouse, *simulate(DE, date(2024, 3, 1), LAST))

    def zone(text):
        (warehouse.root / "zones.toml").write_text(text)
        return known_zones(warehouse.snapshot())["DE-LU"]

    return zone


def test_an_early_feed_stays_on_the_label_after_the_override_is_gone(
    overridden, warehouse, cli, sql
):
    early = overridden('[DE-LU.publication]\nwind_forecast = { at = "09:00" }')
    for model in (WINDY, "naive"):
        issue(warehouse, model, FIRST, LAST, zone=early)
    overridden("")

    def labels(view):
        return {row["model"]: row["rules"] for row in sql(f"SELECT model, rules FROM {view}")}

    for view in ("leaderboard", "forecasts", "forecast_errors", "recalibrations", "runs"):
        assert labels(view) == {WINDY: EARLY, "naive": "standard"}
    note = f"was made under rules from zones.toml on 4 days: {EARLY}."
    result = cli("evaluate", "DE-LU")
    assert note in result.out + result.err
    assert "under rules from" in report_summary(warehouse, "DE-LU")
    issue(warehouse, WINDY, LAST)
    assert labels("leaderboard")[WINDY] == f"standard; {EARLY}"
    issue(warehouse, WINDY, FIRST, LAST)
    assert labels("leaderboard")[WINDY] == "standard"


def test_a_price_that_is_not_out_by_the_next_gate_is_never_read(overridden, warehouse):
    real_time = overridden("[DE-LU.publication]\nprice = { minutes_after = 5 }")
    with pytest.raises(DataError, match="price for 2024-06-29 is not public at the gate"):
        issue(warehouse, "persistence", LAST, zone=real_time)


def test_yesterdays_second_day_does_not_pass_for_todays_forecast(warehouse, sql):
    zone = DE.model_copy(update={"code": "DEMO", "timezone": "UTC"})
    today = datetime.now(UTC).date()
    store_prices(warehouse, today - timedelta(days=40), today + timedelta(days=1), zone)
    query = (resource_folder("sql") / "cookbook" / "01_tomorrow.sql").read_text().split("\n", 1)[1]
    issue(warehouse, Banded(), today, zone=zone, horizon=3)
    assert {row["from_older_gate"] for row in sql(query)} == {True}
    for days in (1, 2):
        issue(warehouse, Banded(), today + timedelta(days=days), zone=zone)
    assert {(row["horizon"], row["from_older_gate"]) for row in sql(query)} == {(1, False)}
