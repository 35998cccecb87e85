"""The views over one zone's latest days, at a cost that no other zone or year adds to."""

import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, datetime, timedelta
from pathlib import Path

import duckdb
import numpy as np

from dayahead.arrays import Instants
from dayahead.store import catalogue
from dayahead.store.definitions import Table
from dayahead.store.snapshot import Snapshot
from dayahead.store.warehouse import Warehouse


class Excerpt(Snapshot):
    """One commit. Only the tables that it is told to `show` are limited to it, and to the zone."""

    def __init__(
        self, snapshot: Snapshot, zone: str, connection: duckdb.DuckDBPyConnection
    ) -> None:
        super().__init__(snapshot.root, snapshot._live)
        self.connection, self._zone = connection, zone
        self._shown: dict[Table, date | None] = {}

    def show(self, *tables: Table, since: date | None = None) -> None:
        """`since` is a day or an instant of the column by which each table is ordered."""
        for table in tables:
            if table not in self._shown or self._shown[table] != since:
                rows = self._rows(table, since)
                self.connection.execute(f"CREATE OR REPLACE VIEW stored.{table.name} AS {rows}")
                self._shown[table] = since

    @contextmanager
    def showing(self, *tables: Table, since: date | None) -> Iterator[None]:
        before = {table: self._shown.get(table) for table in tables}
        self.show(*tables, since=since)
        yield
        for table, day in before.items():
            self.show(table, since=day)

    def newest_file_day(self, table: Table) -> date | None:
        """A day from which the table still has rows, but few."""
        days = [entry.first_day for entry in self._entries(table, self._key(table), None)]
        return date(1970, 1, 1) + timedelta(days=max(days)) if days else None

    def outer_values(self, table: Table, **key: str) -> Instants:
        """The first and the last instant by which one of the zone's partitions is ordered."""
        entries = self._entries(table, self._key(table) | key, None)
        outer = entries[:1] + entries[1:][-1:]
        times = self._read_files(table, outer, [str(table.ordered_by)])[0].to_numpy()
        return np.array([times.min(), times.max()], dtype="datetime64[s]")

    def _key(self, table: Table) -> dict[str, str]:
        return {"zone": self._zone} if "zone" in table.partition_by else {}

    def _rows(self, table: Table, since: date | None) -> str:
        day = since.date() - timedelta(days=1) if isinstance(since, datetime) else since
        entries = self._entries(table, self._key(table), (day, date.max) if day else None)
        return catalogue.rows_in(table, [self._path(entry) for entry in entries], since)


@contextmanager
def excerpt(warehouse: Warehouse, zone: str) -> Iterator[Excerpt]:
    """On a copy of the catalogue, which takes a fifteenth of the time of making the views anew."""
    warehouse.require()
    snapshot = warehouse.snapshot()
    if not catalogue.is_fresh(warehouse.root):
        with warehouse.connect() as connection:
            # Where it cannot be renewed, this connection has views of its own.
            if not catalogue.is_fresh(warehouse.root):
                yield Excerpt(snapshot, zone, connection)
                return
    with tempfile.TemporaryDirectory() as folder:
        copy = shutil.copyfile(
            catalogue.private_catalogue(warehouse.root), Path(folder, "copy.duckdb")
        )
        # On so few rows, more threads would only add to the CPU time.
        with duckdb.connect(copy, config={"threads": 1}) as connection:
            connection.execute("SET TimeZone = 'UTC'; SET enable_progress_bar = false; BEGIN")
            yield Excerpt(snapshot, zone, connection)
