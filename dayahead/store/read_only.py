"""Reading a warehouse without ever writing to it, not even to renew its catalogue.

The views are made once, in memory. Each connection is told its own files by the manifest, so it
sees one commit for as long as it lives, and opens no file of a zone that it does not ask about.
"""

import threading
from datetime import date
from functools import cache
from typing import NoReturn

import duckdb

from dayahead.errors import WarehouseError
from dayahead.store import migrations
from dayahead.store.catalogue import literal, rows_in, view_scripts
from dayahead.store.definitions import Table
from dayahead.store.manifest import Entry, read_manifest
from dayahead.store.snapshot import Snapshot
from dayahead.store.tables import all_tables
from dayahead.store.warehouse import Warehouse

_lock = threading.Lock()


class Commit(Snapshot):
    """A snapshot that can be asked in SQL."""

    @classmethod
    def of(cls, snapshot: Snapshot) -> "Commit":
        return cls(snapshot.root, snapshot._live)

    def connect(self, since: date | None = None) -> duckdb.DuckDBPyConnection:
        """To views that are shared, so only to query them. `since` leaves out earlier fits."""
        with _lock:
            connection = _shared_views().cursor()
        return self.shown_on(connection, since)

    def shown_on(
        self, connection: duckdb.DuckDBPyConnection, since: date | None = None
    ) -> duckdb.DuckDBPyConnection:
        connection.execute("SET TimeZone = 'UTC'; SET enable_progress_bar = false")
        for table in all_tables():
            if relation := self._relation(table, since):
                connection.execute(f"SET VARIABLE {table.name} = {literal(relation)}")
        return connection

    def by_zone(self) -> dict[str, "Commit"]:
        """Each with the files of one zone, and those that all zones share."""
        own: dict[str | None, list[Entry]] = {}
        for entry in self._live:
            own.setdefault(entry.key.get("zone"), []).append(entry)
        shared = own.get(None, [])
        return {zone: Commit(self.root, own[zone] + shared) for zone in own if zone is not None}

    def _relation(self, table: Table, since: date | None) -> str | None:
        since = since if table.ordered_by == "first_day" else None
        entries = self._entries(table, {}, (since, date.max) if since else None)
        return rows_in(table, [self._path(entry) for entry in entries], since) if entries else None


class ReadOnlyWarehouse(Warehouse):
    def snapshot(self) -> Commit:
        if not self.exists():
            return Commit(self.root, [])
        if migrations.stored_version(self.root) < migrations.FORMAT_VERSION:
            raise WarehouseError(
                f"The warehouse at {self.root} has an older format. `dayahead verify` upgrades it."
            )
        return Commit(self.root, read_manifest(self.root))

    def connect(self) -> duckdb.DuckDBPyConnection:
        """With views of its own, which the caller may replace."""
        return self.snapshot().shown_on(_views())

    def write(self) -> NoReturn:
        raise WarehouseError(f"The warehouse at {self.root} was opened only to be read.")


@cache
def _shared_views() -> duckdb.DuckDBPyConnection:
    return _views()


def _views() -> duckdb.DuckDBPyConnection:
    # With no folder for it, DuckDB never spills to the disk.
    connection = duckdb.connect(config={"temp_directory": ""})
    connection.execute("CREATE SCHEMA stored")
    for table in all_tables():
        relation = f"coalesce(getvariable('{table.name}'), {literal(rows_in(table, []))})"
        connection.execute(f"CREATE VIEW stored.{table.name} AS FROM query({relation})")
    for script in view_scripts():
        connection.execute(script)
    return connection
