"""One source at work: its replies are archived, then parsed, then loaded."""

import re
import time
from collections.abc import Callable, Generator
from datetime import date
from functools import cached_property

from dayahead.arrays import Instants
from dayahead.errors import UnreadableError
from dayahead.markets.zones import Zone
from dayahead.network.outcomes import (
    BadCredentials,
    MissingCredentials,
    NotYetPublished,
    Outage,
    SourceError,
    UnknownShape,
)
from dayahead.network.settings import Settings
from dayahead.pipeline.intake.archive import archive
from dayahead.pipeline.intake.ingestion.errands import Errand
from dayahead.pipeline.intake.ingestion.report import Report
from dayahead.pipeline.intake.loading import load
from dayahead.pipeline.intake.merging import Parsed
from dayahead.reading.documents import Document, ReadOptions
from dayahead.sources.admission import admitted, stamped
from dayahead.sources.publisher import Publisher
from dayahead.store.warehouse import Warehouse

# A write has a fixed cost, so replies are stored in groups. A crash loses one group at most.
_GROUP_REPLIES = 60
_GROUP_BYTES = 8 * 2**20
_GROUP_SECONDS = 20
# One series can be broken while the others work; a second failure in a row is the whole service's.
OUTAGES_TO_GIVE_UP = 2
_WEB_PAGE = re.compile(rb"\s*(<\?xml[^>]*>\s*)?<(!doctype html|html|head|body)", re.IGNORECASE)


class Downloader:
    def __init__(
        self,
        warehouse: Warehouse,
        zone: Zone,
        publisher: Publisher,
        settings: Settings,
        report: Report,
        progress: Callable[[str], None],
    ) -> None:
        self.publisher = publisher
        self.client = publisher.connect(settings)
        self.service = self.client.service
        self._settings = settings
        self._warehouse = warehouse
        self._zone = zone
        self._report = report
        self._progress = progress
        self._outages = 0
        self._given_up: SourceError | None = None

    @cached_property
    def has_account(self) -> bool:
        return self.publisher.has_account(self._settings)

    def serves(self, series: str, days: set[date]) -> set[date]:
        """Those of the days that can be asked for."""
        first = max(
            self.service.history_from, self.publisher.free_window_start(self._zone) or date.min
        )
        last = self.publisher.last_day(self._zone, series)
        return {day for day in days if first <= day <= last}

    def download(self, series: str, first: date, last: date, wanted: Instants) -> Errand[None]:
        """Store the `wanted` quarter-hours of these days. What came before a failure is kept."""
        if self._given_up:
            raise self._given_up
        try:
            yield from self._download(series, first, last, wanted)
        except SourceError as error:
            self._outages += isinstance(error, Outage)
            is_locked_out = isinstance(error, BadCredentials | MissingCredentials)
            if is_locked_out or self._outages >= OUTAGES_TO_GIVE_UP:
                self._given_up = error
            raise
        self._outages = 0

    def _download(self, series: str, first: date, last: date, wanted: Instants) -> Errand[None]:
        """A bad reply does not stop the later ones, or it would block them in every run."""
        faults: list[SourceError] = []
        group: list[Document] = []
        began = time.monotonic()
        replies = self._replies(series, first, last)
        try:
            while document := (yield lambda: next(replies, None)):
                group.append(stamped(document, self._zone, wanted))
                size = sum(len(each.content) for each in group)
                is_full = len(group) >= _GROUP_REPLIES or size >= _GROUP_BYTES
                is_full |= time.monotonic() - began >= _GROUP_SECONDS
                if is_full or _WEB_PAGE.match(document.content):
                    full, group = group, []
                    failed = self._store(full)
                    faults += failed
                    if len(failed) == len(full):
                        break
                    self._progress(f"Fetched {document.name}")
                    began = time.monotonic()
        finally:
            faults += self._store(group)
        if faults:
            raise faults[0]

    def _replies(self, series: str, first: date, last: date) -> Generator[Document, None, None]:
        try:
            yield from self.publisher.fetch(self.client, self._zone, series, first, last)
        except NotYetPublished:
            return
        except UnreadableError as error:
            raise UnknownShape(self.publisher.title, self.client.redact(str(error))) from None

    def _store(self, documents: list[Document]) -> list[SourceError]:
        """Returns a fault for each reply that could not be read."""
        if not documents:
            return []
        options = ReadOptions(zone=self._zone)
        archive(self._warehouse, [(document, options) for document in documents])
        parsed, faults = [], []
        for document in documents:
            try:
                reading = admitted(self.publisher.read(document, options), document)
            except UnreadableError as error:
                faults.append(self._fault(document, error))
            else:
                parsed.append(Parsed(document, options, reading))
                self._report.notes += reading.notes
        if any(each.reading.batches for each in parsed):
            self._report.add(load(self._warehouse, parsed, downloaded=True))
        return faults

    def _fault(self, document: Document, error: UnreadableError) -> SourceError:
        title = self.publisher.title
        if _WEB_PAGE.match(document.content) or not document.content.strip():
            return Outage(title, f"{document.name} is a web page or empty, in place of data")
        return UnknownShape(title, self.client.redact(str(error)))
