"""Zones and series that do not follow the usual course."""

import json
from datetime import date, timedelta

import numpy as np
import pytest

from dayahead.errors import DataError
from dayahead.markets.zones import builtin_zones
from dayahead.models.information.needs import Need
from dayahead.models.information.view import MarketView
from dayahead.network.outcomes import MissingCredentials, Outage
from dayahead.pipeline.forecasting.histories import read_history
from tests.pipeline.intake.ingestion.support import TODAY, TOMORROW, ago, entsoe_days, stored, true
from tests.standin.market import Market
from tests.standin.server import Response

DOWN = Response("<html>Maintenance</html>", 503)


class HourlyMarket(Market):
    def values(self, zone, series, first, last, minutes=None):
        return super().values(zone, series, first, last, 60)


def test_hours_where_quarter_hours_are_expected_are_asked_for_and_told_of_once(
    standin, daily, wait, monkeypatch
):
    monkeypatch.setenv("DAYAHEAD_SOURCES", "entsoe,energy_charts")
    standin.markets |= dict.fromkeys(("entsoe", "energy_charts"), HourlyMarket())
    assert "never changes within an hour" in daily("FR", price=20)
    assert len(standin.asked("energy_charts")) == 1
    assert daily("FR", price=20) == ""
    assert (entsoe_days(standin), standin.asked("energy_charts")) == ([(ago(3), TODAY)], [])

    wait(days=70)
    assert "never changes" not in daily("FR", price=90)
    assert entsoe_days(standin)[0][0] == ago(3)
    assert daily("FR", price=90) == ""
    assert len(standin.requests) == 1


def test_a_few_hourly_days_are_asked_for_again_and_a_stated_start_asks_for_any(
    standin, daily, ingest, warehouse, wait
):
    def repeated(request):
        week = json.loads(standin.usual(request).body)
        for index, pair in enumerate(week.get("series", [])):
            pair[1] = week["series"][index - index % 4][1]
        return Response.of_json(week)

    for first, last in ((ago(30), ago(30)), (ago(6), ago(6))):
        standin.script("smard", None, repeated)
        assert "never changes" in ingest("NL", first, last, "smard")
    wait(days=2)
    ingest("NL", None, ago(6), "smard")
    right = np.equal(stored(warehouse), true(ago(36), ago(6), "NL"))
    assert set(np.flatnonzero(~right) // 96) == {6}
    ingest("NL", ago(30), ago(30), "smard")
    assert stored(warehouse) == true(ago(36), ago(6), "NL")


def test_great_britain_has_no_source_and_no_token_would_change_that(
    standin, daily, ingest, monkeypatch
):
    monkeypatch.delenv("DAYAHEAD_ENTSOE_TOKEN")
    for attempt in (lambda: daily("GB", price=1456, load_forecast=1456), lambda: ingest("GB")):
        with pytest.raises(DataError, match=r"^No source has GB prices after 2021.*import`\.$"):
            attempt()
    with pytest.raises(MissingCredentials):
        ingest("GB", date(2019, 1, 1), date(2019, 1, 2))
    assert standin.requests == []


def test_great_britains_past_and_its_flows_still_come_with_a_token(standin, ingest, warehouse):
    day = date(2019, 1, 1)
    ingest("GB", day, day)
    assert stored(warehouse) == true(day, day, "GB")
    assert "No source has GB prices" in ingest("GB", ago(1), ago(1))
    assert {request.query["documentType"] for request in standin.requests} == {"A11"}


@pytest.mark.parametrize(("zone", "source"), [("ES", "omie"), ("DK1", "energinet")])
def test_an_outage_of_entsoe_and_its_republishers_is_bridged(
    standin, daily, warehouse, zone, source
):
    for each in ("entsoe", "smard", "energy_charts", "nordpool"):
        standin.always(each, DOWN)
    assert f"{zone} price from {source}: 288 new" in daily(zone, price=3)
    assert stored(warehouse) == true(ago(2), TODAY, zone)


def test_gas_is_kept_up_to_the_day_before_yesterday(standin, daily, warehouse, wait):
    assert daily(gas=30) == "DE-LU gas from energinet: 28 new"
    assert daily(gas=30) == ""
    wait(days=1)
    assert daily(gas=30) == "DE-LU gas from energinet: 1 new"
    assert stored(warehouse, "gas") == true(ago(29), ago(1), series="gas")


def test_the_users_own_gas_index_is_not_mixed_with_another(standin, daily, cli, tmp_path):
    days = (ago(20) + timedelta(days=n) for n in range(5))
    (path := tmp_path / "ttf.csv").write_text(
        "Date,Close\n" + "".join(f"{d},3{d.day}\n" for d in days)
    )
    assert cli("import", path, "--zone", "DE-LU", "--column", "Close=gas").status == 0
    assert daily(gas=30) == ""
    assert standin.requests == []


def test_a_missing_gas_price_fails_an_ingest_only_if_it_was_asked_for(standin, ingest, monkeypatch):
    monkeypatch.setenv("DAYAHEAD_SOURCES", "smard,energinet")
    standin.always("energinet", DOWN)
    assert "Energinet is unavailable" in ingest("NL", ago(3), ago(3))
    with pytest.raises(Outage):
        ingest("NL", ago(3), ago(3), "energinet")


def test_a_backfill_knows_gas_no_earlier_than_the_run_did(daily, warehouse, wait):
    def newest():
        needs = [Need("gas", 20, through=-2)]
        history = read_history(warehouse.snapshot(), builtin_zones()["DE-LU"], needs, TOMORROW)
        view = MarketView(history, TOMORROW, "gate", needs)
        return view.newest_day("gas"), view.intervals("gas", -5, 0).values.tolist()

    daily(gas=30)
    live = newest()
    wait(days=5)
    daily(gas=30)
    assert len(stored(warehouse, "gas")) == 33
    assert newest() == live
