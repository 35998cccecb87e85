"""The ENTSO-E Transparency Platform."""

from collections.abc import Iterator
from datetime import date

from dayahead.markets.zones import Zone
from dayahead.network.client import Client
from dayahead.network.settings import Service
from dayahead.reading.documents import Document, Reading, ReadOptions
from dayahead.sources.common.parsing import opening
from dayahead.sources.publisher import Publisher, day_chunks
from dayahead.sources.publishers.entsoe import api
from dayahead.sources.publishers.entsoe.areas import areas
from dayahead.sources.publishers.entsoe.exports import is_export, read_export
from dayahead.sources.publishers.entsoe.xml_documents import is_xml_document, read_xml


class Entsoe(Publisher):
    name = "entsoe"
    title = "ENTSO-E"
    service = Service(
        "https://web-api.tp.entsoe.eu/api",
        # Going over 400 a minute earns a ban of ten minutes.
        requests_per_minute=300,
        secrets={"token": ("ENTSOE_API_KEY",)},
        ban_seconds=600,
        history_from=date(2015, 1, 1),
        days_per_request=api.CHUNK_DAYS,
    )

    def recognises(self, document: Document) -> bool:
        text = opening(document)
        return is_xml_document(text) or is_export(text)

    def read(self, document: Document, options: ReadOptions) -> Reading:
        if "source" not in document.context and is_export(opening(document)):
            return read_export(document, options)
        return read_xml(document, options)

    def offers(self, zone: Zone) -> tuple[str, ...]:
        return tuple(api.queries(zone))

    def last_day(self, zone: Zone, series: str) -> date:
        return date.max if series.startswith("flow_from_") else areas()[zone.code].last_day

    def requests_for(self, zone: Zone, series: str, first: date, last: date) -> set[str]:
        query = api.queries(zone)[series]
        return {f"{query} {begin}" for begin, _ in day_chunks(first, last, api.CHUNK_DAYS)}

    def fetch(
        self, client: Client, zone: Zone, series: str, first: date, last: date
    ) -> Iterator[Document]:
        for what, content in api.replies(client, zone, series, first, last):
            yield self.downloaded(what, content, zone)


PUBLISHER = Entsoe()
