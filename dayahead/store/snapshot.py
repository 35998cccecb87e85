"""Reading tables as they stood at one commit."""

from bisect import bisect_right
from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from itertools import groupby
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from dayahead.arrays import Ints
from dayahead.errors import WarehouseError
from dayahead.store.definitions import Table
from dayahead.store.manifest import Entry

DayRange = tuple[date, date]
_EPOCH = date(1970, 1, 1)


def day_numbers(table: Table, rows: pa.Table) -> Ints:
    """The days since 1970 by which the rows are ordered; UTC days for instants."""
    if table.ordered_by is None:
        return np.zeros(len(rows), dtype=np.int64)
    return np.asarray(rows[table.ordered_by].to_numpy().astype("datetime64[D]").astype(np.int64))


class Snapshot:
    def __init__(self, root: Path, entries: Sequence[Entry]) -> None:
        self.root = root
        self._live = [entry for entry in entries if entry.retired is None]

    def read(
        self,
        table: Table,
        columns: Sequence[str] | None = None,
        days: DayRange | None = None,
        **key: str,
    ) -> pa.Table:
        """The rows with these values of the partition columns, within `days` of `ordered_by`."""
        if days and columns and table.ordered_by and table.ordered_by not in columns:
            return self.read(table, [*columns, table.ordered_by], days, **key).select(columns)
        rows = self._read_files(table, self._entries(table, key, days), columns)
        if days is None:
            return rows
        numbers = day_numbers(table, rows)
        return rows.filter((numbers >= _number(days[0])) & (numbers <= _number(days[1])))

    def newest_rows(self, table: Table, columns: Sequence[str], **key: str) -> pa.Table:
        """Some of a partition's, among them all of its last day."""
        return self._read_files(table, self._entries(table, key, None)[-1:], columns)

    def has_rows_before(self, table: Table, day: date, **key: str) -> bool:
        return any(entry.first_day < _number(day) for entry in self._entries(table, key, None))

    def keys(self, table: Table, **key: str) -> list[dict[str, str]]:
        """The partitions that hold rows."""
        entries = self._entries(table, key, None)
        return [partition for partition, _ in groupby(entries, key=lambda entry: entry.key)]

    def files(self, table: Table, **key: str) -> list[str]:
        """No file is ever changed, so equal names mean equal rows."""
        return [entry.file for entry in self._entries(table, key, None)]

    def damaged_files(self, table: Table, key: Mapping[str, str]) -> Iterator[str]:
        """Read a partition's files in full, and say where they differ from the manifest."""
        last_day = None
        for entry in self._entries(table, key, None):
            try:
                rows = self._read_files(table, [entry])
            except WarehouseError as error:
                yield str(error)
                continue
            days, path = day_numbers(table, rows), self._path(entry)
            keys = {column: rows[column].unique().to_pylist() for column in key}
            if (len(rows), path.stat().st_size) != (entry.rows, entry.bytes):
                yield f"{path} is not the file that was written: its size differs."
            elif keys != {column: [value] for column, value in key.items()}:
                yield f"{path} holds rows of another partition."
            elif (np.diff(days) < 0).any() or (last_day is not None and days[0] <= last_day):
                yield f"{path} holds days out of order."
            else:
                last_day = days[-1]

    def _entries(self, table: Table, key: Mapping[str, str], days: DayRange | None) -> list[Entry]:
        """A partition's file covers the days up to the next, and the outer ones all beyond."""
        if not key.keys() <= set(table.partition_by):
            raise ValueError(f"{table.name} is partitioned by {table.partition_by}")
        matching = sorted(
            (e for e in self._live if e.table == table.name and key.items() <= e.key.items()),
            key=lambda entry: (sorted(entry.key.items()), entry.first_day),
        )
        if days is None:
            return matching
        chosen = []
        for _, group in groupby(matching, key=lambda entry: entry.key):
            files = list(group)
            later_starts = [entry.first_day for entry in files[1:]]
            first, last = (bisect_right(later_starts, _number(day)) for day in days)
            chosen += files[first : last + 1]
        return chosen

    def _path(self, entry: Entry) -> Path:
        return entry.path(self.root)

    def _read_files(
        self, table: Table, entries: Sequence[Entry], columns: Sequence[str] | None = None
    ) -> pa.Table:
        names = list(columns or table.schema.names)
        parts = [table.schema.empty_table().select(names)]
        for entry in entries:
            try:
                with pq.ParquetFile(self._path(entry), page_checksum_verification=True) as file:
                    part = file.read(names, use_threads=False)
                parts.append(part.cast(parts[0].schema))
            except (OSError, ValueError, pa.ArrowException) as error:
                raise WarehouseError(
                    f"{self._path(entry)} cannot be read ({error}). Restore it from a backup."
                ) from None
        return pa.concat_tables(parts)


def _number(day: date) -> int:
    return (day - _EPOCH).days
