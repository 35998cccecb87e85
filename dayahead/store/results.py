"""Writing results. What a daily run issued stays for good; a backfill replaces only a backfill."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from datetime import date, datetime
from typing import Literal

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from dayahead.arrays import Flags, Ints
from dayahead.markets.series import InputSet
from dayahead.store.definitions import Table
from dayahead.store.snapshot import Snapshot
from dayahead.store.tables.results import RECALIBRATIONS, RUNS
from dayahead.store.transaction import Transaction

Origin = Literal["daily", "backfill"]


@dataclass(frozen=True)
class Run:
    """The columns of `runs` that are known when it starts."""

    run_id: str
    zone: str
    model: str
    parameters: str
    inputs: InputSet
    origin: Origin
    horizon: int
    first_day: date
    last_day: date
    days_planned: int
    code_version: str
    fingerprint: str
    started_at: datetime
    flow_run_id: str | None


def update_run(
    transaction: Transaction, run: Run, more_days: int, at: datetime, error: str | None = None
) -> None:
    def with_progress(old: pa.Table) -> pa.Table:
        is_this = pc.equal(old["run_id"], run.run_id)
        done = more_days + sum(old.filter(is_this)["days_done"].to_pylist())
        row = {field.name: getattr(run, field.name) for field in fields(run)}
        row |= {"days_done": done, "written_at": at, "error": error}
        return pa.concat_tables([old.filter(pc.invert(is_this)), RUNS.rows(row)])

    day = run.started_at.date()
    transaction.rewrite(RUNS, {"zone": run.zone}, (day, day), with_progress)


def recalibrations(snapshot: Snapshot, zone: str, model: str) -> pa.Table:
    """A day's rows come in the order in which they were written."""
    columns = ["model", "inputs", "origin", "first_day", "longest_horizon"]
    rows = snapshot.read(RECALIBRATIONS, [*columns, "code_version", "fingerprint"], zone=zone)
    return rows.filter(pc.equal(rows["model"], model))


def write_results(
    transaction: Transaction, run: Run, days: Sequence[date], results: Mapping[Table, pa.Table]
) -> None:
    """Make these the run's results for `days`, in every result table, even if it has no rows."""
    issued: dict[date, int] = {}
    if run.origin == "backfill":
        for row in recalibrations(transaction, run.zone, run.model).to_pylist():
            if (row["origin"], row["inputs"]) == ("daily", run.inputs):
                day = row["first_day"]
                issued[day] = max(issued.get(day, 0), row["longest_horizon"])
    for table, rows in results.items():
        _write_table(transaction, table, run, days, _yielding_to(issued, rows))


def _write_table(
    transaction: Transaction, table: Table, run: Run, days: Sequence[date], rows: pa.Table
) -> None:
    def with_results(old: pa.Table) -> pa.Table:
        is_redone = (
            pc.equal(old["model"], run.model).to_numpy()
            & pc.equal(old["inputs"], run.inputs).to_numpy()
            & pc.is_in(old["first_day"], pa.array(days)).to_numpy()
        )
        if run.origin == "backfill":
            old = old.filter(~(is_redone & pc.equal(old["origin"], "backfill").to_numpy()))
        else:
            is_outdated = is_redone & (_horizons(old) <= run.horizon)
            old = _with_current(old, old["is_current"].to_numpy() & ~is_outdated)
        return pa.concat_tables([old, rows])

    key = {column: getattr(run, column) for column in table.partition_by}
    transaction.rewrite(table, key, (min(days), max(days)), with_results)


def _yielding_to(issued: Mapping[date, int], rows: pa.Table) -> pa.Table:
    """Rows are not current at the horizons that a daily run issued on their day."""
    if not issued or len(rows) == 0:
        return rows
    position = pc.index_in(rows["first_day"], pa.array(list(issued)))
    horizon_issued = pa.array(list(issued.values())).take(position).fill_null(0).to_numpy()
    return _with_current(rows, _horizons(rows) > horizon_issued)


def _horizons(rows: pa.Table) -> Ints:
    if "horizon" in rows.schema.names:
        return np.asarray(rows["horizon"].to_numpy(), dtype=np.int64)
    return np.ones(len(rows), dtype=np.int64)


def _with_current(rows: pa.Table, flags: Flags) -> pa.Table:
    return rows.set_column(rows.schema.get_field_index("is_current"), "is_current", [flags])
