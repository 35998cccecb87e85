"""The list of Parquet files that make up the tables. Replacing it is what commits a write.

Files never change. A write adds files and retires others, all stamped with one time, and a query
reads the files that stood when it began (see `catalogue`). So a reader sees all of a write or none,
in every table at once, without taking a lock.
"""

import json
import time
from collections.abc import Collection, Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property, lru_cache
from pathlib import Path

from dayahead.errors import WarehouseError
from dayahead.store.files import replace_file

MANIFEST = "manifest.jsonl"
# How long a retired file stays for the queries that began before it was retired.
GRACE_SECONDS = 30
# A write's stamp lies a little ahead, so that the manifest is in place before it takes effect.
_LEAD_SECONDS = 0.02


@dataclass(frozen=True)
class Entry:
    table: str
    file: str
    key: dict[str, str]
    first_day: int  # days since 1970 of its first row
    rows: int
    bytes: int
    memory: int = 0  # the bytes of its rows once read
    # Seconds since 1970. `added` is dropped once no running query can predate it.
    added: float | None = None
    retired: float | None = None

    @cached_property
    def line(self) -> str:
        return json.dumps({field.name: getattr(self, field.name) for field in fields(self)}) + "\n"

    def path(self, root: Path) -> Path:
        return root / "tables" / self.table / self.file


def read_manifest(root: Path) -> list[Entry]:
    path = root / MANIFEST
    try:
        return list(map(_parsed, path.read_bytes().splitlines()))
    except (OSError, ValueError, TypeError) as error:
        raise WarehouseError(
            f"{path} cannot be read ({error}). Restore the warehouse from a backup."
        ) from None


# Nearly all lines stay from one commit to the next, and a run reads them a hundred times.
@lru_cache(maxsize=2**15)
def _parsed(line: bytes) -> Entry:
    return Entry(**json.loads(line))


def commit_manifest(
    root: Path, entries: Sequence[Entry], added: Sequence[Entry], retired: Collection[str]
) -> list[Entry]:
    """Returns the new manifest. Files that it no longer names may be deleted."""
    # The readers' own clock, never a replay's.
    now = time.time()
    stamp = now + _LEAD_SECONDS

    def is_recent(moment: float | None) -> bool:
        return moment is not None and now - GRACE_SECONDS < moment <= now

    def updated(entry: Entry) -> Entry:
        if entry.added is not None and not is_recent(entry.added):
            entry = replace(entry, added=None)
        return replace(entry, retired=stamp) if entry.file in retired else entry

    kept = [updated(each) for each in entries if each.retired is None or is_recent(each.retired)]
    manifest = kept + [replace(entry, added=stamp) for entry in added]
    replace_file(root / MANIFEST, "".join(entry.line for entry in manifest).encode())
    time.sleep(min(max(stamp - time.time(), 0) + 0.001, 2 * _LEAD_SECONDS))
    return manifest
