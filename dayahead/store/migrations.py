"""The format version, and the steps that bring an older warehouse up to it."""

import json
from collections.abc import Callable
from importlib import import_module
from pathlib import Path

from dayahead.errors import WarehouseError
from dayahead.store.files import replace_file

FORMAT_FILE = "format.json"
FORMAT_VERSION = 2
# From each older version to the next, run under the write lock. A step that was interrupted is run
# again, so it must bear that. A new table or view needs no step. Each is imported only when it
# is needed, since quick commands come through here.
MIGRATIONS: dict[int, Callable[[Path], None]] = {
    1: lambda root: import_module("dayahead.store.format_2").upgrade(root)
}


def stored_version(root: Path) -> int:
    """Refuses a format that this release does not know."""
    path = root / FORMAT_FILE
    try:
        version = int(json.loads(path.read_bytes())["format_version"])
    except (OSError, ValueError, KeyError, TypeError):
        raise WarehouseError(f"{path} does not give the warehouse's format_version.") from None
    if version > FORMAT_VERSION:
        raise WarehouseError(
            f"The warehouse at {root} has format version {version}, which is newer than this "
            f"release's ({FORMAT_VERSION}). Upgrade dayahead to open it."
        )
    if version < FORMAT_VERSION and version not in MIGRATIONS:
        raise WarehouseError(f"{path} gives format version {version}, which never existed.")
    return version


def write_version(root: Path, version: int) -> None:
    replace_file(root / FORMAT_FILE, json.dumps({"format_version": version}).encode() + b"\n")


def migrate(root: Path) -> None:
    for version in range(stored_version(root), FORMAT_VERSION):
        MIGRATIONS[version](root)
        write_version(root, version + 1)
