import gzip
import logging
from collections import Counter
from datetime import date, timedelta

import pytest

from dayahead.errors import UsageError
from dayahead.markets import clock
from dayahead.markets.weather import UNITS
from dayahead.markets.zones import builtin_zones
from dayahead.network.outcomes import BadCredentials, Outage
from dayahead.network.settings import Settings
from dayahead.pipeline.intake.ingestion.for_forecast import ingest_weather
from dayahead.pipeline.intake.reparsing import reparse
from dayahead.pipeline.intake.weather.fetching import fetch_weather, requests_for, wanted_points
from dayahead.sources.publishers import open_meteo
from dayahead.store.tables.weather import WEATHER
from tests.pipeline.intake.ingestion.support import TODAY, TOMORROW, ago, query
from tests.standin.open_meteo import KEY, calls
from tests.standin.server import Response

ALL = "FROM stored.weather ORDER BY place, variable, day, previous_day"
VALUES = "SELECT * EXCLUDE (document) FROM weather ORDER BY ALL"


@pytest.fixture
def fetch(standin, warehouse, monkeypatch):
    """Gives the requests that it made."""
    monkeypatch.setenv("DAYAHEAD_OPEN_METEO", "non-commercial")

    def fetch(zone="JP-HOKKAIDO", days=5):
        standin.requests.clear()
        fetch_weather(warehouse, zone, Settings(), ago(days))
        return standin.requests

    return fetch


def wait(monkeypatch, **span):
    later = clock.now() + timedelta(**span)
    monkeypatch.setattr(clock, "now", lambda: later)


def points(requests):
    lists = ([r.query[key].split(",") for key in ("latitude", "longitude")] for r in requests)
    return Counter(point for each in lists for point in zip(*each, strict=True))


def test_it_is_never_asked_until_the_user_has_chosen(standin, warehouse):
    said = []
    assert ingest_weather(warehouse, "DE-LU", TOMORROW, {"x_*": 9}, Settings(), said.append) == []
    assert ingest_weather(warehouse, "DE-LU", TOMORROW, {"price": 9}, Settings(), said.append) == []
    [line] = said
    assert "DAYAHEAD_OPEN_METEO=non-commercial" in line
    assert standin.requests == []


@pytest.mark.parametrize(
    ("environ", "host"),
    [
        ({"DAYAHEAD_OPEN_METEO": "non-commercial"}, "https://previous-runs-api"),
        ({"DAYAHEAD_OPEN_METEO_KEY": KEY}, "https://customer-previous-runs-api"),
    ],
)
def test_the_choice_sets_the_host(tmp_path, environ, host):
    with open_meteo.PUBLISHER.connect(Settings(environ | {"XDG_CACHE_HOME": str(tmp_path)})) as c:
        assert c.url == f"{host}.open-meteo.com"


@pytest.mark.parametrize("choice", ["yes", "self-hosted"])
def test_no_other_word_reaches_the_free_host(tmp_path, choice):
    settings = Settings({"DAYAHEAD_OPEN_METEO": choice, "XDG_CACHE_HOME": str(tmp_path)})
    with pytest.raises(UsageError, match="DAYAHEAD_OPEN_METEO"):
        open_meteo.PUBLISHER.connect(settings)


def test_the_key_is_sent_and_kept_nowhere(standin, fetch, warehouse, monkeypatch, caplog):
    caplog.set_level(logging.DEBUG)
    monkeypatch.setenv("DAYAHEAD_OPEN_METEO_KEY", KEY)
    assert {request.headers["X-Api-Key"] for request in fetch()} == {KEY}
    standin.always("open_meteo", Response(f"The supplied API key is invalid: {KEY}", 400))
    with pytest.raises(BadCredentials) as error:
        fetch("JP-KYUSHU")
    kept = [gzip.decompress(path.read_bytes()) for path in warehouse.root.rglob("*.gz")]
    assert KEY not in f"{error.value} {caplog.text} {kept} {query(warehouse, 'FROM documents')}"


def test_a_point_is_fetched_once_and_at_sea_as_such(fetch):
    requests = fetch("DK2")
    assert set(points(requests).values()) == {1}
    at_sea = points(r for r in requests if r.query["cell_selection"] == "sea")
    assert {("55", "12.9"), ("54.1", "6.6")} <= at_sea.keys()
    assert ("54.4", "9.1") in points(requests).keys() - at_sea.keys()
    assert fetch("DK2") == fetch("DE-LU") == []


def test_only_final_values_are_kept_so_days_of_runs_equal_one_download(
    fetch, warehouse, monkeypatch
):
    for _ in range(3):
        wait(monkeypatch, hours=21)
        assert sum(map(calls, fetch(days=5))) < 9
    daily = query(warehouse, VALUES)
    with warehouse.write() as transaction:
        transaction.clear(WEATHER)
    fetch(days=5)
    assert query(warehouse, VALUES) == daily


def test_a_hole_is_asked_for_until_it_is_old(standin, fetch, monkeypatch):
    standin.change("open_meteo", withheld=frozenset({ago(20), TODAY}))
    fetch(days=30)
    assert {request.query["start_date"] for request in fetch(days=30)} <= {str(TODAY), str(ago(1))}
    assert standin.requests
    wait(monkeypatch, days=4)
    fetch(days=30)
    assert fetch(days=30) == []


def test_a_body_that_breaks_under_status_200_is_fetched_again(standin, fetch, warehouse):
    def broken(request):
        return Response(standin.usual(request).body[:900] + "Unexpected error while streaming data")

    standin.script("open_meteo", broken)
    with pytest.raises(Outage, match="broke off"):
        fetch()
    first, *others = standin.requests
    assert others
    assert [request.query for request in fetch()] == [first.query]
    before = repr(query(warehouse, ALL))
    assert len(reparse(warehouse).unreadable) == 1
    assert repr(query(warehouse, ALL)) == before


def test_a_download_stops_at_the_quota_and_resumes(standin, fetch, monkeypatch):
    monkeypatch.setattr(open_meteo, "FREE_CALLS", {10**9: 6})
    with pytest.raises(Outage, match="no free calls left"):
        fetch()
    before = points(standin.requests)
    assert 0 < sum(map(calls, standin.requests)) <= 6
    monkeypatch.setattr(open_meteo, "FREE_CALLS", {})
    assert set((before + points(fetch())).values()) == {1}


def test_the_services_word_on_the_quota_stops_further_requests(standin, fetch, monkeypatch):
    monkeypatch.setattr(open_meteo, "FREE_CALLS", {10**9: 600})
    monkeypatch.setattr(open_meteo, "DAY", 10**9)
    standin.script("open_meteo", Response('{"reason": "Daily API request limit exceeded."}', 429))
    for said in "HTTP 429", "no free calls left":
        with pytest.raises(Outage, match=said):
            fetch()
    assert standin.requests == []


def test_every_zone_has_points_and_a_first_download_within_an_hours_quota(standin, warehouse):
    zones = builtin_zones()
    assert all(zone.weather.points(name) for zone in zones.values() for name in UNITS)
    assert all(code in zones for zone in zones.values() for code in zone.weather.neighbours)
    largest = max((wanted_points(zones, zone) for zone in zones.values()), key=len)
    requests = requests_for(warehouse.snapshot(), largest, date.min, TODAY)
    assert max(request.calls for request in requests) <= 150
    assert sum(request.calls for request in requests) < 5000


def test_a_user_gives_points_of_their_own(fetch, warehouse):
    fetch()
    settings = warehouse.root / "zones.toml"
    settings.write_text("[JP-HOKKAIDO.weather]\noffshore = [[43.25, 141.1]]\n")
    assert list(points(fetch())) == [("43.25", "141.1")]
    settings.write_text("[JP-HOKKAIDO.weather]\nwind = [[143.25, 41.1]]\n")
    with pytest.raises(UsageError, match=r"zones\.toml: JP-HOKKAIDO\.weather\.wind"):
        fetch()
