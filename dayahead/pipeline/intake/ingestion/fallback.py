"""One series of one zone, taken from its sources in their order."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from functools import cached_property

from dayahead.arrays import Flags
from dayahead.errors import DataError, DayaheadError
from dayahead.markets import clock
from dayahead.markets.zones import Zone
from dayahead.network.outcomes import MissingCredentials, OutsideFreeWindow, SourceError
from dayahead.pipeline.intake.ingestion.coverage import Coverage, coverage, last_due
from dayahead.pipeline.intake.ingestion.days import days_from, describe_days, spans
from dayahead.pipeline.intake.ingestion.downloads import Downloader
from dayahead.pipeline.intake.ingestion.errands import Errand
from dayahead.pipeline.intake.ingestion.memory import Asked, Memory
from dayahead.pipeline.intake.ingestion.report import Report
from dayahead.store.warehouse import Warehouse

REREAD_DAYS = 3
_PASSING_FAULT_DAYS = 14
# For so long one zone's download serves the others that read the same series.
_SHARED_SECONDS, _SHARED_SECONDS_IF_LATE = 600, 60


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
        self,
        warehouse: Warehouse,
        zone: Zone,
        wish: Wish,
        downloaders: Sequence[Downloader],
        memory: Memory,
        report: Report,
    ) -> None:
        self.series = wish.series
        self.days = days_from(wish.first, wish.last)
        self._warehouse = warehouse
        self._zone = zone
        self._wish = wish
        self._downloaders = downloaders
        self._memory = memory
        self._report = report
        self._today = zone.today()
        self._due = last_due(zone, wish.series)
        self._recent = {day for day in self.days if (self._today - day).days <= REREAD_DAYS}
        self._faults: list[DayaheadError] = []
        self._look()

    @property
    def is_begun(self) -> bool:
        return not self._found.is_empty.all()

    def is_shared_with(self, zone: str) -> bool:
        """Whether another zone's run has just asked for all that the run of this zone would."""
        asked, wish = self._memory.asked.get(self.series), self._wish
        if (
            not asked
            or asked.by == zone
            or asked.first > str(wish.first)
            or asked.last < str(wish.last)
        ):
            return False
        age = clock.now().timestamp() - asked.at
        if not (self._found.is_lacking & self._found.on(self._recent)).any():
            return 0 <= age < _SHARED_SECONDS
        return zone != self._zone.code and 0 <= age < _SHARED_SECONDS_IF_LATE

    def share(self, zone: str, at: datetime) -> None:
        """After a run for this zone that began then."""
        if not self._faults or self.series in self._report.answered - self._report.failures.keys():
            days = str(self._wish.first), str(self._wish.last)
            self._memory.asked[self.series] = Asked(zone, at.timestamp(), *days)

    @cached_property
    def days_in_reach(self) -> int:
        """Those that are stored, or that a source serves to this user."""
        days = self._found.days_with(~self._found.is_empty)
        for downloader in self._downloaders:
            if days != self.days and downloader.has_account:
                days |= downloader.serves(self.series, self.days)
        return len(days)

    def foreseen(self) -> Iterator[tuple[Downloader, set[str]]]:
        """The requests that `run` makes if every source has what it is asked for."""
        days, is_first = self._found.days_with(self._first_wanted()), True
        for downloader in self._downloaders:
            asked = self._worth_asking(downloader, days, is_first)
            if asked and downloader.has_account:
                for span in spans(asked, downloader.service.days_per_request):
                    yield (
                        downloader,
                        downloader.publisher.requests_for(self._zone, self.series, *span),
                    )
                days, is_first = days - asked, False

    def run(self) -> Errand[None]:
        """The first source re-reads the last days. The others fill only what is then lacking."""
        is_first, has_answer = True, False
        for downloader in self._downloaders:
            if is_first or self._found.is_lacking.any():
                yield downloader.publisher.name
            # Meanwhile the reply to another series may have brought this one too.
            if self._changes != self._report.changes_to(self.series):
                self._look()
            wanted = self._first_wanted() if is_first else self._found.is_lacking
            if has_answer:
                wanted = wanted & self._found.on(days_from(self._wish.first, self._due))
            try:
                has_answer |= yield from self._ask(downloader, wanted, is_first)
            except MissingCredentials as error:
                self._faults.append(error)
                continue
            except (SourceError, DataError) as error:
                self._faults.append(error)
                self._report.notes.append(str(error))
                self._look()
            is_first = False
        self._conclude(has_answer, could_ask=not is_first)

    def _first_wanted(self) -> Flags:
        found = self._found
        return found.on(found.days_with(found.is_lacking) | self._recent) | self._wish.refresh

    def _worth_asking(self, downloader: Downloader, days: set[date], is_first: bool) -> set[date]:
        name, days = downloader.publisher.name, downloader.serves(self.series, days)
        if self._wish.insist:
            return days
        days -= self._memory.resting(name, self.series, self._today)
        if self._wish.refresh:
            return days
        settled = self._memory.settled[f"{name} has no quarter-hours"] | (
            set() if is_first else self._recent
        )
        return days - (settled & self._hourly_for_good())

    def _hourly_for_good(self) -> set[date]:
        """Days with hourly prices that are too old, or too many in a row, to be a passing fault."""
        found = self._found
        flat = found.days_with(found.is_flat) - found.days_with(found.is_empty)
        long = (span for span in spans(flat) if (span[1] - span[0]).days >= _PASSING_FAULT_DAYS)
        old = {day for day in flat if (self._today - day).days > _PASSING_FAULT_DAYS}
        return old.union(*(days_from(*span) for span in long))

    def _ask(self, downloader: Downloader, wanted: Flags, is_first: bool) -> Errand[bool]:
        """Whether there was anything to ask, and it was answered."""
        source, series = downloader.publisher, self.series
        days = self._found.days_with(wanted)
        window_start = source.free_window_start(self._zone) or date.min
        if closed := {day for day in days if downloader.service.history_from <= day < window_start}:
            detail = f"{describe_days(closed)}; it serves days from {window_start}"
            self._faults.append(OutsideFreeWindow(source.title, detail))

        asked = days = self._worth_asking(downloader, days, is_first)
        while days:
            before = self._found
            for first, last in spans(days, downloader.service.days_per_request):
                quarters = before.starts[wanted & before.on(days & days_from(first, last))]
                yield from downloader.download(series, first, last, quarters)
            self._look()
            days = self._cut_off(before) & asked
        lacking = self._found.days_with(self._found.is_lacking) & asked - self._recent
        hourly = lacking & self._hourly_for_good()
        self._memory.settled[f"{source.name} has no quarter-hours"] |= hourly
        self._memory.note_lacking(source.name, series, lacking - hourly, self._today)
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

    def _conclude(self, has_answer: bool, could_ask: bool) -> None:
        report, found, series = self._report, self._found, self.series
        if has_answer:
            report.answered.add(series)
        if self.is_begun:
            report.present.add(series)
        is_short = any(day <= self._due for day in found.days_with(found.is_empty))
        if self._faults and (is_short or not has_answer):
            report.failures[series] = self._faults
        if is_short:
            report.notes += map(str, self._faults)
        if could_ask:
            self._tell_of_flat_days()
            first, *others = self._downloaders
            sources = "The market" if others else first.publisher.title
            report.add_gaps(series, found, self._due, sources)

    def _tell_of_flat_days(self) -> None:
        """Once for each spell, however long it lasts."""
        flat, told = self._found.days_with(self._found.is_flat), self._memory.settled["told flat"]
        news = [
            day
            for first, last in spans(flat)
            if self._wish.insist or told.isdisjoint(days_from(first - timedelta(days=1), last))
            for day in days_from(first, last)
        ]
        if news:
            self._report.add_flat(self.series, news)
        told |= flat

    def _look(self) -> None:
        wish, snapshot = self._wish, self._warehouse.snapshot()
        self._found = coverage(
            snapshot, self._zone, wish.series, wish.first, wish.last, wish.source
        )
        self._changes = self._report.changes_to(wish.series)
