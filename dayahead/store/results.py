"""Writing results. What a daily run issued stays for good; a backfill replaces only a backfill."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from datetime import date, datetime
from typing import Literal

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from dayahead.arrays import Flags, Ints
from dayahead.markets.series import InputSet
from dayahead.store.definitions import Table
from dayahead.store.snapshot import DayRange, Snapshot
from dayahead.store.tables.results import FORECASTS, RECALIBRATIONS, RUNS
from dayahead.store.transaction import Transaction

Origin = Literal["daily", "backfill"]
# Somebody else's forecasts have the origin `imported`, and this before their model's name. No model
# of ours has that name, and a file holds one model, so an import can never touch our rows.
IMPORTED = "imported:"


@dataclass(frozen=True)
class Run:
    """The columns of `runs` that are known when it starts."""

    run_id: str
    zone: str
    model: str
    parameters: str
    inputs: InputSet
    origin: Origin | Literal["imported"]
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


def recalibrations(
    snapshot: Snapshot, zone: str, model: str, days: DayRange | None = None
) -> pa.Table:
    """A day's rows come in the order in which they were written."""
    columns = ["model", "inputs", "origin", "first_day", "longest_horizon"]
    rows = snapshot.read(RECALIBRATIONS, [*columns, "code_version", "fingerprint"], days, zone=zone)
    return rows.filter(pc.equal(rows["model"], model))


def write_results(
    transaction: Transaction, run: Run, days: Sequence[date], results: Mapping[Table, pa.Table]
) -> None:
    """Make these the run's results for `days`, in every result table, even if it has no rows."""
    issued: dict[date, int] = {}
    if run.origin == "backfill":
        span = min(days), max(days)
        for row in recalibrations(transaction, run.zone, run.model, span).to_pylist():
            if (row["origin"], row["inputs"]) == ("daily", run.inputs):
                day = row["first_day"]
                issued[day] = max(issued.get(day, 0), row["longest_horizon"])
    for table, rows in results.items():
        _write_table(transaction, table, run, days, _yielding_to(issued, rows))


def write_imported(transaction: Transaction, run: Run, rows: pa.Table) -> int:
    """Store the rows that say something new, and return how many. What they overlap is outdated."""
    if run.origin != "imported" or not run.model.startswith(IMPORTED):
        raise ValueError(f"{run.model} is not an imported model")
    stored = 0

    def with_imports(old: pa.Table) -> pa.Table:
        nonlocal stored
        is_current = old["is_current"].to_numpy()
        is_rival = is_current & pc.equal(old["inputs"], run.inputs).to_numpy()
        is_rival &= _horizons(old) == run.horizon
        new = rows.filter(~_statements(rows).isin(_statements(old.filter(is_rival))))
        stored = len(new)
        is_outdated = is_rival & np.isin(_quarter_hours(old), _quarter_hours(new)).any(axis=1)
        return pa.concat_tables([_with_current(old, is_current & ~is_outdated), new])

    key = {"zone": run.zone, "model": run.model}
    transaction.rewrite(FORECASTS, key, (run.first_day, run.last_day), with_imports)
    return stored


def _statements(rows: pa.Table) -> pd.MultiIndex:
    return pd.MultiIndex.from_frame(rows.select(["start_utc", "minutes", "price"]).to_pandas())


def _quarter_hours(rows: pa.Table) -> Ints:
    """(rows, 4) the numbers of those that each row covers; a shorter row repeats its last."""
    first = rows["start_utc"].to_numpy().astype("datetime64[m]").astype(np.int64) // 15
    last = rows["minutes"].to_numpy() // 15 - 1
    return np.asarray(first[:, None] + np.minimum(np.arange(4), last[:, None]))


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
