"""OMIE, the Iberian exchange: a file of prices for each day. It needs no account."""

from collections.abc import Iterator
from datetime import date
from http import HTTPStatus

from dayahead.markets import clock
from dayahead.markets.zones import Zone
from dayahead.network.client import Client
from dayahead.network.outcomes import Outage
from dayahead.network.settings import Service
from dayahead.reading.documents import Document, Reading, ReadOptions
from dayahead.sources.admission import last_auctioned
from dayahead.sources.publisher import Publisher
from dayahead.sources.publishers.omie import files

_FOLDER = "marginalpdbc"
# Earlier years come as one zip each.
_DAILY_FROM = 2023
# A day that is published again gets the next number, and loses its earlier file.
_VERSIONS = range(1, 5)
_MISSING_DAYS_THAT_RAISE_DOUBT = 3


class Omie(Publisher):
    name = files.SOURCE
    title = "OMIE"
    service = Service("https://www.omie.es", requests_per_minute=60, history_from=date(2018, 1, 1))

    def recognises(self, document: Document) -> bool:
        return files.recognises(document)

    def read(self, document: Document, options: ReadOptions) -> Reading:
        return files.read(document, options)

    def offers(self, zone: Zone) -> tuple[str, ...]:
        return ("price",) if zone.code in files.ZONES else ()

    def requests_for(self, zone: Zone, series: str, first: date, last: date) -> set[str]:
        days = clock.day_range(first, last).tolist()
        return {str(day.year if day.year < _DAILY_FROM else day) for day in days}

    def fetch(
        self, client: Client, zone: Zone, series: str, first: date, last: date
    ) -> Iterator[Document]:
        zipped_year, missing = None, 0
        for day in clock.day_range(first, min(last, last_auctioned(zone))).tolist():
            if day.year == zipped_year:
                continue
            found = _day_file(client, day) if day.year >= _DAILY_FROM else None
            if not found and day.year < zone.today().year:
                found = _year_file(client, day.year)
                zipped_year = day.year if found or day.year < _DAILY_FROM else None
            missing = 0 if found else missing + 1
            if found:
                yield self.downloaded(*found, zone)
            elif missing == _MISSING_DAYS_THAT_RAISE_DOUBT and not _day_file(client, zone.today()):
                raise Outage(self.title, f"HTTP 404 for {missing} files in a row, and for today's")


def _day_file(client: Client, day: date) -> tuple[str, bytes] | None:
    names = (f"{_FOLDER}_{day:%Y%m%d}.{version}" for version in _VERSIONS)
    return next(filter(None, (_file(client, name) for name in names)), None)


def _year_file(client: Client, year: int) -> tuple[str, bytes] | None:
    """Also tried for a later year whose days are missing, since it may have been zipped by now."""
    name = f"{_FOLDER}_{year}.zip"
    if name not in client.memory:
        client.memory[name] = _file(client, name)
    return client.memory[name]


def _file(client: Client, name: str) -> tuple[str, bytes] | None:
    query = {"parents": _FOLDER, "filename": name}
    reply = client.get("/es/file-download", query, accept=(HTTPStatus.NOT_FOUND,))
    return (name, reply.content) if reply.status == HTTPStatus.OK and reply.content else None


PUBLISHER = Omie()
