"""Writes that survive a crash: to a temporary name, synced, then renamed."""

import hashlib
import os
from pathlib import Path


def zone_stem(code: str) -> str:
    """For a file's name: a zone of the user's own may have any characters in its code."""
    return hashlib.sha256(code.encode()).hexdigest()[:16]


def sync(path: Path) -> None:
    """Flush a file's content, or a folder's list of names, to the disk."""
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def replace_file(path: Path, content: bytes) -> None:
    """The caller holds the write lock, so the temporary name is its own."""
    temporary = path.with_name(f".{path.name}.new")
    temporary.write_bytes(content)
    sync(temporary)
    temporary.replace(path)
    sync(path.parent)
