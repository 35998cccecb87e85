"""Which code made a result."""

import hashlib
from functools import cache
from pathlib import Path

import dayahead

_NUMERICAL_PACKAGES = ("jumps", "markets", "models", "quality", "solvers")


@cache
def code_version() -> str:
    """The release and a hash of all code that can change a number, so a rerun sees a correction."""
    digest = hashlib.sha256()
    for package in _NUMERICAL_PACKAGES:
        for path in sorted((Path(dayahead.__file__).parent / package).rglob("*")):
            if path.suffix in (".py", ".toml"):
                digest.update(path.read_bytes())
    return f"{dayahead.__version__}+{digest.hexdigest()[:12]}"
