"""GME, the Italian exchange. Only its official API is asked, since its web site forbids bots."""

from collections.abc import Iterator
from datetime import date

from dayahead.markets.zones import Zone
from dayahead.network.client import Client
from dayahead.network.settings import Service
from dayahead.reading.documents import Document, Reading, ReadOptions
from dayahead.sources.publisher import Publisher
from dayahead.sources.publishers.gme import api, formats
from dayahead.sources.publishers.gme.prices import SOURCE, ZONES


class Gme(Publisher):
    name = SOURCE
    title = "GME"
    service = Service(
        "https://api.mercatoelettrico.org/request/api/v1",
        requests_per_minute=api.REQUESTS_PER_MINUTE,
        secrets={"login": (), "password": ()},
        days_per_request=min(api.CHUNK_DAYS.values()),
    )

    def recognises(self, document: Document) -> bool:
        return formats.recognises(document)

    def read(self, document: Document, options: ReadOptions) -> Reading:
        return formats.read(document, options)

    def offers(self, zone: Zone) -> tuple[str, ...]:
        return ("price",) if zone.code in ZONES.values() else ()

    def requests_for(self, zone: Zone, series: str, first: date, last: date) -> set[str]:
        return {"login", *map(str, api.chunks(zone, first, last))}

    def fetch(
        self, client: Client, zone: Zone, series: str, first: date, last: date
    ) -> Iterator[Document]:
        for begin, end, minutes in api.chunks(zone, first, last):
            content = api.zonal_prices(client, begin, end, minutes)
            yield self.downloaded(f"{series} {begin} to {end}", content, zone)


PUBLISHER = Gme()
