"""What an ingestion has to tell."""

from collections import Counter
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from datetime import date

from dayahead.errors import DayaheadError
from dayahead.markets.series import series_kind
from dayahead.network.outcomes import NotYetPublished
from dayahead.pipeline.intake.ingestion.coverage import Coverage
from dayahead.pipeline.intake.ingestion.days import describe_days
from dayahead.pipeline.intake.loading import Loaded


@dataclass
class Report:
    zone: str
    notes: list[str] = field(default_factory=list)
    # By series: why the days that are still missing could not be had.
    failures: dict[str, list[DayaheadError]] = field(default_factory=dict)
    # The series that have a value in the range, whether stored now or before.
    present: set[str] = field(default_factory=set)
    answered: set[str] = field(default_factory=set)  # the series for which a request succeeded
    _counts: dict[tuple[str, str], Counter[str]] = field(default_factory=dict)

    def add(self, loaded: Iterable[Loaded]) -> None:
        for each in loaded:
            counts = self._counts.setdefault((each.series, each.source), Counter())
            counts.update({"new": each.new, "revised": each.revised})
            counts.update({f"quarantined as {rule}": n for rule, n in each.quarantined.items()})
            # A load's other warnings are about gaps, which a later source may yet fill.
            told = (t for t in each.warnings if "disagree" in t or "dayahead release" in t)
            self.notes += [f"{each.zone} {each.series}: {text}." for text in told]

    def changes_to(self, series: str) -> int:
        return sum(counts.total() for (name, _), counts in self._counts.items() if name == series)

    def quarantine_rules(self, series: Collection[str]) -> list[str]:
        counts = (+counts for (name, _), counts in self._counts.items() if name in series)
        found = {what.partition("quarantined as ")[2] for each in counts for what in each}
        return sorted(found - {""})

    def add_flat(self, series: str, days: Iterable[date]) -> None:
        self.notes.append(
            f"{self.zone} {series} never changes within an hour on {describe_days(days)}. "
            "These are probably hourly prices, though the auction is known as quarter-hourly."
        )

    def add_gaps(self, series: str, found: Coverage, due: date, sources: str) -> None:
        """An outage that the republishers share shows in no status code, only here."""
        label = f"{self.zone} {series}"
        empty = {day for day in found.days_with(found.is_empty) if day <= due}
        newest = max(found.days_with(~found.is_empty) - empty, default=None)
        if newest is None and empty:
            self.notes.append(f"{label} is missing or incomplete on {describe_days(empty)}.")
            return
        late = {day for day in empty if newest and day > newest}
        if late == {due}:
            self.notes.append(str(NotYetPublished(sources, f"{label} for {due}")))
        elif late:
            self.notes.append(f"{label} is stale: it is complete to {newest}, not {max(late)}.")
        if empty - late and not series_kind(series).trading_days:
            self.notes.append(f"{label} has gaps on {describe_days(empty - late)}.")

    def lines(self) -> list[str]:
        """What changed, and then the notes, each once."""
        changes = [
            f"{self.zone} {series} from {source}: "
            + ", ".join(f"{count:,} {what}" for what, count in (+counts).items())
            for (series, source), counts in self._counts.items()
            if +counts
        ]
        return [*changes, *dict.fromkeys(self.notes)]
