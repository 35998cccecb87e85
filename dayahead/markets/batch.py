"""The record in which values travel from a source, through validation, to the store."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from dayahead.arrays import Flags, Floats, Instants, Ints
from dayahead.markets import clock

_SAFE_INSTANTS = np.array(["1900-01-01", "2200-01-01"], dtype="datetime64[s]")


@dataclass(frozen=True)
class Rejected:
    """A row that could not be made into a value. It goes to quarantine."""

    rule: str  # short and fixed, such as "not_a_number" or "nonexistent_time"
    reason: str  # for the reader: the place, the text found and the cause
    start_utc: np.datetime64 | None = None
    value: float | None = None


@dataclass(frozen=True, eq=False)
class Batch:
    """Values of one series in one zone, as published: in any order, not yet validated."""

    zone: str
    series: str
    source: str  # the publisher's name, or "file" for a plain table
    unit: str | None  # None where the document does not say
    start_utc: Instants
    minutes: Ints  # 15, 30, 60 or clock.WHOLE_DAY; it may change from row to row
    value: Floats
    rejected: tuple[Rejected, ...] = ()
    issued: Instants | None = None  # when each value became known, in UTC; NaT where none is given

    @classmethod
    def of(
        cls,
        zone: str,
        series: str,
        source: str,
        unit: str | None,
        start_utc: ArrayLike,
        minutes: ArrayLike,
        value: ArrayLike,
        rejected: tuple[Rejected, ...] = (),
        issued: ArrayLike | None = None,
    ) -> "Batch":
        """From loose arrays. `minutes` and `issued` may be one for all. NaN gives no row."""
        values = np.asarray(value, dtype=np.float64)
        starts = np.asarray(start_utc, dtype="datetime64[s]")
        lengths = np.broadcast_to(np.asarray(minutes, dtype=np.int64), values.shape)
        issues = None
        if issued is not None:
            issues = np.broadcast_to(np.asarray(issued, dtype="datetime64[s]"), values.shape)
        whole = cls(zone, series, source, unit, starts, lengths, values, rejected, issues)
        return whole.take(~np.isnan(values))

    @classmethod
    def joined(cls, batches: Sequence["Batch"]) -> "Batch":
        """All their rows, under the first one's names."""
        has_issues = any(batch.issued is not None for batch in batches)
        return replace(
            batches[0],
            start_utc=np.concatenate([batch.start_utc for batch in batches]),
            minutes=np.concatenate([batch.minutes for batch in batches]),
            value=np.concatenate([batch.value for batch in batches]),
            rejected=tuple(row for batch in batches for row in batch.rejected),
            issued=np.concatenate([one.issue_times() for one in batches]) if has_issues else None,
        )

    def take(self, rows: Ints | Flags | slice) -> "Batch":
        starts, minutes, values = self.start_utc[rows], self.minutes[rows], self.value[rows]
        issued = None if self.issued is None else self.issued[rows]
        return replace(self, start_utc=starts, minutes=minutes, value=values, issued=issued)

    def pieces(self, size: int, timezone: str) -> Iterator[Ints]:
        """The rows of whole delivery days, about `size` at a time. The oldest days come first."""
        if (count := round(len(self) / size)) <= 1:
            yield np.arange(len(self))
            return
        starts = self.safe_starts()
        days = clock.delivery_days(
            np.sort(starts)[np.arange(1, count) * len(self) // count], timezone
        )
        piece = np.searchsorted(clock.midnights(days, timezone), starts, "right").astype(np.int32)
        del starts
        yield from filter(len, (np.flatnonzero(piece == each) for each in range(count)))

    def safe_starts(self) -> Instants:
        """Before validation: with missing and far times moved to where a calendar can take them."""
        starts = np.clip(self.start_utc, *_SAFE_INSTANTS)
        starts[np.isnat(starts)] = _SAFE_INSTANTS[0]
        return np.asarray(starts)

    def kept(self, flags: Flags) -> "Batch":
        """As `take`, but it makes no copy of a whole batch."""
        return self if flags.all() else self.take(flags)

    def issue_times(self) -> Instants:
        """One for each row, also where the batch has none."""
        return np.full(len(self), "NaT", "datetime64[s]") if self.issued is None else self.issued

    def __len__(self) -> int:
        return len(self.value)


def packed(batches: Iterable[Batch]) -> Iterator[Batch]:
    """Neighbours share equal starts, and a length that never changes is held once."""
    starts = np.empty(0, dtype="datetime64[s]")
    for batch in batches:
        starts = starts if np.array_equal(starts, batch.start_utc) else batch.start_utc
        minutes = batch.minutes
        if len(minutes) and (minutes == minutes[0]).all():
            minutes = np.broadcast_to(minutes[0], minutes.shape)
        yield replace(batch, start_utc=starts, minutes=minutes)
