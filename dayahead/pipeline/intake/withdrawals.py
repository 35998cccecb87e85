"""Which values a user has taken back. The archive keeps them, and a replay passes over them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime

import numpy as np

from dayahead.arrays import Flags, Instants
from dayahead.markets import clock
from dayahead.markets.batch import Batch
from dayahead.markets.zones import Zone, find_zone
from dayahead.store.snapshot import Snapshot
from dayahead.store.tables.withdrawals import WITHDRAWALS


@dataclass(frozen=True)
class Withdrawal:
    """A row of `withdrawals`. What is None is not restricted."""

    withdrawn_at: datetime
    document: str | None = None
    zone: str | None = None
    series: str | None = None
    first_day: date | None = None
    last_day: date | None = None

    def concerns(self, zone: str, series: str) -> bool:
        return self.zone in (None, zone) and self.series in (None, series)

    def takes_all_of(self, document: str) -> bool:
        return self == Withdrawal(self.withdrawn_at, document)

    def covers(self, start_utc: Instants, zone: Zone) -> Flags:
        """A row that has no time is covered only if no day is named."""
        covered = np.ones(len(start_utc), dtype=bool)
        for day, offset in (self.first_day, 0), (self.last_day, 1):
            if day:
                edge = clock.midnights(np.array([day], "M8[D]") + offset, zone.timezone)
                covered &= start_utc < edge if offset else start_utc >= edge
        return covered


def stored_withdrawals(snapshot: Snapshot) -> list[Withdrawal]:
    return [Withdrawal(**row) for row in snapshot.read(WITHDRAWALS).to_pylist()]


def without_withdrawn(
    batch: Batch, document: str, withdrawals: Sequence[Withdrawal], zones: Mapping[str, Zone]
) -> Batch:
    """`withdrawals` are those made after the document was loaded."""
    zone = find_zone(batch.zone, zones)
    for each in withdrawals:
        if each.document in (None, document) and each.concerns(zone.code, batch.series):
            starts = np.array([row.start_utc for row in batch.rejected], dtype="datetime64[s]")
            gone = each.covers(starts, zone)
            rejected = tuple(row for row, out in zip(batch.rejected, gone, strict=True) if not out)
            batch = replace(batch.take(~each.covers(batch.start_utc, zone)), rejected=rejected)
    return batch
