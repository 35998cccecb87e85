"""Observations and their revisions."""

from dataclasses import dataclass
from datetime import date, datetime, timedelta
from typing import Any, cast

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from dayahead.arrays import Flags, Instants, Ints
from dayahead.markets import clock
from dayahead.markets.batch import Batch
from dayahead.quality.repair import fresh_start
from dayahead.recent import Recent
from dayahead.store.snapshot import DayRange, Snapshot
from dayahead.store.tables.data import REVISIONS
from dayahead.store.transaction import Transaction

# Publishers round to cents, and an hour may be the mean of four rounded quarter-hours.
_ABSOLUTE_TOLERANCE = 0.011
_RELATIVE_TOLERANCE = 0.001
_KEY_STEP = 2048
_LOOK_BACK = timedelta(days=366)


def tolerance(values: Any) -> Any:
    """By how much another statement of these values may differ, and still say the same."""
    return np.maximum(_ABSOLUTE_TOLERANCE, _RELATIVE_TOLERANCE * np.abs(values))


def instants(column: pa.ChunkedArray) -> Instants:
    return np.asarray(column.to_numpy().astype("datetime64[s]"))


def interval_keys(start_utc: Instants, minutes: Ints) -> Ints:
    """One whole number for each interval, which sorts by start."""
    return start_utc.astype("datetime64[s]").astype(np.int64) * _KEY_STEP + minutes


def row_keys(rows: pa.Table) -> Ints:
    return interval_keys(instants(rows["start_utc"]), rows["minutes"].to_numpy())


def utc_days(start_utc: Instants) -> DayRange:
    first, last = np.array([start_utc.min(), start_utc.max()]).astype("datetime64[D]").tolist()
    return first, last


def stored_series(snapshot: Snapshot, zone: str) -> list[str]:
    return [key["series"] for key in snapshot.keys(REVISIONS, zone=zone)]


def stored_unit(snapshot: Snapshot, zone: str, series: str) -> str | None:
    units = snapshot.newest_rows(REVISIONS, ["unit"], zone=zone, series=series)["unit"]
    return units[0].as_py() if len(units) else None


def newest_values(
    snapshot: Snapshot, zone: str, series: str, days: DayRange | None = None
) -> Batch:
    """The current value of each interval, oldest first. `days` are UTC days."""
    columns = ["start_utc", "minutes", "value", "is_current"]
    rows = snapshot.read(REVISIONS, columns, days, zone=zone, series=series)
    if rows["is_current"].to_numpy().sum() < len(rows):
        rows = rows.filter(rows["is_current"])
    unit = stored_unit(snapshot, zone, series) if len(rows) else None
    values = rows["minutes"].to_numpy(), rows["value"].to_numpy()
    return Batch.of(zone, series, "warehouse", unit, instants(rows["start_utc"]), *values)


def values_to_repair(
    snapshot: Snapshot, zone: str, series: str, since: date
) -> tuple[Batch, DayRange | None]:
    """The newest values from which the days from `since` on are repaired, and their UTC days."""
    if snapshot.has_rows_before(REVISIONS, since, zone=zone, series=series):
        values = newest_values(snapshot, zone, series, (since - _LOOK_BACK, date.max))
        if (start := fresh_start(values, since)) is not None:
            first = start.astype("datetime64[D]")
            return values.take(values.start_utc >= first), (cast(date, first.item()), date.max)
    return newest_values(snapshot, zone, series), None


_SHARED = Recent[tuple[Batch, DayRange | None]](16)


def shared_values(
    snapshot: Snapshot, zone: str, series: str, since: date = date.min
) -> tuple[Batch, DayRange | None]:
    """`values_to_repair`, read-only, and read once for the models and zones that want the same."""

    def read() -> tuple[Batch, DayRange | None]:
        values, days = values_to_repair(snapshot, zone, series, since)
        values.value.flags.writeable = False
        return values, days

    key = {"zone": zone, "series": series}
    since = since if snapshot.has_rows_before(REVISIONS, since, **key) else date.min
    return _SHARED.get((zone, series, since, *snapshot.files(REVISIONS, **key)), read)


@dataclass(frozen=True, eq=False)
class Added:
    rows: Ints  # those of the batch that were stored
    revised: int  # how many of them replaced another value


def add_revisions(
    transaction: Transaction, batch: Batch, documents: pa.Array, seen: datetime, downloaded: bool
) -> Added:
    """Store each value that its source has not given before. An issue has each interval once.

    An interval that corrects the shorter ones within it gives each of them its value.
    """
    added = Added(np.empty(0, dtype=np.int64), 0)

    def with_new_values(old: pa.Table) -> pa.Table:
        nonlocal added
        keys, issued = interval_keys(batch.start_utc, batch.minutes), batch.issue_times()
        old_keys, old_issued = row_keys(old), instants(old["issued_utc"])
        has_issues = not (np.isnat(issued).all() and np.isnat(old_issued).all())

        def statements(keys: Ints, issued: Instants) -> pd.Index:
            both = [keys, issued.view(np.int64)]
            return pd.MultiIndex.from_arrays(both) if has_issues else pd.Index(keys)

        stored = old.select(["value", "source"]).to_pandas()
        stored = stored.set_index(statements(old_keys, old_issued))
        same_source = _last_of_each(stored[stored["source"] == batch.source])
        is_new = same_source["value"].reindex(statements(keys, issued)).to_numpy() != batch.value
        longer, shorter = _corrected_within(old, batch, is_new, seen, downloaded)
        rows = np.concatenate([np.flatnonzero(is_new), longer])
        if len(rows) == 0:
            return old
        keys = np.concatenate([keys[is_new], old_keys[shorter]])
        before = _last_of_each(stored)["value"].reindex(statements(keys, issued[rows]))
        is_revised = before.notna() & (before != batch.value[rows])
        added = Added(np.unique(rows), len(np.unique(rows[is_revised])))
        starts, minutes = np.divmod(keys, _KEY_STEP)
        new = REVISIONS.rows(
            {
                "zone": batch.zone,
                "series": batch.series,
                "start_utc": starts.astype("datetime64[s]"),
                "minutes": minutes,
                "value": batch.value[rows],
                "unit": batch.unit,
                "source": batch.source,
                "first_seen": seen,
                "revision": 0,
                "is_current": True,
                "downloaded": downloaded,
                "document": documents.take(rows),
                "issued_utc": issued[rows],
            }
        )
        return _numbered(pa.concat_tables([old, new]))

    if len(batch):
        key = {"zone": batch.zone, "series": batch.series}
        transaction.rewrite(REVISIONS, key, utc_days(batch.start_utc), with_new_values)
    return added


def _numbered(rows: pa.Table) -> pa.Table:
    """By interval; within one, values with no issue time as they came, then the issues in order."""
    keys = row_keys(rows)
    order = np.lexsort((instants(rows["issued_utc"]).view(np.int64), keys))
    keys, position = keys[order], np.arange(len(rows))
    revision = position - np.searchsorted(keys, keys) + 1
    is_last = position == np.searchsorted(keys, keys, side="right") - 1
    rows = rows.take(order)
    for name, values in ("revision", revision.astype(np.int32)), ("is_current", is_last):
        rows = rows.set_column(rows.schema.get_field_index(name), name, [values])
    return rows


def forget_since(transaction: Transaction, zone: str, series: str, since: datetime) -> None:
    """Put a series back as it was before this time."""

    def as_it_was(old: pa.Table) -> pa.Table:
        return _numbered(old.filter(pc.less(old["first_seen"], since)))

    transaction.rewrite(REVISIONS, {"zone": zone, "series": series}, None, as_it_was)


def _corrected_within(
    old: pa.Table, batch: Batch, is_new: Flags, seen: datetime, downloaded: bool
) -> tuple[Ints, Ints]:
    """Pairs of a row of the batch and a shorter, stored row that it overrules.

    It does so if it is not the mean of those that fill it, and came later than they did. Another
    source's download is a second opinion, and no correction.
    """
    pairs = [(np.empty(0, dtype=np.int64), np.empty(0, dtype=np.int64))]
    old_minutes, old_keys = old["minutes"].to_numpy(), row_keys(old)
    current = np.flatnonzero(old["is_current"].to_numpy() & old["issued_utc"].is_null().to_numpy())
    keys = interval_keys(batch.start_utc, batch.minutes)
    for long, short in (60, 30), (60, 15), (30, 15):
        rows = np.flatnonzero((batch.minutes == long) & np.isnat(batch.issue_times()))
        if len(rows) == 0 or not (old_minutes[current] == short).any():
            continue
        starts = batch.start_utc[rows, None] + np.arange(0, long, short) * clock.MINUTE
        wanted = interval_keys(starts, np.full(1, short))
        within = current[np.searchsorted(old_keys[current], wanted).clip(max=len(current) - 1)]
        is_filled = ((old_keys[within] == wanted) & ~np.isin(wanted, keys)).all(axis=1)
        is_own = pc.equal(old["source"], batch.source).to_numpy()[within].all(axis=1)
        is_later = pc.less(old["first_seen"], seen).to_numpy()[within].all(axis=1)
        mean = old["value"].to_numpy()[within].mean(axis=1)
        overrules = np.abs(batch.value[rows] - mean) > tolerance(mean)
        overrules &= is_filled & is_later & (is_own | (is_new[rows] & (not downloaded)))
        pairs.append((np.repeat(rows[overrules], long // short), within[overrules].ravel()))
    longer, shorter = map(np.concatenate, zip(*pairs[::-1], strict=True))
    first = np.unique(shorter, return_index=True)[1]
    return longer[first], shorter[first]


def _last_of_each(revisions: pd.DataFrame) -> pd.DataFrame:
    """Rows are stored by interval, and within one by revision."""
    return revisions[~revisions.index.duplicated(keep="last")]
