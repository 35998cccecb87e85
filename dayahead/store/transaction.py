"""A write: staged aside, then committed whole."""

import gzip
import os
import re
import uuid
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import groupby, pairwise
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from dayahead.arrays import Ints
from dayahead.store.catalogue import EMPTY_FILE
from dayahead.store.definitions import Table
from dayahead.store.files import sync
from dayahead.store.manifest import Entry, commit_manifest
from dayahead.store.raw import loose_path, pack_loose_files
from dayahead.store.snapshot import DayRange, Snapshot, day_numbers

STAGING = ".staging"
# In memory. A write rewrites the files it touches, so this bounds its cost however old the
# warehouse is, and keeps files from being tiny.
LARGEST_FILE_BYTES = 16 * 2**20
# Nearly all writes are of the newest days, so a partition's last file is at most this share of it.
_LAST_FILE_SHARE = 1 / 8


class Transaction(Snapshot):
    """It reads its own writes. `Warehouse.write` makes one, under the lock."""

    def __init__(self, root: Path, entries: Sequence[Entry], staging: Path) -> None:
        super().__init__(root, entries)
        self._manifest = entries
        self._staging = staging
        self._staged: set[str] = set()
        self._raw: set[str] = set()
        self._sweeps = False

    def rewrite(
        self,
        table: Table,
        key: Mapping[str, str],
        days: DayRange | None,
        change: Callable[[pa.Table], pa.Table],
    ) -> None:
        """Replace the partition's files that cover `days` (None: all) by `change` of their rows.

        The files also hold other days, whose rows `change` must pass through.
        """
        if key.keys() != set(table.partition_by):
            raise ValueError(f"{table.name} is partitioned by {table.partition_by}")
        old_entries = self._entries(table, key, days)
        old = self._read_files(table, old_entries)
        new = change(old).cast(table.schema)
        numbers = day_numbers(table, new)
        if (np.diff(numbers) < 0).any():
            new = new.take(np.argsort(numbers, kind="stable"))
        if new.equals(old):
            return
        entries = self._entries(table, key, None)
        is_at_end = table.ordered_by and entries[-1:] == old_entries[-1:]
        if is_at_end and new.nbytes > LARGEST_FILE_BYTES * _LAST_FILE_SHARE:
            # What the last file cannot keep joins the one before it, if that has room.
            before = entries[: len(entries) - len(old_entries)][-1:]
            if before and before[0].memory + new.nbytes < LARGEST_FILE_BYTES:
                new = pa.concat_tables([self._read_files(table, before), new])
                old_entries = before + old_entries
            end = _start_of_last_file(day_numbers(table, new), new.nbytes)
            self._replace(table, dict(key), old_entries, new.slice(0, end))
            old_entries, new = [], new.slice(end)
        self._replace(table, dict(key), old_entries, new)

    def upgrade(
        self,
        table: Table,
        older: Table,
        key: Mapping[str, str],
        change: Callable[[pa.Table], pa.Table],
    ) -> None:
        """Rewrite a partition that was stored with the columns of `older`, a file at a time."""
        for entry in self._entries(table, key, None):
            rows = change(self._read_files(older, [entry])).cast(table.schema)
            self._replace(table, dict(key), [entry], rows)

    def merge_small_files(self, table: Table) -> None:
        """Rewrites that removed rows can leave neighbours that would fit in one file."""
        for key, files in groupby(self._entries(table, {}, None), key=lambda entry: entry.key):
            group, entries = list[Entry](), list(files)
            if sum(each.memory for each in entries[-2:]) > LARGEST_FILE_BYTES * _LAST_FILE_SHARE:
                entries.pop()
            for entry in [*entries, None]:
                if (
                    entry
                    and sum(each.memory for each in [*group, entry]) < LARGEST_FILE_BYTES * 0.75
                ):
                    group.append(entry)
                    continue
                if len(group) > 1:
                    self._replace(table, key, group, self._read_files(table, group))
                group = [entry] if entry else []

    def pack_raw(self) -> int:
        """Takes effect at once, and is safe however the transaction ends."""
        return pack_loose_files(self.root, self._staging)

    def sweep(self) -> None:
        """Delete the files whose grace has ended, even if nothing else is written."""
        self._sweeps = True

    def append(self, table: Table, key: Mapping[str, str], rows: pa.Table) -> None:
        if len(rows):
            days = day_numbers(table, rows).astype("datetime64[D]")
            span = (days.min().item(), days.max().item())
            self.rewrite(table, key, span, lambda old: pa.concat_tables([old, rows]))

    def clear(self, table: Table, **key: str) -> None:
        """Empty the table, or these of its partitions."""
        gone = {entry.file for entry in self._entries(table, key, None)}
        self._live = [entry for entry in self._live if entry.file not in gone]

    def keep_raw(self, sha256: str, content: bytes) -> None:
        if sha256 not in self._raw:
            (self._staging / sha256).write_bytes(gzip.compress(content, compresslevel=4, mtime=0))
            self._raw.add(sha256)

    def commit(self) -> None:
        """Until the manifest is replaced, the files moved into place are seen by nobody."""
        added = [entry for entry in self._live if entry.file in self._staged]
        live = {entry.file for entry in self._live}
        retired = {entry.file for entry in self._manifest if entry.retired is None} - live
        moves = {self._path(entry): entry.path(self.root) for entry in added}
        moves |= {self._staging / sha256: loose_path(self.root, sha256) for sha256 in self._raw}
        for staged, final in moves.items():
            sync(staged)
            final.parent.mkdir(parents=True, exist_ok=True)
            staged.replace(final)
        for folder in {folder for final in moves.values() for folder in final.parents[:2]}:
            sync(folder)
        if added or retired or self._sweeps:
            self._delete_all_but(commit_manifest(self.root, self._manifest, added, retired))

    def _path(self, entry: Entry) -> Path:
        return self._staging / entry.file if entry.file in self._staged else entry.path(self.root)

    def _replace(
        self, table: Table, key: dict[str, str], old: Sequence[Entry], rows: pa.Table
    ) -> None:
        gone = {entry.file for entry in old}
        self._live = [entry for entry in self._live if entry.file not in gone]
        for entry in old:
            if entry.file in self._staged:
                self._path(entry).unlink()
        days = day_numbers(table, rows)
        for begin, end in _pieces(days, rows.nbytes):
            self._stage(table, key, int(days[begin]), rows.slice(begin, end - begin))

    def _stage(self, table: Table, key: dict[str, str], first_day: int, rows: pa.Table) -> None:
        # The name is only for people to read: the manifest holds the key itself.
        parts = [re.sub(r"[^A-Za-z0-9-]+", "_", key[column])[:48] for column in table.partition_by]
        name = ".".join([*(parts or [table.name]), uuid.uuid4().hex[:16], "parquet"]).lstrip("-")
        path = self._staging / name
        _write_parquet(rows, path)
        self._staged.add(name)
        sizes = len(rows), path.stat().st_size, rows.nbytes
        self._live.append(Entry(table.name, name, key, first_day, *sizes))

    def _delete_all_but(self, manifest: Sequence[Entry]) -> None:
        """Files whose grace has ended, and any that a crashed write left behind."""
        named = {entry.file for entry in manifest} | {EMPTY_FILE}
        for folder in filter(Path.is_dir, (self.root / "tables").iterdir()):
            for name in set(os.listdir(folder)) - named:  # noqa: PTH208
                if name.endswith(".parquet"):
                    (folder / name).unlink(missing_ok=True)


def _write_parquet(rows: pa.Table, path: Path) -> None:
    times = [field.name for field in rows.schema if pa.types.is_timestamp(field.type)]
    repetitive = [
        f"{field.name}.list.element" if pa.types.is_list(field.type) else field.name
        for field in rows.schema
        if field.name not in times and field.type not in (pa.float64(), pa.list_(pa.float64()))
    ]
    pq.write_table(
        rows,
        path,
        compression="zstd",
        use_dictionary=repetitive,
        column_encoding=dict.fromkeys(times, "DELTA_BINARY_PACKED"),
        write_page_checksum=True,
    )


def _start_of_last_file(days: Ints, size: int) -> int:
    """The row from which the newest whole days fill about a quarter of it."""
    rows = int(len(days) * LARGEST_FILE_BYTES * _LAST_FILE_SHARE / 4 / size)
    return int(np.searchsorted(days, days[-max(rows, 1)]))


def _pieces(days: Ints, size: int) -> Iterator[tuple[int, int]]:
    """Row ranges of about equal size that fit a file each, and that never part a day."""
    if len(days):
        count = size // LARGEST_FILE_BYTES + 1
        cuts = np.searchsorted(days, days[np.arange(count) * len(days) // count])
        bounds = np.unique([*cuts, len(days)]).tolist()
        yield from pairwise(bounds)
