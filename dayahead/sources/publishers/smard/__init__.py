"""SMARD, the German regulator's market data site. It needs no account."""

from collections.abc import Generator, Iterator
from datetime import date
from itertools import groupby

import numpy as np

from dayahead.arrays import Instants
from dayahead.markets import clock
from dayahead.markets.zones import Zone
from dayahead.network.client import Client
from dayahead.network.settings import Service
from dayahead.reading.documents import Document, Reading, ReadOptions
from dayahead.sources.common.parsing import join_replies, opening
from dayahead.sources.publisher import Publisher
from dayahead.sources.publishers.smard.catalogue import PRICE_REGION, filters
from dayahead.sources.publishers.smard.charts import is_chart, read_chart, week_starts
from dayahead.sources.publishers.smard.exports import is_export, read_export


class Smard(Publisher):
    name = "smard"
    title = "SMARD"
    service = Service(
        "https://www.smard.de/app/chart_data",
        requests_per_minute=600,
        history_from=date(2015, 1, 1),
        days_per_request=7,
    )

    def recognises(self, document: Document) -> bool:
        text = opening(document)
        return is_chart(text) or is_export(text)

    def read(self, document: Document, options: ReadOptions) -> Reading:
        if "source" not in document.context and is_export(opening(document)):
            return read_export(document, options)
        return read_chart(document, options)

    def offers(self, zone: Zone) -> tuple[str, ...]:
        return tuple(filters(zone))

    def fetch(
        self, client: Client, zone: Zone, series: str, first: date, last: date
    ) -> Iterator[Document]:
        """Prices are fetched at the auction's own step: the other one is repeated or averaged."""

        def resolution_of(day: date) -> str:
            is_hourly = series == "price" and zone.auction_minutes(day) == 60
            return "hour" if is_hourly else "quarterhour"

        for resolution, days in groupby(clock.day_range(first, last).tolist(), resolution_of):
            mondays = {day - clock.weekdays(day) for day in np.array(list(days), "datetime64[D]")}
            weeks = clock.midnights(np.array(sorted(mondays)), zone.timezone)
            yield from self._weeks(client, zone, series, resolution, weeks)

    def _weeks(
        self, client: Client, zone: Zone, series: str, resolution: str, weeks: Instants
    ) -> Iterator[Document]:
        region = PRICE_REGION if series == "price" else zone.code
        numbers = filters(zone)[series]
        for number in numbers:
            listed = yield from self._index(client, zone, number, region, resolution)
            weeks = weeks[np.isin(weeks, listed)]
        for week, monday in zip(weeks, clock.delivery_days(weeks, zone.timezone), strict=True):
            stamp = int(week.astype(np.int64)) * 1000
            names = {number: f"{number}_{region}_{resolution}_{stamp}" for number in numbers}
            replies = [
                client.get(f"/{n}/{region}/{name}.json").content for n, name in names.items()
            ]
            context = {"filters": " ".join(names.values())}
            yield self.downloaded(
                f"{series}, week of {monday}", join_replies(replies), zone, context
            )

    def _index(
        self, client: Client, zone: Zone, number: int, region: str, resolution: str
    ) -> Generator[Document, None, Instants]:
        """The weeks that have a file. Asking for any other gives 404, as an outage does."""
        path = f"/{number}/{region}/index_{resolution}.json"
        if path not in client.memory:
            content = client.get(path).content
            index = self.downloaded(f"index of {number}", content, zone, {"index": path})
            yield index
            client.memory[path] = week_starts(index)
        weeks: Instants = client.memory[path]
        return weeks


PUBLISHER = Smard()
