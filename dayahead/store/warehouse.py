"""The warehouse's folder: opening it, reading it and writing to it."""

import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import duckdb
import pyarrow as pa
from filelock import FileLock

from dayahead.errors import WarehouseError
from dayahead.store import catalogue, migrations
from dayahead.store.files import replace_file
from dayahead.store.manifest import MANIFEST, read_manifest
from dayahead.store.raw import read_raw
from dayahead.store.snapshot import Snapshot
from dayahead.store.transaction import STAGING, Transaction


class Warehouse:
    """Nothing is created until the first write."""

    def __init__(self, folder: Path | str | None = None) -> None:
        chosen = folder or os.environ.get("DAYAHEAD_WAREHOUSE") or "warehouse"
        self.root = Path(chosen).expanduser().resolve()
        if self.root.exists() and not self.root.is_dir():
            raise WarehouseError(f"{self.root} is a file; the warehouse is a folder.")

    def exists(self) -> bool:
        return (self.root / migrations.FORMAT_FILE).exists()

    def require(self) -> None:
        if not self.exists():
            raise WarehouseError(
                f"There is no warehouse at {self.root}. `dayahead import`, `ingest` or `demo` "
                "makes one; --warehouse or DAYAHEAD_WAREHOUSE names another folder."
            )

    def snapshot(self) -> Snapshot:
        """The tables as they stand; empty ones if there is no warehouse yet. Read it promptly."""
        if not self.exists():
            return Snapshot(self.root, [])
        if migrations.stored_version(self.root) < migrations.FORMAT_VERSION:
            self._bring_up_to_date()
        return Snapshot(self.root, read_manifest(self.root))

    @contextmanager
    def write(self) -> Iterator[Transaction]:
        """All that is done with the transaction is committed at the end, or on an error none."""
        if self.exists():
            migrations.stored_version(self.root)
        try:
            self.root.mkdir(parents=True, exist_ok=True)
            with FileLock(self.root / ".lock"), self._staging() as staging:
                self._prepare(staging)
                transaction = Transaction(self.root, read_manifest(self.root), staging)
                yield transaction
                transaction.commit()
            pa.default_memory_pool().release_unused()
        except (OSError, duckdb.IOException) as error:
            raise WarehouseError(
                f"Cannot write to the warehouse at {self.root}: {error}. What it held is intact."
            ) from error

    @contextmanager
    def rehearse(self) -> Iterator[Transaction]:
        """A transaction that is never committed, and leaves no trace in the warehouse."""
        self.snapshot()
        with tempfile.TemporaryDirectory() as staging:
            entries = read_manifest(self.root) if self.exists() else []
            yield Transaction(self.root, entries, Path(staging))

    def connect(self) -> duckdb.DuckDBPyConnection:
        """A read-only connection to the views, on UTC."""
        self.require()
        is_current = migrations.stored_version(self.root) == migrations.FORMAT_VERSION
        is_fresh = is_current and catalogue.is_fresh(self.root)
        if is_current and not is_fresh and not os.access(self.root, os.W_OK):
            connection = duckdb.connect()
            catalogue.create_views(connection, self.root)
        else:
            if not is_fresh:
                self._bring_up_to_date()
            connection = duckdb.connect(catalogue.private_catalogue(self.root), read_only=True)
        connection.execute("SET TimeZone = 'UTC'; SET enable_progress_bar = false")
        return connection

    def raw(self, sha256: str) -> bytes:
        return read_raw(self.root, sha256)

    def _bring_up_to_date(self) -> None:
        with self.write():
            pass

    @contextmanager
    def _staging(self) -> Iterator[Path]:
        staging = self.root / STAGING
        shutil.rmtree(staging, ignore_errors=True)
        staging.mkdir()
        try:
            yield staging
        finally:
            shutil.rmtree(staging, ignore_errors=True)

    def _prepare(self, staging: Path) -> None:
        is_new = not self.exists()
        if is_new:
            stored = (self.root / "tables").glob("*/*.parquet")
            if any(path.name != catalogue.EMPTY_FILE for path in stored):
                raise WarehouseError(
                    f"{self.root} holds tables but no {migrations.FORMAT_FILE}. "
                    "Restore that file, or choose another folder."
                )
            replace_file(self.root / MANIFEST, b"")
        else:
            migrations.migrate(self.root)
        if not catalogue.is_fresh(self.root):
            catalogue.rebuild(self.root, staging)
        if is_new:
            migrations.write_version(self.root, migrations.FORMAT_VERSION)
