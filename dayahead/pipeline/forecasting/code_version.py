"""Which code made a result."""

import hashlib
from functools import cache
from pathlib import Path

import dayahead
from dayahead.models.base import Model
from dayahead.models.plugins import is_plugin, own_code_hash

_NUMERICAL_PACKAGES = ("jumps", "markets", "models", "quality", "solvers", "weather")


def code_version(model: type[Model] | None = None) -> str:
    """The release and a hash of all code that can change a number, so a rerun sees a correction."""
    own = f".{own_code_hash(model)}" if model and is_plugin(model) else ""
    return _our_version() + own


@cache
def _our_version() -> str:
    digest = hashlib.sha256()
    for package in _NUMERICAL_PACKAGES:
        for path in sorted((Path(dayahead.__file__).parent / package).rglob("*")):
            if path.suffix in (".py", ".toml"):
                digest.update(path.read_bytes())
    return f"{dayahead.__version__}+{digest.hexdigest()[:12]}"
