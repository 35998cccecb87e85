"""Which sources a zone has, and in which order they are asked."""

import tomllib
from collections.abc import Sequence
from fnmatch import fnmatchcase
from functools import cache
from importlib.resources import files

from dayahead.markets.zones import Zone
from dayahead.sources.publisher import Publisher
from dayahead.sources.registry import find_publisher, publishers


def sources_of(zone: Zone, chosen: Sequence[str] = ()) -> list[Publisher]:
    """Those that offer something for the zone. `chosen` replaces the zone's own list."""
    usual = next(
        entry["sources"]
        for entry in _entries()
        if any(fnmatchcase(zone.code, pattern) for pattern in entry["zones"])
    )
    names = chosen or [*usual, *publishers()]
    return [source for source in dict.fromkeys(map(find_publisher, names)) if source.offers(zone)]


@cache
def _entries() -> list[dict[str, list[str]]]:
    return tomllib.loads(files(__package__).joinpath("order.toml").read_text("utf-8"))["order"]
