"""Writing results. What a daily run issued stays for good; a backfill replaces only a backfill.

Of a day's results at one horizon, the current one is the last that was written before the gate;
failing that, the last daily run's; failing that, the backfill's.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from datetime import date, datetime
from itertools import product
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

Origin = Literal["daily", "afternoon", "backfill"]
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
    rules: str | None = None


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
    columns = ["model", "inputs", "origin", "first_day", "longest_horizon", "run_id", "in_time"]
    rows = snapshot.read(RECALIBRATIONS, [*columns, "code_version", "fingerprint"], days, zone=zone)
    return rows.filter(pc.equal(rows["model"], model))


def write_results(
    transaction: Transaction, run: Run, days: Sequence[date], results: Mapping[Table, pa.Table]
) -> None:
    """Make these the run's results for `days`, in every result table, even if it has no rows."""
    span = min(days), max(days)
    earlier = recalibrations(transaction, run.zone, run.model, span)
    new = results[RECALIBRATIONS].select(earlier.schema.names)
    standing = Standing(pa.concat_tables([earlier.filter(~_is_replaced(earlier, run, days)), new]))
    for table, rows in results.items():
        _write_table(transaction, table, run, days, rows, standing)


class Standing:
    """Which run is current on each day and horizon, from one model's recalibrations in order."""

    def __init__(self, fits: pa.Table) -> None:
        ranked = sorted(fits.to_pylist(), key=lambda f: (f["in_time"], f["origin"] != "backfill"))
        # A later run hides an earlier one up to its own horizon.
        self._hidden_through: dict[tuple[str, date], int] = {}
        covered: dict[tuple[str, date], int] = {}
        for fit in reversed(ranked):
            day = fit["inputs"], fit["first_day"]
            self._hidden_through[fit["run_id"], fit["first_day"]] = covered.get(day, 0)
            covered[day] = max(covered.get(day, 0), fit["longest_horizon"])

    def is_current(self, rows: pa.Table) -> Flags:
        """Of result rows that belong to those recalibrations."""
        if len(rows) == 0:
            return np.zeros(0, dtype=bool)
        runs = rows["run_id"].combine_chunks().dictionary_encode()
        days, day_of = np.unique(rows["first_day"].to_numpy(), return_inverse=True)
        fits = product(runs.dictionary.to_pylist(), days.tolist())
        hidden = np.array([self._hidden_through.get(fit, 0) for fit in fits]).reshape(-1, len(days))
        return np.asarray(_horizons(rows) > hidden[runs.indices.to_numpy(), day_of])


def write_imported(transaction: Transaction, run: Run, rows: pa.Table) -> int:
    """Store the rows that say something new, and return how many.

    What they overlap is outdated, unless it was there before the gate and they were not.
    """
    if run.origin != "imported" or not run.model.startswith(IMPORTED):
        raise ValueError(f"{run.model} is not an imported model")
    stored = 0

    def with_imports(old: pa.Table) -> pa.Table:
        nonlocal stored
        is_current = old["is_current"].to_numpy()
        is_alike = pc.equal(old["inputs"], run.inputs).to_numpy() & (_horizons(old) == run.horizon)
        is_rival = is_alike & is_current
        is_late = ~rows["in_time"].to_numpy() & _overlap(
            rows, old.filter(is_rival & old["in_time"].to_numpy())
        )
        is_known = _statements(rows).isin(_statements(old.filter(is_rival)))
        is_known |= is_late & _statements(rows).isin(_statements(old.filter(is_alike)))
        new = with_current(rows, ~is_late).filter(~is_known)
        stored = len(new)
        is_outdated = is_rival & _overlap(old, new.filter(new["is_current"]))
        return pa.concat_tables([with_current(old, is_current & ~is_outdated), new])

    key = {"zone": run.zone, "model": run.model}
    transaction.rewrite(FORECASTS, key, (run.first_day, run.last_day), with_imports)
    return stored


def _statements(rows: pa.Table) -> pd.MultiIndex:
    return pd.MultiIndex.from_frame(rows.select(["start_utc", "minutes", "price"]).to_pandas())


def _overlap(rows: pa.Table, others: pa.Table) -> Flags:
    return np.asarray(np.isin(_quarter_hours(rows), _quarter_hours(others)).any(axis=1))


def _quarter_hours(rows: pa.Table) -> Ints:
    """(rows, 4) the numbers of those that each row covers; a shorter row repeats its last."""
    first = rows["start_utc"].to_numpy().astype("datetime64[m]").astype(np.int64) // 15
    last = rows["minutes"].to_numpy() // 15 - 1
    return np.asarray(first[:, None] + np.minimum(np.arange(4), last[:, None]))


def _write_table(
    transaction: Transaction,
    table: Table,
    run: Run,
    days: Sequence[date],
    rows: pa.Table,
    standing: Standing,
) -> None:
    def with_results(old: pa.Table) -> pa.Table:
        both = pa.concat_tables([old.filter(~_is_replaced(old, run, days)), rows])
        is_redone, is_current = _is_redone(both, run, days), np.array(both["is_current"], bool)
        is_current[is_redone] = standing.is_current(both.filter(is_redone))
        return with_current(both, is_current)

    key = {column: getattr(run, column) for column in table.partition_by}
    if len(rows) or transaction.files(table, **key):
        transaction.rewrite(table, key, (min(days), max(days)), with_results)


def _is_redone(rows: pa.Table, run: Run, days: Sequence[date]) -> Flags:
    return np.asarray(
        pc.equal(rows["model"], run.model).to_numpy()
        & pc.equal(rows["inputs"], run.inputs).to_numpy()
        & pc.is_in(rows["first_day"], pa.array(days)).to_numpy(),
        dtype=bool,
    )


def _is_replaced(rows: pa.Table, run: Run, days: Sequence[date]) -> Flags:
    is_backfill = np.asarray(pc.equal(rows["origin"], "backfill"), dtype=bool)
    return is_backfill & _is_redone(rows, run, days) & (run.origin == "backfill")


def _horizons(rows: pa.Table) -> Ints:
    if "horizon" in rows.schema.names:
        return np.asarray(rows["horizon"].to_numpy(), dtype=np.int64)
    return np.ones(len(rows), dtype=np.int64)


def with_current(rows: pa.Table, flags: Flags) -> pa.Table:
    return rows.set_column(rows.schema.get_field_index("is_current"), "is_current", [flags])
