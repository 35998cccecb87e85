"""Putting a zone's report or curve where its readers look for it."""

import hashlib
import re
import uuid
from contextlib import suppress
from pathlib import Path

from dayahead.errors import UsageError
from dayahead.store.files import sync


def file_name(code: str, suffix: str) -> str:
    """A code may hold any character. The hash keeps apart two that are spelt alike without them."""
    plain = re.sub(r"[^A-Za-z0-9_-]+", "_", code).lstrip("-")
    mark = "" if plain == code else f".{hashlib.sha256(code.encode()).hexdigest()[:8]}"
    return f"{plain or '_'}{mark}.{suffix}"


def put_in_place(path: Path, content: bytes, what: str) -> None:
    """A reader finds the old file or the new one, whole, also after a power cut."""
    target = path.expanduser().resolve()
    draft = target.parent / f".{uuid.uuid4().hex}.new"
    try:
        if target.exists() and not target.is_file():
            raise UsageError(f"Cannot write the {what} to {path}: it is not a file.")
        if target.exists() and target.read_bytes() == content:
            return
        target.parent.mkdir(parents=True, exist_ok=True)
        draft.touch()
        with suppress(FileNotFoundError):
            draft.chmod(target.stat().st_mode | 0o200)
        draft.write_bytes(content)
        sync(draft)
        draft.replace(target)
    except OSError as error:
        raise UsageError(f"Cannot write the {what} to {path}: {error.strerror}.") from None
    finally:
        with suppress(OSError):
            draft.unlink()
