"""The password of `serve`'s own server, which Prefect wants as one string: `user:password`."""

import logging
import os
import secrets
import stat
import tempfile
from contextlib import suppress
from pathlib import Path

from dayahead.errors import UsageError

logger = logging.getLogger("dayahead")


def new_password() -> str:
    return f"dayahead:{secrets.token_hex(16)}"


def kept_password(path: Path) -> str:
    """The file's one line. A missing file is made first, for its owner's eyes alone."""
    # Not at the top: `--help` imports this module, and must come at once.
    from dayahead.pipeline.operation.settings import is_password

    try:
        if not path.exists():
            _create(path)
        password = path.read_text("ascii", errors="replace").strip()
    except OSError as error:
        raise UsageError(f"The password file {path} cannot be used: {error.strerror}.") from None
    if not is_password(password):
        raise UsageError(f"{path} must hold user:password in ASCII. Delete it to get a new one.")
    warn_if_readable(path)
    return password


def _create(path: Path) -> None:
    """Whole or not at all, and never over the one that another start has just made."""
    with tempfile.NamedTemporaryFile("w", dir=path.parent) as draft, suppress(FileExistsError):
        print(new_password(), file=draft, flush=True)
        os.fsync(draft.fileno())
        os.link(draft.name, path)


def warn_if_readable(path: Path) -> None:
    if path.stat().st_mode & stat.S_IROTH:
        logger.warning(f"Every user of this machine can read the password in {path}: chmod o-r it.")
