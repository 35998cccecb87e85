"""What a zone can learn from others: its neighbours, and auctions that close before its own."""

import tomllib
from functools import cache
from importlib.resources import files
from typing import Any

from dayahead.markets.zones import Zone, builtin_zones


@cache
def _definitions() -> dict[str, Any]:
    return tomllib.loads(files(__package__).joinpath("borders.toml").read_text("utf-8"))


def bordering(zone: Zone) -> list[str]:
    borders: dict[str, list[str]] = _definitions()["borders"]
    others = [code for code, listed in borders.items() if zone.code in listed]
    return sorted([*borders.get(zone.code, ()), *others])


def earlier_auctions(zone: Zone) -> list[str]:
    """Names such as exaa_price@DE-LU. A zone of the user's own gets none unasked."""
    found = []
    for name in _definitions()["early_auctions"] if zone.code in builtin_zones() else ():
        series, _, code = name.partition("@")
        other = builtin_zones()[code]
        due = other.rule(series).at
        is_beside = code != zone.code and other.timezone == zone.timezone
        if is_beside and due is not None and due < zone.gate:
            found.append(name)
    return found
