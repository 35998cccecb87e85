"""Energinet's Energi Data Service: Danish prices, and a daily gas price. It needs no account."""

import json
from collections.abc import Iterator
from datetime import date, timedelta

from dayahead.markets.zones import Zone, builtin_zones
from dayahead.network.client import Client
from dayahead.network.settings import Service
from dayahead.reading.documents import Document, Reading, ReadOptions
from dayahead.sources.publisher import Publisher, day_chunks
from dayahead.sources.publishers.energinet import records
from dayahead.sources.publishers.energinet.records import GAS, GAS_DELAY_DAYS, HOURLY, QUARTERS

_AREAS = ("DK1", "DK2")
_QUARTERS_FROM = date(2025, 10, 1)
_CHUNK_DAYS = 1500  # about 25 MB of quarter-hours
# Ireland's gas comes from the British hub.
_OFF_THE_GAS_GRID = ("IE",)

Query = dict[str, str | int]


class Energinet(Publisher):
    name = records.SOURCE
    title = "Energinet"
    # The service allows one request a minute for each dataset.
    service = Service(
        "https://api.energidataservice.dk",
        requests_per_minute=60 / 61,
        limits_each_path=True,
        days_per_request=_CHUNK_DAYS,
    )

    def recognises(self, document: Document) -> bool:
        return records.recognises(document)

    def read(self, document: Document, options: ReadOptions) -> Reading:
        return records.read(document, options)

    def offers(self, zone: Zone) -> tuple[str, ...]:
        is_european = zone.code in builtin_zones() and zone.unit == records.UNIT
        has_gas = is_european and not zone.last_day and zone.code not in _OFF_THE_GAS_GRID
        return ("price",) * (zone.code in _AREAS) + ("gas",) * has_gas

    def last_day(self, zone: Zone, series: str) -> date:
        return zone.today() - timedelta(days=GAS_DELAY_DAYS) if series == "gas" else date.max

    def requests_for(self, zone: Zone, series: str, first: date, last: date) -> set[str]:
        return {f"{path} {query}" for path, query in self._requests(zone, series, first, last)}

    def fetch(
        self, client: Client, zone: Zone, series: str, first: date, last: date
    ) -> Iterator[Document]:
        for path, query in self._requests(zone, series, first, last):
            # No forecast should be held up for the sake of a gas price.
            content = client.get(path, query, retries=0 if series == "gas" else None).content
            yield self.downloaded(f"{series} from {query['start']}", content, zone)

    def _requests(
        self, zone: Zone, series: str, first: date, last: date
    ) -> Iterator[tuple[str, Query]]:
        """Wider than needed, so that all zones ask the same, and one reply serves them all."""
        if series == "gas":
            yield _request(GAS, first.replace(month=1, day=1), self.last_day(zone, series))
            return
        hourly = first, min(last, _QUARTERS_FROM - timedelta(days=1))
        for dataset, span in ((HOURLY, hourly), (QUARTERS, (max(first, _QUARTERS_FROM), last))):
            for begin, end in day_chunks(*span, _CHUNK_DAYS):
                path, query = _request(dataset, begin, end)
                yield path, query | {"filter": json.dumps({records.AREA: _AREAS})}


def _request(dataset: records.Dataset, first: date, last: date) -> tuple[str, Query]:
    """Days are on Danish time, and the end is excluded. A limit of 0 asks for all rows."""
    return f"/dataset/{dataset.name}", {
        "start": first.isoformat(),
        "end": (last + timedelta(days=1)).isoformat(),
        "columns": ",".join([dataset.time, *dataset.fields]),
        "sort": f"{dataset.time} asc",
        "limit": 0,
    }


PUBLISHER = Energinet()
