"""The drop folder, into which a subscriber's own job copies EPEX's files."""

import time
from collections.abc import Iterator
from pathlib import Path

from dayahead.errors import UnreadableError
from dayahead.reading.documents import Document
from dayahead.reading.files import documents_at

# A file that has only just changed is watched for this long, to see whether it still grows.
_QUIET_SECONDS = 2
_FORMATS = (".csv", ".txt", ".zip", ".gz", ".xls", ".xlsx")


def dropped(folder: Path) -> Iterator[Document | UnreadableError]:
    """The finished files in and below the folder, unpacked. An error stands for a bad one.

    The one changed last comes last, so that a correction is read after what it corrects.
    """
    if not folder.is_dir():
        yield UnreadableError(f"The drop folder {folder} does not exist.")
        return
    states = ((_state(path), path) for path in folder.rglob("*") if _is_wanted(path, folder))
    listed = sorted((state, path) for state, path in states if state)
    # The file system's time, and so not `clock.now`, which a replay sets.
    if any(abs(time.time() - changed) < _QUIET_SECONDS for (changed, _), _ in listed):
        time.sleep(_QUIET_SECONDS)
    for state, path in listed:
        found: list[Document | UnreadableError]
        try:
            found = list(documents_at(path))
        except UnreadableError as error:
            found = [error]
        if _state(path) != state:
            found = [UnreadableError(f"{path} is still being written. The next run reads it.")]
        yield from found


def _is_wanted(path: Path, folder: Path) -> bool:
    """Transfer programs write to a hidden name, or add an ending such as .part, and then rename."""
    is_hidden = any(part.startswith((".", "~")) for part in path.relative_to(folder).parts)
    # EPEX's folders hold the auctions' volumes beside their prices.
    is_volumes = "_volumes_" in path.name
    return path.suffix.lower() in _FORMATS and not (is_hidden or is_volumes) and path.is_file()


def _state(path: Path) -> tuple[float, int] | None:
    try:
        status = path.stat()
    except OSError:  # renamed or removed since the folder was listed
        return None
    return status.st_mtime, status.st_size
