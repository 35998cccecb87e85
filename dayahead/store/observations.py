"""Observations and their revisions."""

from dataclasses import dataclass
from datetime import datetime

import numpy as np
import pandas as pd
import pyarrow as pa

from dayahead.arrays import Instants, Ints
from dayahead.markets.batch import Batch
from dayahead.store.snapshot import DayRange, Snapshot
from dayahead.store.tables.data import REVISIONS
from dayahead.store.transaction import Transaction


def instants(column: pa.ChunkedArray) -> Instants:
    return np.asarray(column.to_numpy().astype("datetime64[s]"))


def interval_keys(start_utc: Instants, minutes: Ints) -> Ints:
    """One whole number for each interval, which sorts by start."""
    return start_utc.astype("datetime64[s]").astype(np.int64) * 2048 + minutes


def row_keys(rows: pa.Table) -> Ints:
    return interval_keys(instants(rows["start_utc"]), rows["minutes"].to_numpy())


def utc_days(start_utc: Instants) -> DayRange:
    first, last = np.array([start_utc.min(), start_utc.max()]).astype("datetime64[D]").tolist()
    return first, last


def stored_series(snapshot: Snapshot, zone: str) -> list[str]:
    return [key["series"] for key in snapshot.keys(REVISIONS, zone=zone)]


def stored_unit(snapshot: Snapshot, zone: str, series: str) -> str | None:
    units = snapshot.read(REVISIONS, ["unit"], zone=zone, series=series)["unit"]
    return units[0].as_py() if len(units) else None


def newest_values(
    snapshot: Snapshot, zone: str, series: str, days: DayRange | None = None
) -> Batch:
    """The current value of each interval, oldest first. `days` are UTC days."""
    columns = ["start_utc", "minutes", "value", "unit", "is_current"]
    rows = snapshot.read(REVISIONS, columns, days, zone=zone, series=series)
    rows = rows.filter(rows["is_current"])
    unit = rows["unit"][0].as_py() if len(rows) else None
    values = rows["minutes"].to_numpy(), rows["value"].to_numpy()
    return Batch.of(zone, series, "warehouse", unit, instants(rows["start_utc"]), *values)


@dataclass(frozen=True, eq=False)
class Added:
    rows: Ints  # those of the batch that were stored
    revised: int  # how many of them replaced another value


def add_revisions(
    transaction: Transaction, batch: Batch, documents: pa.Array, seen: datetime, downloaded: bool
) -> Added:
    """Store each value that its source has not given before as its newest. Intervals are unique."""
    added = Added(np.empty(0, dtype=np.int64), 0)

    def with_new_values(old: pa.Table) -> pa.Table:
        nonlocal added
        keys, old_keys = interval_keys(batch.start_utc, batch.minutes), row_keys(old)
        stored = old.select(["value", "source", "revision"]).to_pandas().set_index(old_keys)
        same_source = _last_of_each(stored[stored["source"] == batch.source]).reindex(keys)
        rows = np.flatnonzero(same_source["value"].to_numpy() != batch.value)
        if len(rows) == 0:
            return old
        before = _last_of_each(stored).reindex(keys[rows])
        is_revised = before["value"].notna() & (before["value"] != batch.value[rows])
        added = Added(rows, int(is_revised.sum()))
        new = REVISIONS.rows(
            {
                "zone": batch.zone,
                "series": batch.series,
                "start_utc": batch.start_utc[rows],
                "minutes": batch.minutes[rows],
                "value": batch.value[rows],
                "unit": batch.unit,
                "source": batch.source,
                "first_seen": seen,
                "revision": before["revision"].fillna(0).to_numpy(dtype=np.int32) + 1,
                "is_current": True,
                "downloaded": downloaded,
                "document": documents.take(rows),
            }
        )
        still_current = old["is_current"].to_numpy() & ~np.isin(old_keys, keys[rows])
        old = old.set_column(
            old.schema.get_field_index("is_current"), "is_current", [still_current]
        )
        order = np.argsort(np.concatenate([old_keys, keys[rows]]), kind="stable")
        return pa.concat_tables([old, new]).take(order)

    if len(batch):
        key = {"zone": batch.zone, "series": batch.series}
        transaction.rewrite(REVISIONS, key, utc_days(batch.start_utc), with_new_values)
    return added


def _last_of_each(revisions: pd.DataFrame) -> pd.DataFrame:
    """Rows are stored by interval, and within one by revision."""
    return revisions[~revisions.index.duplicated(keep="last")]
