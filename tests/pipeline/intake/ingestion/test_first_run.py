"""Services are asked at once, for what can be used, and the wait is announced."""

import threading

import pytest

from dayahead.markets.zones import builtin_zones
from dayahead.network.outcomes import Outage
from dayahead.network.settings import Settings
from dayahead.pipeline.intake.ingestion.for_forecast import ingest_for_forecast
from dayahead.pipeline.intake.reparsing import reparse
from dayahead.pipeline.operation.verification import verify
from dayahead.sources.registry import find_publisher
from tests.pipeline.intake.ingestion.support import TODAY, TOMORROW, ago, query, stored, true


@pytest.fixture(autouse=True)
def keyless(standin, monkeypatch):
    monkeypatch.delenv("DAYAHEAD_ENTSOE_TOKEN")


def test_a_slow_service_does_not_hold_up_another(standin, daily, warehouse):
    everyone = threading.Barrier(3, timeout=60)

    def once_all_are_asked(request):
        everyone.wait()
        return standin.usual(request)

    for source in ("smard", "energy_charts", "energinet"):
        standin.script(source, once_all_are_asked)
    daily("FR", price=3, load_forecast=3, gas=5)
    assert stored(warehouse) == true(ago(2), TODAY, "FR")
    assert stored(warehouse, "load_forecast") == true(ago(2), TOMORROW, "FR", "load_forecast")
    assert stored(warehouse, "gas") == true(ago(4), ago(2), "FR", "gas")
    before = query(warehouse, "FROM revisions ORDER BY ALL")
    reparse(warehouse)
    assert query(warehouse, "FROM revisions ORDER BY ALL") == before
    assert verify(warehouse) == []


def test_series_that_share_a_reply_do_not_fetch_their_history_twice(standin, daily):
    daily("FR", load=8, wind=8)
    assert [request.query["start"][:10] for request in standin.requests] == [
        str(ago(8)),
        str(ago(4)),
    ]


def test_an_input_too_short_to_be_used_is_not_begun(standin, daily, warehouse, monkeypatch):
    monkeypatch.setattr("dayahead.sources.publishers.nordpool._FREE_DAYS", 4)

    def forecasts_asked():
        return sum("Prognoses" in request.path for request in standin.requests)

    assert "NO1 load_forecast is not fetched: its sources serve 6 days, and 15 are needed" in daily(
        "NO1", price=30, load_forecast=30
    )
    assert daily("NO1", price=30, load_forecast=30) == ""
    assert forecasts_asked() == 0

    wanted = {"price": 30, "load_forecast": 30}
    ingest_for_forecast(
        warehouse, "NO1", TOMORROW, wanted, Settings(), fewest_days={"load_forecast": 5}
    )
    assert forecasts_asked() == 6
    daily("NO1", **wanted)
    assert forecasts_asked() == 5


def test_the_wait_is_announced_before_the_first_request(standin, warehouse, monkeypatch):
    class AnnouncedError(Exception):
        pass

    def stop(text):
        raise AnnouncedError(text)

    for source in ("SMARD", "ENERGY_CHARTS"):
        monkeypatch.delenv(f"DAYAHEAD_{source}_RATE")
    wanted = dict.fromkeys(("price", "load_forecast", "wind_forecast", "solar_forecast"), 1456)
    with pytest.raises(AnnouncedError) as announced:
        ingest_for_forecast(warehouse, "FR", TOMORROW, wanted, Settings(), stop)
    assert str(announced.value) == (
        "FR: fetching takes about 90 s, as Energy-Charts sets the pace. "
        "Requests: 212 to SMARD, 4 to Energy-Charts."
    )
    assert standin.requests == []


def test_a_download_that_was_left_behind_makes_no_further_request(standin):
    nordpool = find_publisher("nordpool")
    client = nordpool.connect(Settings())
    with client:
        replies = nordpool.fetch(client, builtin_zones()["FI"], "price", ago(3), TODAY)
        next(replies)
    with pytest.raises(Outage, match="stopped"):
        next(replies)
    assert len(standin.requests) == 1
