"""One series of one zone, taken from its sources in their order."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta

from dayahead.arrays import Flags
from dayahead.errors import DataError, DayaheadError
from dayahead.markets.zones import Zone
from dayahead.network.outcomes import MissingCredentials, OutsideFreeWindow, SourceError
from dayahead.pipeline.intake.ingestion.coverage import Coverage, coverage, last_due
from dayahead.pipeline.intake.ingestion.days import days_from, describe_days, spans
from dayahead.pipeline.intake.ingestion.downloads import Downloader
from dayahead.pipeline.intake.ingestion.memory import Memory
from dayahead.pipeline.intake.ingestion.report import Report
from dayahead.store.warehouse import Warehouse

REREAD_DAYS = 3


@dataclass(frozen=True)
class Wish:
    series: str
    first: date
    last: date
    source: str | None = None  # only this source's stored values count as present
    insist: bool = False  # ask also for the days that a source is known to lack
    refresh: bool = False  # ask also for the days that are stored


class Fallback:
    def __init__(
        self, warehouse: Warehouse, zone: Zone, wish: Wish, memory: Memory, report: Report
    ) -> None:
        self._warehouse = warehouse
        self._zone = zone
        self._wish = wish
        self._memory = memory
        self._report = report
        self._today = zone.today()
        self._due = last_due(zone, wish.series)
        self._recent = {
            day
            for day in days_from(wish.first, wish.last)
            if day >= self._today - timedelta(days=REREAD_DAYS)
        }
        self._faults: list[DayaheadError] = []
        self._found = self._coverage()

    def run(self, downloaders: Sequence[Downloader]) -> None:
        """The first source re-reads the last days. The others fill only what is then lacking."""
        is_first, has_answer = True, False
        for downloader in downloaders:
            found = self._found
            wanted = found.is_lacking
            if is_first:
                days = found.days_with(wanted) | self._recent
                wanted = found.on(days) | self._wish.refresh
            elif has_answer:
                wanted = wanted & found.on(days_from(self._wish.first, self._due))
            try:
                has_answer |= self._ask(downloader, wanted)
            except MissingCredentials as error:
                self._faults.append(error)
                continue
            except (SourceError, DataError) as error:
                self._faults.append(error)
                self._report.notes.append(str(error))
                self._found = self._coverage()
            is_first = False
        self._conclude(downloaders, has_answer, could_ask=not is_first)

    def _ask(self, downloader: Downloader, wanted: Flags) -> bool:
        """Whether there was anything to ask, and it was answered."""
        source, series = downloader.publisher, self._wish.series
        days = {
            day for day in self._found.days_with(wanted) if day >= downloader.service.history_from
        }
        window_start = source.free_window_start(self._zone)
        if window_start and (closed := {day for day in days if day < window_start}):
            detail = f"{describe_days(closed)}; it serves days from {window_start}"
            self._faults.append(OutsideFreeWindow(source.title, detail))
            days -= closed
        if not self._wish.insist:
            days -= self._memory.resting(source.name, series, self._today)

        asked = days
        while days:
            before = self._found
            for first, last in spans(days, downloader.service.days_per_request):
                quarters = before.starts[wanted & before.on(days & days_from(first, last))]
                downloader.download(series, first, last, quarters)
            self._found = self._coverage()
            days = self._cut_off(before) & asked
        lacking = self._found.days_with(self._found.is_lacking) & asked
        self._memory.note_lacking(source.name, series, lacking - self._recent, self._today)
        return bool(asked)

    def _cut_off(self, before: Coverage) -> set[date]:
        """Days that are missing right after new values: the reply may have been cut short."""
        gained = before.days_with(before.is_empty & ~self._found.is_empty)
        missing = (day for day in self._found.days_with(self._found.is_empty) if day <= self._due)
        return {
            day
            for first, last in spans(missing)
            if first < last and not gained.isdisjoint((first, first - timedelta(days=1)))
            for day in days_from(first, last)
        }

    def _conclude(
        self, downloaders: Sequence[Downloader], has_answer: bool, could_ask: bool
    ) -> None:
        report, found, series = self._report, self._found, self._wish.series
        report.answered |= has_answer
        if not found.is_empty.all():
            report.present.add(series)
        is_short = any(day <= self._due for day in found.days_with(found.is_empty))
        if self._faults and (is_short or not has_answer):
            report.failures[series] = self._faults
        if is_short:
            report.notes += map(str, self._faults)
        if could_ask:
            sources = downloaders[0].publisher.title if len(downloaders) == 1 else "The market"
            report.add_gaps(series, found, self._due, sources)

    def _coverage(self) -> Coverage:
        wish, snapshot = self._wish, self._warehouse.snapshot()
        return coverage(snapshot, self._zone, wish.series, wish.first, wish.last, wish.source)
