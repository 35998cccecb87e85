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
    ) -> "Batch":
        """From loose arrays. `minutes` may be one number. NaN is a missing value, and no row."""
        values = np.asarray(value, dtype=np.float64)
        starts = np.asarray(start_utc, dtype="datetime64[s]")
        lengths = np.broadcast_to(np.asarray(minutes, dtype=np.int64), values.shape)
        present = ~np.isnan(values)
        return cls(
            zone, series, source, unit, starts[present], lengths[present], values[present], rejected
        )

    @classmethod
    def joined(cls, batches: Sequence["Batch"]) -> "Batch":
        """All their rows, under the first one's names."""
        return replace(
            batches[0],
            start_utc=np.concatenate([batch.start_utc for batch in batches]),
            minutes=np.concatenate([batch.minutes for batch in batches]),
            value=np.concatenate([batch.value for batch in batches]),
            rejected=tuple(row for batch in batches for row in batch.rejected),
        )

    def take(self, rows: Ints | Flags | slice) -> "Batch":
        starts, minutes, values = self.start_utc[rows], self.minutes[rows], self.value[rows]
        return replace(self, start_utc=starts, minutes=minutes, value=values)

    def __len__(self) -> int:
        return len(self.value)
