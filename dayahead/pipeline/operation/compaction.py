"""Compacting the warehouse."""

from dataclasses import dataclass

from dayahead.store.tables import all_tables
from dayahead.store.warehouse import Warehouse


@dataclass(frozen=True)
class Compacted:
    files_before: int
    files_after: int
    documents_packed: int


def compact(warehouse: Warehouse) -> Compacted:
    """Merge small neighbouring files, pack the raw archive, and delete what no query can need.

    No row changes, and other writers and readers can go on.
    """
    warehouse.require()
    before = _file_count(warehouse)
    with warehouse.write() as transaction:
        for table in all_tables():
            transaction.merge_small_files(table)
        packed = transaction.pack_raw()
        transaction.sweep()
    return Compacted(before, _file_count(warehouse), packed)


def _file_count(warehouse: Warehouse) -> int:
    return sum(1 for pattern in ("tables/*/*", "raw/*") for _ in warehouse.root.glob(pattern))
