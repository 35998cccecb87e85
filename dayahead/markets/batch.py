"""The record in which values travel from a source, through validation, to the store."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from dayahead.arrays import Flags, Floats, Instants, Ints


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

    def issue_times(self) -> Instants:
        """One for each row, also where the batch has none."""
        return np.full(len(self), "NaT", "datetime64[s]") if self.issued is None else self.issued

    def __len__(self) -> int:
        return len(self.value)
