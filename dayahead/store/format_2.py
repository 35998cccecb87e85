"""From format 1 to 2.

Values can have an issue time.
Results say whether they were in time, and those that were are current.
"""

from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from dayahead.arrays import Flags
from dayahead.markets.rules import first_open_day
from dayahead.markets.zones import Zone
from dayahead.store.definitions import Column, Table
from dayahead.store.manifest import read_manifest
from dayahead.store.results import IMPORTED, Standing, with_current
from dayahead.store.snapshot import Snapshot
from dayahead.store.tables import all_tables
from dayahead.store.tables.data import ISSUED_UTC
from dayahead.store.tables.results import IN_TIME, RECALIBRATIONS, RULES, RUNS
from dayahead.store.transaction import STAGING, Transaction
from dayahead.store.zones import known_zones

_NEW_COLUMNS = (IN_TIME, RULES, ISSUED_UTC)


def upgrade(root: Path) -> None:
    changed = [table for table in all_tables() if _older(table) != table]
    before = Snapshot(root, read_manifest(root))
    transaction = Transaction(root, read_manifest(root), root / STAGING)
    for table in changed:
        for key in before.keys(table):
            change = partial(_with_blank, table.columns[-1])
            if IN_TIME in table.columns:
                change = partial(_with_timing, before, key["zone"])
            transaction.upgrade(table, _older(table), key, change)
    transaction.commit()
    # DuckDB cannot read a folder whose files differ in their columns, so the old ones get no grace.
    live = {entry.file for entry in read_manifest(root) if entry.retired is None}
    for table in changed:
        for path in (root / "tables" / table.name).glob("*.parquet"):
            if path.name not in live:
                path.unlink()


def _older(table: Table) -> Table:
    return replace(table, columns=tuple(c for c in table.columns if c not in _NEW_COLUMNS))


def _with_blank(column: Column, rows: pa.Table) -> pa.Table:
    return rows.append_column(column.name, pa.nulls(len(rows), column.arrow_type))


def _with_timing(before: Snapshot, zone: str, rows: pa.Table) -> pa.Table:
    if rows["model"][0].as_py().startswith(IMPORTED):
        in_time = _imported_in_time(before, known_zones(before)[zone], rows)
    else:
        fits = before.read(_older(RECALIBRATIONS), zone=zone)
        is_early = pc.less_equal(fits["written_at"], fits["gate_utc"])
        fits = fits.append_column("in_time", pc.and_(is_early, pc.equal(fits["origin"], "daily")))
        # A daily run has one day.
        in_time = pc.is_in(rows["run_id"], fits.filter(fits["in_time"])["run_id"]).to_numpy()
        is_current = np.zeros(len(rows), dtype=bool)
        for model in rows["model"].unique():
            is_own = pc.equal(rows["model"], model).to_numpy()
            standing = Standing(fits.filter(pc.equal(fits["model"], model)))
            is_current[is_own] = standing.is_current(rows.filter(is_own))
        rows = with_current(rows, is_current)
    return _with_blank(RULES, rows.append_column(IN_TIME.name, [in_time]))


def _imported_in_time(before: Snapshot, zone: Zone, rows: pa.Table) -> Flags:
    runs = before.read(_older(RUNS), ["run_id", "started_at"], zone=zone.code)
    open_from = np.array([first_open_day(zone, at) for at in runs["started_at"].to_pylist()])
    run = pc.index_in(rows["run_id"], runs["run_id"].combine_chunks()).to_numpy()
    return np.asarray(rows["first_day"].to_numpy() >= open_from[run])
