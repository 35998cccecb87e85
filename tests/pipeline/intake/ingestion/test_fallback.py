import json
from datetime import timedelta

import pytest

from dayahead.errors import DataError
from dayahead.network.outcomes import Outage
from dayahead.pipeline.intake.reparsing import reparse
from tests.pipeline.intake.ingestion.support import (
    TODAY,
    TOMORROW,
    ago,
    entsoe_days,
    query,
    stored,
    true,
)
from tests.standin.entsoe import SEQUENCE, market_document, period, prices
from tests.standin.market import Market
from tests.standin.server import Response

DOWN = Response("<html>Maintenance</html>", 503)


def sources_asked(standin):
    return list(dict.fromkeys(request.source for request in standin.requests))


def test_a_healthy_first_source_is_the_only_one_asked(standin, daily, warehouse):
    notes = daily(price=10, load_forecast=2, coal=10)
    assert stored(warehouse) == true(ago(9), TODAY)
    assert stored(warehouse, "load_forecast") == true(ago(1), TOMORROW, series="load_forecast")
    assert sources_asked(standin) == ["entsoe"]
    assert notes.splitlines()[0] == "DE-LU price from entsoe: 960 new"
    assert len(notes.splitlines()) == 2


def test_without_an_account_smard_serves_and_nothing_is_amiss(
    standin, daily, warehouse, monkeypatch
):
    monkeypatch.delenv("DAYAHEAD_ENTSOE_TOKEN")
    assert daily() == "DE-LU price from smard: 960 new"
    assert stored(warehouse) == true(ago(9), TODAY)
    assert sources_asked(standin) == ["smard"]


def test_a_second_run_rereads_only_the_last_days_and_takes_a_correction(standin, daily, warehouse):
    daily()
    assert daily() == ""
    assert entsoe_days(standin) == [(ago(3), TODAY)]
    standin.change("entsoe", shifts={ago(2): 5})
    assert daily() == "DE-LU price from entsoe: 96 revised"
    assert stored(warehouse)[7 * 96] == pytest.approx(true(ago(2), ago(2))[0] + 5)


def test_a_fallback_fills_the_gap_and_replaces_nothing(standin, daily, warehouse):
    standin.change("entsoe", withheld={ago(5)})
    standin.change("smard", shifts={ago(4): 9, ago(6): 9})
    daily()
    assert stored(warehouse) == true(ago(9), TODAY)
    assert (
        stored(warehouse, column="source") == ["entsoe"] * 384 + ["smard"] * 96 + ["entsoe"] * 480
    )
    assert [request.source for request in standin.requests] == ["entsoe", "smard", "smard"]


def test_an_outage_is_bridged_and_stored_days_are_not_asked_of_the_fallback(
    standin, daily, warehouse, wait
):
    daily()
    standin.always("entsoe", DOWN)
    assert "ENTSO-E is unavailable" in daily()
    assert sources_asked(standin) == ["entsoe"]
    wait(days=1)
    assert "price from smard: 96 new" in daily()
    assert stored(warehouse) == true(ago(9), TOMORROW)


def test_days_lost_to_a_long_outage_are_caught_up(standin, daily, warehouse, wait, monkeypatch):
    monkeypatch.setenv("DAYAHEAD_SOURCES", "entsoe")
    daily()
    standin.always("entsoe", Response(status=404))
    wait(days=6)
    assert f"is stale: it is complete to {TODAY}" in daily()
    standin.always("entsoe", None)
    daily()
    assert stored(warehouse) == true(ago(9), TODAY + timedelta(days=6))


def test_an_outage_that_all_share_without_an_error_is_reported(standin, daily):
    for source in ("entsoe", "smard", "energy_charts", "nordpool"):
        standin.change(source, withheld={ago(1), TODAY})
    assert f"DE-LU price is stale: it is complete to {ago(2)}, not {TODAY}" in daily()
    assert sources_asked(standin) == ["entsoe", "smard", "energy_charts", "nordpool"]


def test_with_only_exaas_auction_out_the_price_is_not_yet_published(
    standin, daily, warehouse, wait, monkeypatch
):
    def both_auctions_but_the_coupled_one_late(request):
        del request.query[SEQUENCE]
        exaa = prices("DE-LU", period(f"{TODAY}T23:00", 15, range(96)), sequence=2)
        return Response(standin.usual(request).body.replace("</type>", f"</type>{exaa}", 1))

    monkeypatch.setenv("DAYAHEAD_SOURCES", "entsoe")
    wait(hours=4)
    standin.change("entsoe", withheld={TOMORROW})
    standin.always("entsoe", both_auctions_but_the_coupled_one_late)
    assert f"ENTSO-E has not yet published: DE-LU price for {TOMORROW}" in daily()
    assert stored(warehouse) == true(ago(9), TODAY)


def test_what_is_not_yet_due_is_not_asked_of_a_fallback(standin, daily):
    notes = daily(wind_forecast=2, solar_forecast=2, load=2)
    assert sources_asked(standin) == ["entsoe"]
    assert all("from entsoe" in line for line in notes.splitlines())


def test_history_that_does_not_exist_is_asked_for_ever_more_rarely(
    standin, daily, wait, monkeypatch
):
    monkeypatch.setenv("DAYAHEAD_SOURCES", "entsoe")
    standin.change("entsoe", first_day=ago(5))
    asked_on = []
    for day in range(8):
        daily(price=40 + day)
        asked_on += [day] * (entsoe_days(standin)[0][0] == ago(39))
        wait(days=1)
    assert asked_on == [0, 2, 6]


def test_an_interrupted_download_resumes(standin, daily, warehouse, monkeypatch):
    monkeypatch.setenv("DAYAHEAD_SOURCES", "entsoe")
    standin.script("entsoe", None, DOWN)
    daily(price=40)
    assert stored(warehouse) == true(ago(39), ago(12))
    daily(price=40)
    assert entsoe_days(standin) == [(ago(11), TODAY)]
    assert stored(warehouse) == true(ago(39), TODAY)


def test_ctrl_c_keeps_what_had_arrived(standin, daily, warehouse, monkeypatch):
    def interrupt_the_second(self):
        if standin.requests:
            raise KeyboardInterrupt

    monkeypatch.setattr("dayahead.network.client.Client._wait_for_turn", interrupt_the_second)
    with pytest.raises(KeyboardInterrupt):
        daily(price=40)
    assert stored(warehouse) == true(ago(39), ago(12))


def test_the_rest_of_a_reply_that_was_cut_short_is_asked_for(standin, daily, warehouse):
    starts, _, values = Market().values("FR", "price", ago(19), TODAY)
    cut = period(starts[0], 15, values[:1000], length=len(values))
    standin.script("entsoe", Response(market_document("A44", prices("FR", cut))))
    assert "seems cut short" in daily("FR", price=20)
    assert stored(warehouse) == true(ago(19), TODAY, "FR")
    assert entsoe_days(standin) == [(ago(19), TODAY), (ago(9), TODAY)]


def test_hourly_prices_on_a_quarter_hourly_day_are_flagged_and_then_replaced(
    standin, daily, warehouse, monkeypatch
):
    def repeated(request):
        week = json.loads(standin.usual(request).body)
        for index, pair in enumerate(week.get("series", [])):
            pair[1] = week["series"][index - index % 4][1]
        return Response.of_json(week)

    standin.always("smard", repeated)
    monkeypatch.setenv("DAYAHEAD_SOURCES", "smard")
    assert f"never changes within an hour on {ago(1)} to {TODAY}" in daily(price=2)
    monkeypatch.setenv("DAYAHEAD_SOURCES", "smard,energy_charts")
    assert "never changes" not in daily(price=2)
    assert stored(warehouse) == true(ago(1), TODAY)


def test_prices_for_days_not_yet_auctioned_go_to_quarantine(standin, daily, warehouse, monkeypatch):
    monkeypatch.setenv("DAYAHEAD_SOURCES", "smard")
    standin.change("smard", ahead_of_time=True)
    assert "480 quarantined as not_yet_auctioned" in daily()
    assert stored(warehouse) == true(ago(9), TODAY)
    assert query(warehouse, "SELECT DISTINCT rule FROM quarantine") == [("not_yet_auctioned",)]


def test_a_dead_service_is_not_asked_for_every_series(standin, daily):
    standin.always("entsoe", DOWN)
    daily(price=1, load=1, load_forecast=1, solar_forecast=1)
    assert len(standin.asked("entsoe")) == 2


def test_a_run_fails_only_without_any_prices(standin, daily, warehouse, monkeypatch):
    for source in ("entsoe", "smard", "energy_charts", "nordpool"):
        standin.always(source, DOWN)
    with pytest.raises(DataError, match=r"(?s)ENTSO-E is unavailable.*SMARD is unavailable"):
        daily()
    monkeypatch.setenv("DAYAHEAD_SOURCES", "smard")
    with pytest.raises(Outage):
        daily()
    assert not warehouse.root.exists()


def test_days_outside_the_free_window_are_explained_and_not_asked_for(standin, daily, wait):
    standin.change("nordpool", first_day=ago(2))
    assert "outside the free window" in daily("NP-SYS", price=365)
    assert len(standin.requests) < 70


def test_a_model_can_need_all_flows_and_other_zones_prices(daily, warehouse):
    daily("PT", **{"flow_from_*": 2, "price@neighbours": 1, "price@NL": 1, "x_own": 5})
    found = query(warehouse, "SELECT DISTINCT zone, series FROM observations ORDER BY ALL")
    assert found == [("ES", "price"), ("NL", "price"), ("PT", "flow_from_ES")]


def test_parsing_the_archive_again_on_a_later_day_changes_nothing(standin, daily, warehouse, wait):
    standin.change("entsoe", withheld={ago(1)})
    standin.change("smard", shifts={TODAY: 9}, ahead_of_time=True)
    daily(price=3, wind=3)
    everything = "SELECT series, start_utc, value, source FROM observations ORDER BY ALL"
    before = query(warehouse, everything)
    wait(days=10)
    reparse(warehouse)
    assert query(warehouse, everything) == before
    assert {source for *_, source in before} == {"entsoe", "smard"}
