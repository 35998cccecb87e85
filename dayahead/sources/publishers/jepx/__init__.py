"""The Japan Electric Power Exchange: one file of spot results for each fiscal year."""

from collections.abc import Iterator
from datetime import date
from http import HTTPStatus

from dayahead.markets.zones import Zone
from dayahead.network.client import Client
from dayahead.network.settings import Service
from dayahead.reading.documents import Document, Reading, ReadOptions
from dayahead.sources.publisher import Publisher
from dayahead.sources.publishers.jepx import spot

_FIRST_DAY = date(2005, 4, 2)
_APRIL = 4
# The download form sends the address of its page, and the server may insist on it.
_FORM_PAGE = "https://www.jepx.jp/electricpower/market-data/spot/"


class Jepx(Publisher):
    name = spot.SOURCE
    title = "JEPX"
    service = Service(
        "https://www.jepx.jp", requests_per_minute=30, history_from=_FIRST_DAY, days_per_request=366
    )

    def recognises(self, document: Document) -> bool:
        return spot.recognises(document)

    def read(self, document: Document, options: ReadOptions) -> Reading:
        return spot.read(document, options)

    def offers(self, zone: Zone) -> tuple[str, ...]:
        return ("price",) if zone.code in spot.AREAS.values() else ()

    def requests_for(self, zone: Zone, series: str, first: date, last: date) -> set[str]:
        return set(map(str, range(_fiscal_year(first), _fiscal_year(last) + 1)))

    def fetch(
        self, client: Client, zone: Zone, series: str, first: date, last: date
    ) -> Iterator[Document]:
        for year in range(_fiscal_year(max(first, _FIRST_DAY)), _fiscal_year(last) + 1):
            file = f"spot_summary_{year}.csv"
            if file not in client.memory:
                client.memory[file] = _download(client, file, year <= _fiscal_year(zone.today()))
            if client.memory[file] is not None:
                yield self.downloaded(file, client.memory[file], zone)


def _fiscal_year(day: date) -> int:
    return day.year - (day.month < _APRIL)


def _download(client: Client, file: str, has_begun: bool) -> bytes | None:
    """A year that has not begun may have no file yet. For any other, that is a failure."""
    reply = client.post(
        "/_download.php",
        form={"dir": "spot_summary", "file": file},
        headers={"Referer": _FORM_PAGE},
        accept=() if has_begun else (HTTPStatus.NOT_FOUND,),
    )
    has_rows = reply.content.strip().count(b"\n") and spot.recognises(Document(file, reply.content))
    return reply.content if has_begun or has_rows else None


PUBLISHER = Jepx()
