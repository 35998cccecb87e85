"""Setting aside the rows that fail validation."""

from collections.abc import Sequence
from datetime import datetime

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from dayahead.arrays import Flags
from dayahead.markets.batch import Batch, Rejected
from dayahead.quality.plausibility import past
from dayahead.quality.validation import RELEASABLE, Failure
from dayahead.store.observations import instants, interval_keys
from dayahead.store.snapshot import Snapshot
from dayahead.store.tables.data import QUARANTINE
from dayahead.store.tables.releases import RELEASES
from dayahead.store.transaction import Transaction

_IDENTITY = ["series", "start_utc", "minutes", "value", "source", "rule", "reason"]
_ROWS_AT_ONCE = 100_000


def quarantine_rows(
    batch: Batch,
    documents: pa.Array,
    failures: Sequence[Failure],
    rejected: Sequence[tuple[Rejected, str]],
    seen: datetime,
) -> pa.Table:
    """From the rows that failed a rule, and those that a parser rejected in some document."""
    origin = {
        "zone": batch.zone,
        "series": batch.series,
        "source": batch.source,
        "first_seen": seen,
    }
    parts = [
        {
            "start_utc": batch.start_utc[failure.rows],
            "minutes": batch.minutes[failure.rows],
            "value": batch.value[failure.rows],
            "rule": failure.rule,
            "reason": failure.reason,
            "document": documents.take(failure.rows),
        }
        for failure in failures
    ]
    parts.append(
        {
            "start_utc": np.array([row.start_utc for row, _ in rejected], dtype="datetime64[s]"),
            "minutes": None,
            "value": [row.value for row, _ in rejected],
            "rule": [row.rule for row, _ in rejected],
            "reason": [row.reason for row, _ in rejected],
            "document": [document for _, document in rejected],
        }
    )
    return pa.concat_tables([QUARANTINE.rows(origin | part) for part in parts])


def add_to_quarantine(transaction: Transaction, zone: str, rows: pa.Table) -> pa.Table:
    """Returns the new rows. One that is there already, from any document, is not listed again."""
    new = rows

    def with_rows(old: pa.Table) -> pa.Table:
        nonlocal new
        both = pa.concat_tables([old, rows])
        identity = both.select(_IDENTITY).to_pandas()
        # Those reasons quote the past, which may have changed since.
        identity.loc[identity["rule"].isin(past.RULES), ["rule", "reason"]] = ""
        new = rows.filter(~identity.duplicated().to_numpy()[len(old) :])
        return pa.concat_tables([old, new])

    if len(rows):
        transaction.rewrite(QUARANTINE, {"zone": zone}, None, with_rows)
    return new


def remove_from_quarantine(transaction: Transaction, accepted: Batch) -> None:
    """The rows that were doubted before, and have now been stored."""

    def without_accepted(old: pa.Table) -> pa.Table:
        numbered = old.append_column("row", [np.arange(len(old))])
        doubted = numbered.filter(_is_releasable(accepted.series))
        is_accepted = is_among(_as_batch(doubted, accepted.zone, accepted.series), accepted)
        return old.filter(~np.isin(np.arange(len(old)), doubted["row"].to_numpy()[is_accepted]))

    transaction.rewrite(QUARANTINE, {"zone": accepted.zone}, None, without_accepted)


def releasable_rows(snapshot: Snapshot, zone: str, series: str) -> pa.Table:
    return snapshot.read(QUARANTINE, zone=zone).filter(_is_releasable(series))


def set_aside(snapshot: Snapshot, zone: str, series: str) -> dict[str, Batch]:
    """By rule, the rows that later ones may continue: in a run of equal values, or a wrong unit."""
    rows = releasable_rows(snapshot, zone, series)
    return {
        rule: _as_batch(rows.filter(pc.field("rule") == rule), zone, series)
        for rule in rows["rule"].unique().to_pylist()
    }


def released(snapshot: Snapshot, zone: str, series: str) -> Batch:
    rows = snapshot.read(RELEASES, zone=zone)
    return _as_batch(rows.filter(pc.field("series") == series), zone, series)


def is_among(batch: Batch, others: Batch) -> Flags:
    """Whether each row's interval has the same value there."""
    found = np.zeros(len(batch), dtype=bool)
    if len(batch) == 0 or len(others) == 0:
        return found
    theirs = interval_keys(others.start_utc, others.minutes)
    order = np.argsort(theirs, kind="stable")
    for first in range(0, len(batch), _ROWS_AT_ONCE):
        rows = np.arange(first, min(first + _ROWS_AT_ONCE, len(batch)))
        mine = interval_keys(batch.start_utc[rows], batch.minutes[rows])
        at = np.searchsorted(theirs, mine, sorter=order)
        # An interval may be there with several values: a round for each.
        while len(rows):
            other = order[at.clip(max=len(order) - 1)]
            goes_on = (at < len(order)) & (theirs[other] == mine)
            found[rows[goes_on & (others.value[other] == batch.value[rows])]] = True
            rows, mine, at = rows[goes_on], mine[goes_on], at[goes_on] + 1
    return found


def _is_releasable(series: str) -> pc.Expression:
    return (pc.field("series") == series) & pc.field("rule").isin(RELEASABLE)


def _as_batch(rows: pa.Table, zone: str, series: str) -> Batch:
    values = rows["minutes"].to_numpy(), rows["value"].to_numpy()
    return Batch.of(zone, series, "quarantine", None, instants(rows["start_utc"]), *values)
