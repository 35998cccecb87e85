"""Checking a warehouse: its files, its archive, and what its tables must have in common."""

from collections.abc import Iterator

import duckdb
import numpy as np

from dayahead.errors import WarehouseError
from dayahead.pipeline.intake.cleaning import clean_prices
from dayahead.resources import resource_folder
from dayahead.store.observations import stored_series
from dayahead.store.tables import all_tables
from dayahead.store.tables.data import DOCUMENTS, PRICES
from dayahead.store.warehouse import Warehouse
from dayahead.store.zones import known_zones


def verify(warehouse: Warehouse) -> list[str]:
    """Each fault in words. It reads every byte, and takes no lock."""
    warehouse.require()
    if faults := list(_file_faults(warehouse)):
        return faults
    return [*_archive_faults(warehouse), *_row_faults(warehouse), *_price_faults(warehouse)]


def _file_faults(warehouse: Warehouse) -> Iterator[str]:
    for table in all_tables():
        # A fresh snapshot for each, since a writer may have retired files meanwhile.
        for key in warehouse.snapshot().keys(table):
            yield from warehouse.snapshot().damaged_files(table, key)


def _archive_faults(warehouse: Warehouse) -> Iterator[str]:
    listed = warehouse.snapshot().read(DOCUMENTS, ["sha256", "name"]).to_pydict()
    for sha256, name in dict(zip(listed["sha256"], listed["name"], strict=True)).items():
        try:
            warehouse.raw(sha256)
        except WarehouseError as error:
            yield f"{error} It was {name}."


def _row_faults(warehouse: Warehouse) -> Iterator[str]:
    """Each query in sql/verify returns the rows that break the rule in its first line."""
    checks = [
        path.read_text("utf-8").removeprefix("-- ").split("\n", 1)
        for path in sorted((resource_folder("sql") / "verify").glob("*.sql"))
    ]
    for table in all_tables():
        if {"run_id", "first_day", "is_current"} <= set(table.schema.names):
            query = f"""SELECT DISTINCT zone, model, first_day, run_id
                FROM (FROM stored.{table.name} WHERE origin <> 'imported') AS result
                ANTI JOIN stored.recalibrations USING (zone, model, first_day, run_id)"""
            checks.append([f"Rows of {table.name} belong to no recalibration", query])
    with warehouse.connect() as connection:
        for rule, query in checks:
            try:
                found = connection.execute(
                    f"SELECT count(*), any_value(bad)::TEXT FROM ({query}) bad"
                )
                [(count, example)] = found.fetchall()
            except duckdb.Error as error:
                yield f"{rule}: the check could not run. {error}"
                continue
            if count:
                yield f"{rule}: {count:,} cases, such as {example}."


def _price_faults(warehouse: Warehouse) -> Iterator[str]:
    for zone in known_zones(warehouse.snapshot()).values():
        snapshot = warehouse.snapshot()
        if "price" not in stored_series(snapshot, zone.code):
            continue
        # Filled-in values depend on the holiday calendar, which a later release may correct.
        tables = (clean_prices(snapshot, zone)[1], snapshot.read(PRICES, zone=zone.code))
        expected, stored = (
            rows.filter(np.logical_not(rows["imputed"])).select(["start_utc", "minutes", "price"])
            for rows in tables
        )
        if not expected.equals(stored):
            yield f"{zone.code} has prices that differ from its observations: `dayahead reparse`."
