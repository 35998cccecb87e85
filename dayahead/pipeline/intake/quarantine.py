"""Setting aside the rows that fail validation."""

from collections.abc import Sequence
from datetime import datetime

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from dayahead.markets.batch import Batch, Rejected
from dayahead.quality.validation import Failure
from dayahead.store.observations import instants
from dayahead.store.snapshot import Snapshot
from dayahead.store.tables.data import QUARANTINE
from dayahead.store.transaction import Transaction

_IDENTITY = ["series", "start_utc", "minutes", "value", "source", "rule", "reason"]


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


def add_to_quarantine(transaction: Transaction, zone: str, rows: pa.Table) -> None:
    """A row that is there already, from this document or another, is not listed again."""

    def with_rows(old: pa.Table) -> pa.Table:
        both = pa.concat_tables([old, rows])
        identity = both.select(_IDENTITY).to_pandas()
        return both.filter(~identity.duplicated().to_numpy())

    if len(rows):
        transaction.rewrite(QUARANTINE, {"zone": zone}, None, with_rows)


def quarantined_runs(snapshot: Snapshot, zone: str, series: str) -> Batch:
    """Rows set aside as part of a run of equal values, which later rows may continue."""
    rows = snapshot.read(QUARANTINE, zone=zone)
    rows = rows.filter(
        (pc.field("series") == series) & pc.field("rule").isin(["frozen", "false_zero"])
    )
    values = rows["minutes"].to_numpy(), rows["value"].to_numpy()
    return Batch.of(zone, series, "quarantine", None, instants(rows["start_utc"]), *values)
