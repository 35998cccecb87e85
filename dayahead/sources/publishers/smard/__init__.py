"""SMARD, the German regulator's market data site. It needs no account."""

from collections.abc import Generator, Iterator
from dataclasses import dataclass, replace
from datetime import date, timedelta
from itertools import groupby

import numpy as np

from dayahead.arrays import Instants
from dayahead.markets import clock
from dayahead.markets.series import end_of_day
from dayahead.markets.zones import Zone
from dayahead.network.client import Client
from dayahead.network.settings import Service
from dayahead.reading.documents import Document, Reading, ReadOptions
from dayahead.sources.common.parsing import join_replies, opening
from dayahead.sources.publisher import Publisher
from dayahead.sources.publishers.smard.catalogue import PRICE_REGION, filters
from dayahead.sources.publishers.smard.charts import is_blank, is_chart, read_chart, week_starts
from dayahead.sources.publishers.smard.exports import is_export, read_export


@dataclass(frozen=True)
class _Week:
    monday: date
    resolution: str
    days: list[date]  # those that are taken from it


def _weeks(zone: Zone, series: str, first: date, last: date) -> Iterator[_Week]:
    """Prices are fetched at the auction's own step: the other one is repeated or averaged."""

    def file_of(day: date) -> tuple[date, str]:
        is_hourly = series == "price" and zone.auction_minutes(day) == 60
        return day - timedelta(days=day.weekday()), "hour" if is_hourly else "quarterhour"

    whole_weeks = clock.day_range(file_of(first)[0], file_of(last)[0] + timedelta(days=6))
    for (monday, resolution), days in groupby(whole_weeks.tolist(), file_of):
        week = _Week(monday, resolution, list(days))
        if week.days[0] <= last and first <= week.days[-1]:
            yield week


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

    def requests_for(self, zone: Zone, series: str, first: date, last: date) -> set[str]:
        return {
            f"{number} {week.resolution} {file}"
            for week in _weeks(zone, series, first, last)
            for number in filters(zone)[series]
            for file in ("index", week.monday)
        }

    def fetch(
        self, client: Client, zone: Zone, series: str, first: date, last: date
    ) -> Iterator[Document]:
        for week in _weeks(zone, series, first, last):
            document = yield from self._week(client, zone, series, week)
            is_due = max(week.days[0], first) <= zone.today()
            is_fine = series == "price" and week.resolution == "quarterhour"
            if is_due and is_fine and (document is None or is_blank(document)):
                # SMARD may have only hours of a zone that is auctioned in quarter-hours.
                yield from self._week(client, zone, series, replace(week, resolution="hour"))

    def _week(
        self, client: Client, zone: Zone, series: str, week: _Week
    ) -> Generator[Document, None, Document | None]:
        region = PRICE_REGION if series == "price" else zone.code
        start = clock.instant(end_of_day(week.monday - timedelta(days=1), zone.timezone))
        numbers = filters(zone)[series]
        for number in numbers:
            listed = yield from self._index(client, zone, number, region, week.resolution)
            if start not in listed:
                return None
        stamp = int(start.astype(np.int64)) * 1000
        names = {number: f"{number}_{region}_{week.resolution}_{stamp}" for number in numbers}
        replies = [client.get(f"/{n}/{region}/{name}.json").content for n, name in names.items()]
        context = {"filters": " ".join(names.values()), "days": f"{week.days[0]}/{week.days[-1]}"}
        what = f"{series}, week of {week.monday}"
        document = self.downloaded(what, join_replies(replies), zone, context)
        yield document
        return document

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
