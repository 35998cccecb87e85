"""What every source must do, on the days that break code which counts rows."""

import os
from datetime import UTC, date, datetime, time, timedelta

import numpy as np
import pytest

from dayahead.errors import UnreadableError
from dayahead.markets import clock
from dayahead.markets.points import Point
from dayahead.markets.series import series_kind
from dayahead.markets.weather import HOUR, PREVIOUS_DAYS, UNITS
from dayahead.markets.zones import builtin_zones
from dayahead.network.outcomes import Outage, SourceError
from dayahead.network.settings import Settings
from dayahead.reading.documents import Document, ReadOptions
from dayahead.sources.publishers.open_meteo import PUBLISHER as OPEN_METEO
from dayahead.sources.publishers.open_meteo.columns import ASKED_AS
from dayahead.sources.registry import find_publisher, publishers, recognise
from tests.standin.epex import auction_file
from tests.standin.market import Market
from tests.standin.open_meteo import true_weather
from tests.standin.server import Response

ZONES = {
    "entsoe": "DE-LU",
    "smard": "DE-LU",
    "energy_charts": "DE-LU",
    "nordpool": "DK1",
    "jepx": "JP-TOKYO",
    "gme": "IT-NORD",
    "epex": "DE-LU",
    "omie": "PT",
    "energinet": "DK2",
}
SERVICES = [name for name in ZONES if name != "epex"]
# The number of prices on each day in Europe. Japan has 48 on every day.
DAYS = {
    "short hourly day": {date(2025, 3, 30): 23},
    "long hourly day": {date(2024, 10, 27): 25},
    "short quarter-hourly day": {date(2026, 3, 29): 92},
    "long quarter-hourly day": {date(2025, 10, 26): 100},
    "change to quarter-hours": {date(2025, 9, 30): 24, date(2025, 10, 1): 96},
}
ORDINARY = date(2025, 11, 4)
# Open-Meteo has points in place of zones, and weather in place of prices.
POINT = Point(54.4, 9.1)


def documents(source, series, first, last):
    if source == "open_meteo":
        chosen = Settings(os.environ | {"DAYAHEAD_OPEN_METEO": "non-commercial"})
        with OPEN_METEO.connect(chosen) as client:
            return [OPEN_METEO.ask(client, [POINT], list(UNITS), first, last)]
    publisher, zone = find_publisher(source), builtin_zones()[ZONES[source]]
    if publisher.service is None:
        days = clock.day_range(first, last).tolist()
        return [Document("a.csv", auction_file(Market(), zone.code, day, day)) for day in days]
    with publisher.connect(Settings()) as client:
        return list(publisher.fetch(client, zone, series, first, last))


def received(source, series, first, last):
    """(starts, minutes, values) of the days that were asked for."""
    zone = builtin_zones()[ZONES[source]]
    batches = [
        batch
        for document in documents(source, series, first, last)
        for batch in find_publisher(source).read(document, ReadOptions(zone=zone)).batches
        if batch.series == series
    ]
    labels = {(batch.zone, batch.source, batch.unit, batch.rejected) for batch in batches}
    assert labels <= {(zone.code, source, zone.default_unit(series), ())}
    columns = [(batch.start_utc, batch.minutes, batch.value) for batch in batches]
    columns.append((np.array([], "datetime64[s]"), np.array([], int), np.array([])))
    starts, minutes, values = map(np.concatenate, zip(*columns, strict=True))
    days = clock.delivery_days(starts, zone.timezone)
    rows = np.flatnonzero((days >= np.datetime64(first)) & (days <= np.datetime64(last)))
    rows = rows[np.argsort(starts[rows])]
    return starts[rows], minutes[rows], values[rows]


def live_on(monkeypatch, day):
    monkeypatch.setattr(clock, "now", lambda: datetime.combine(day, time(20), UTC))


def test_the_contract_covers_every_source():
    assert {*ZONES, "open_meteo"} == set(publishers())


@pytest.mark.parametrize("counts", DAYS.values(), ids=DAYS)
@pytest.mark.parametrize("source", ZONES)
def test_every_price_of_the_day_arrives_at_its_instant(standin, monkeypatch, source, counts):
    first, last = min(counts), max(counts)
    live_on(monkeypatch, last + timedelta(days=2))
    standin.change(source, first_day=first - timedelta(days=1))
    found = received(source, "price", first, last)
    assert len(found[0]) == (48 * len(counts) if source == "jepx" else sum(counts.values()))
    expected = Market().values(ZONES[source], "price", first, last)
    for column, true_column in zip(found, expected, strict=True):
        np.testing.assert_array_equal(column, true_column)


@pytest.mark.parametrize("day", [date(2025, 10, 26), date(2026, 3, 29)])
@pytest.mark.parametrize("source", SERVICES)
def test_every_offered_series_arrives_whole_and_in_its_unit(standin, monkeypatch, source, day):
    live_on(monkeypatch, day + timedelta(days=2))
    standin.change(source, first_day=day)
    for series in find_publisher(source).offers(builtin_zones()[ZONES[source]]):
        series_kind(series)
        starts, minutes, values = received(source, series, day, day)
        true_starts, _, true_values = Market().values(ZONES[source], series, day, day, minutes[0])
        np.testing.assert_array_equal(starts, true_starts, err_msg=series)
        np.testing.assert_allclose(values, true_values, atol=0.011, err_msg=series)


@pytest.mark.parametrize("source", SERVICES)
def test_the_requests_are_as_many_as_foreseen(standin, source):
    publisher, zone = find_publisher(source), builtin_zones()[ZONES[source]]
    days = date(2025, 9, 28), date(2025, 10, 2)
    standin.change(source, first_day=days[0])
    for series in publisher.offers(zone)[:6]:
        standin.requests.clear()
        documents(source, series, *days)
        assert len(standin.requests) == len(publisher.requests_for(zone, series, *days)), series


@pytest.mark.parametrize("source", [*ZONES, "open_meteo"])
def test_a_download_saved_as_a_file_is_recognised_as_its_publishers(standin, source):
    standin.change(source, first_day=ORDINARY)
    content = documents(source, "price", ORDINARY, ORDINARY)[-1].content
    assert recognise(Document("saved", content)).name == source


@pytest.mark.parametrize("source", SERVICES)
def test_an_unpublished_day_gives_no_numbers(standin, source):
    standin.change(source, first_day=ORDINARY)
    day = clock.now().date() + timedelta(days=2)
    assert len(received(source, "price", day, day)[0]) == 0


@pytest.mark.parametrize("source", [*SERVICES, "open_meteo"])
def test_an_outage_is_called_one(standin, source):
    standin.always(source, Response("<html>Maintenance</html>", 503))
    with pytest.raises(Outage):
        documents(source, "price", ORDINARY, ORDINARY)


@pytest.mark.parametrize("damage", ["web page", "other shape", "truncated"])
@pytest.mark.parametrize("source", [*SERVICES, "open_meteo"])
def test_a_bad_reply_with_status_200_is_refused(standin, source, damage):
    def damaged(request):
        body = standin.usual(request).body
        bodies = {
            "web page": "<!DOCTYPE html><html><body>Please try later</body></html>",
            "other shape": '{"rows": [1, 2]}',
            "truncated": body[: len(body) - 30],
        }
        return Response(bodies[damage])

    standin.change(source, first_day=ORDINARY)
    standin.always(source, damaged)
    with pytest.raises((UnreadableError, SourceError)):
        for document in documents(source, "price", ORDINARY, ORDINARY):
            zone = builtin_zones()[ZONES.get(source, "DE-LU")]
            find_publisher(source).read(document, ReadOptions(zone=zone))


@pytest.mark.parametrize("day", [date(2025, 3, 30), date(2025, 10, 26)])
def test_all_weather_of_the_day_arrives_at_its_hour_and_in_its_unit(standin, day):
    [document] = documents("open_meteo", "weather", day, day)
    found = OPEN_METEO.read(document, ReadOptions()).weather
    assert [each.variable for each in found] == list(UNITS)
    hours = np.datetime64(day) + np.arange(24) * HOUR
    for each in found:
        stamps = hours + HOUR * (each.variable == "radiation")
        true = [true_weather(ASKED_AS[each.variable], *POINT[:2], stamps, n) for n in PREVIOUS_DAYS]
        np.testing.assert_array_equal(each.start_utc, np.tile(hours, 6))
        np.testing.assert_array_equal(each.value, np.concatenate(true))
