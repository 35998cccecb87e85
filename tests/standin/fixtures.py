"""Fixtures for tests that download."""

from datetime import UTC, datetime

import pytest

from dayahead.markets import clock
from dayahead.markets.zones import builtin_zones
from dayahead.network.settings import Settings
from dayahead.reading.documents import ReadOptions
from dayahead.sources.registry import find_publisher, publishers
from tests.standin.server import Response, StandIn

# A Tuesday, an hour before the European gate closes.
NOW = datetime(2025, 11, 18, 10, tzinfo=UTC)


@pytest.fixture
def standin(monkeypatch, tmp_path_factory):
    """A running stand-in, which the environment points at. The time is `NOW`."""
    with StandIn() as server:
        _point_at(server, monkeypatch, tmp_path_factory)
        monkeypatch.setattr(clock, "now", lambda: NOW)
        yield server
    assert not server.crashes, server.crashes[0]


@pytest.fixture
def download(standin):
    """`download(source, zone, series, first, last)` fetches and parses, and gives the batches."""

    def fetch_and_read(source, zone, series, first, last):
        publisher, zone = find_publisher(source), builtin_zones()[zone]
        with publisher.connect(Settings()) as client:
            documents = list(publisher.fetch(client, zone, series, first, last))
        readings = [publisher.read(document, ReadOptions(zone=zone)) for document in documents]
        return [batch for reading in readings for batch in reading.batches]

    return fetch_and_read


@pytest.fixture(scope="session", autouse=True)
def no_live_services(tmp_path_factory):
    """Outside `standin`, every source is a loopback server that is out of order."""
    with StandIn() as server, pytest.MonkeyPatch.context() as patch:
        _point_at(server, patch, tmp_path_factory)
        for name in publishers():
            server.always(name, Response("This test has no stand-in.", 503))
        yield


def _point_at(server, patch, tmp_path_factory):
    weather = "DAYAHEAD_OPEN_METEO", "DAYAHEAD_OPEN_METEO_KEY"
    for name in ("ENTSOE_API_KEY", "DAYAHEAD_SOURCES", "DAYAHEAD_EPEX_FOLDER", *weather):
        patch.delenv(name, raising=False)
    for name, value in server.environ.items():
        patch.setenv(name, value)
    patch.setenv("XDG_CACHE_HOME", str(tmp_path_factory.mktemp("cache")))
