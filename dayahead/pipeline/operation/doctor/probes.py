"""One small request for each series of one source. Nothing is stored."""

import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Literal

import numpy as np

from dayahead.errors import DayaheadError
from dayahead.markets import clock
from dayahead.markets.batch import Batch
from dayahead.markets.series import series_kind
from dayahead.markets.zones import Zone
from dayahead.network.client import Client
from dayahead.network.outcomes import BadCredentials, Outage
from dayahead.pipeline.intake.ingestion.coverage import last_due, last_possible
from dayahead.pipeline.intake.ingestion.days import Span
from dayahead.pipeline.intake.ingestion.downloads import OUTAGES_TO_GIVE_UP
from dayahead.reading.documents import ReadOptions
from dayahead.sources.admission import admitted, stamped
from dayahead.sources.common.parsing import flat_days
from dayahead.sources.publisher import Publisher

Result = Literal["ok", "late", "no data", "failed", "no account", "not asked"]
_FUEL_DAYS = 7


@dataclass(frozen=True, eq=False)
class Probe:
    zone: str
    series: str
    source: str
    result: Result
    remark: str = ""
    values: Batch | None = None  # never empty
    seconds: float | None = None

    @property
    def newest(self) -> tuple[np.datetime64, int] | None:
        """The start and length of the newest interval."""
        if self.values is None:
            return None
        row = self.values.start_utc.argmax()
        return self.values.start_utc[row], int(self.values.minutes[row])


class Prober:
    """`seconds` is how long from now a request may still begin."""

    def __init__(self, publisher: Publisher, client: Client, seconds: float) -> None:
        self._publisher = publisher
        self._client = client
        self._deadline = time.monotonic() + seconds
        # By zone and requests, since one reply can hold several series.
        self._replies: dict[tuple[str, frozenset[str]], list[Batch]] = {}
        self._outages = 0

    def probes(self, zones: Sequence[Zone]) -> Iterator[Probe]:
        """All zones' prices come first, in case the time runs out."""
        asked = [
            (zone, series)
            for zone in zones
            for series in self._publisher.offers(zone)
            if not has_ended(self._publisher, zone, series)
        ]
        for zone, series in sorted(asked, key=lambda pair: pair[1] != "price"):
            yield self._probe(zone, series)

    def _probe(self, zone: Zone, series: str) -> Probe:
        names, title = (zone.code, series, self._publisher.name), self._publisher.title
        if self._outages >= OUTAGES_TO_GIVE_UP:
            return Probe(*names, "not asked", f"{title} was asked no more after it had failed.")
        last = min(last_possible(zone, series), self._publisher.last_day(zone, series))
        last = min(last, zone.last_day or last)
        due = min(last_due(zone, series), last)
        spans = self._spans(series, due, last)
        if not self._has_time(zone, series, spans[0]):
            remark = f"{title} had no turn left within the minute. --patient waits for it."
            return Probe(*names, "not asked", remark)
        began = time.monotonic()
        try:
            found = next(filter(None, (self._fetch(zone, series, span) for span in spans)), [])
        except DayaheadError as error:
            is_locked_out = isinstance(error, BadCredentials)
            self._outages += OUTAGES_TO_GIVE_UP if is_locked_out else isinstance(error, Outage)
            return Probe(*names, "failed", str(error), seconds=time.monotonic() - began)
        self._outages, seconds = 0, time.monotonic() - began
        label = f"{zone.code} {series} from {title}"
        if not any(map(len, found)):
            remark = f"{label} has no value for {due} or the day before."
            return Probe(*names, "no data", remark, seconds=seconds)
        values = Batch.joined(found)
        newest = clock.delivery_days(values.start_utc, zone.timezone).max().item()
        remarks = [f"ends on {newest}, though {due} is due"] * (newest < due)
        remarks += _oddities(zone, values, newest)
        remark = f"{label} {', and '.join(remarks)}." if remarks else ""
        return Probe(*names, "late" if newest < due else "ok", remark, values, seconds)

    def _spans(self, series: str, due: date, last: date) -> list[Span]:
        """Where each day costs a request, the day before is asked only if the newest is late."""
        before = due - timedelta(days=_FUEL_DAYS if series_kind(series).trading_days else 1)
        if self._client.service.days_per_request == 1:
            return [(due, due), (before, before)]
        return [(before, last)]

    def _key(self, zone: Zone, series: str, span: Span) -> tuple[str, frozenset[str]]:
        return zone.code, frozenset(self._publisher.requests_for(zone, series, *span))

    def _has_time(self, zone: Zone, series: str, span: Span) -> bool:
        key = self._key(zone, series, span)
        wait = self._client.seconds_for(key[1])
        # Such a service's last reply serves the next zone too, which the queue does not show.
        is_shared = self._client.service.limits_each_path and any(
            requests == key[1] for _, requests in self._replies
        )
        return key in self._replies or is_shared or time.monotonic() + wait <= self._deadline

    def _fetch(self, zone: Zone, series: str, span: Span) -> list[Batch]:
        key = self._key(zone, series, span)
        if key not in self._replies:
            publisher, batches = self._publisher, list[Batch]()
            for reply in publisher.fetch(self._client, zone, series, *span):
                document = stamped(reply, zone)
                reading = publisher.read(document, ReadOptions(zone=zone))
                batches += admitted(reading, document).batches
            self._replies[key] = batches
        return [batch for batch in self._replies[key] if batch.series == series]


def has_ended(publisher: Publisher, zone: Zone, series: str) -> bool:
    """Whether the source stopped publishing this long before today, or the zone's own end."""
    recently = min(zone.today(), zone.last_day or date.max) - timedelta(days=_FUEL_DAYS)
    return publisher.last_day(zone, series) < recently


def _oddities(zone: Zone, values: Batch, newest: date) -> Iterator[str]:
    if values.rejected:
        first = values.rejected[0].reason.rstrip(".")
        yield f"has {len(values.rejected)} unusable values ({first})"
    if values.series != "price":
        return
    if values.unit != zone.unit:
        yield f"is in {values.unit}, not {zone.unit}"
    day = values.take(clock.delivery_days(values.start_utc, zone.timezone) == np.datetime64(newest))
    minutes, expected = int(day.minutes.min()), zone.auction_minutes(newest)
    if expected and minutes != expected:
        yield f"comes in {minutes} minutes, though the auction is known to have {expected}"
    elif minutes < 60 and flat_days(day.start_utc, day.value, zone.timezone).all():
        yield "never changes within an hour"
