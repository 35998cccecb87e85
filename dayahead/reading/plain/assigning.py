"""Which column of a table is which series."""

import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from pathlib import PurePath

from dayahead.errors import UsageError
from dayahead.markets.zones import Zone
from dayahead.reading.files import Column
from dayahead.reading.plain import headers
from dayahead.reading.plain.units import money_unit

TIME_ROLES = ("start", "end")
ISSUED = "issued"
# Series that are published in parts, such as onshore and offshore wind.
ADDITIVE = ("wind", "wind_forecast", "renewables_forecast", "hydro")
_LISTED = 12
_QUANTITIES = {
    *("load", "wind", "solar", "renewables", "generation", "hydro", "volume", "volumes"),
    *("gas", "coal", "oil", "co2", "intraday", "exaa", "imbalance", "temperature", "forecast"),
}


def key(header: str) -> str:
    return unicodedata.normalize("NFC", " ".join(header.split())).casefold()


def places_named(columns: Sequence[Column], header: str) -> list[int]:
    """By the last row of names, else by position, else by all rows together, else by any one."""
    is_position = re.fullmatch(r"\d{1,4}", header.strip()) and 0 < int(header) <= len(columns)
    for spellings in zip(*map(_spellings, columns), strict=True):
        if places := [at for at, names in enumerate(spellings) if key(header) in map(key, names)]:
            return places
        if is_position:
            return [int(header) - 1]
    return []


def names_of(columns: Sequence[Column]) -> tuple[str, ...]:
    """All that `places_named` finds."""
    names = [name for column in columns for names in _spellings(column) for name in names if name]
    return (*dict.fromkeys(names), *map(str, range(1, len(columns) + 1)))


def _spellings(column: Column) -> tuple[tuple[str, ...], ...]:
    return (column.header,), (column.name,), column.above


def stated_columns(
    file_name: str, columns: Sequence[Column], stated: Sequence[tuple[str, str]]
) -> dict[int, str]:
    """By position, what --column says."""
    found: dict[int, str] = {}
    for header, series in stated:
        places = places_named(columns, header)
        if len(places) > 1:
            raise UsageError(
                f"{file_name} has {len(places)} columns headed {header!r}. Give the position of "
                f"the one you mean, as in --column {places[0] + 1}={series}."
            )
        found |= dict.fromkeys(places, series)
    return found


def assign(
    file_name: str, labels: Mapping[int, str], stated: Mapping[int, str], zone: Zone
) -> dict[str, list[int]]:
    """For each series its columns: those stated, and those that a header names beyond doubt."""
    assigned: dict[str, list[int]] = {}
    for at, series in stated.items():
        assigned.setdefault(series, []).append(at)
    for series, places in assigned.items():
        if len(places) > 1 and series not in ADDITIVE:
            raise UsageError(
                f"{file_name}: --column gives {series} to {_listed(labels, places)}. Pick one."
            )
    recognised: dict[str, list[int]] = {}
    for at, label in labels.items():
        named = None if at in stated else headers.recognise(label, zone)
        if named and named not in assigned:
            recognised.setdefault(named, []).append(at)
    for series, places in recognised.items():
        usual = zone.default_unit(series)
        in_usual_unit = [at for at in places if money_unit(labels[at], usual) in (usual, None)]
        if len(places) > 1 and len(in_usual_unit) != 1:
            raise UsageError(
                f"{file_name}: {_listed(labels, places)} could each be {series}. "
                f"Pick one, as in --column '{labels[places[0]]}={series}'."
            )
        assigned[series] = places if len(places) == 1 else in_usual_unit
    return assigned


def other_quantities(file_name: str, title: str) -> set[str]:
    """What a file's name and title mention, other than the day-ahead price."""
    return headers.meanings(f"{PurePath(file_name).stem} {title}") & _QUANTITIES


def is_price_forecast(file_name: str, title: str) -> bool:
    """Whether the name or title says so. A price beside a load forecast is not one."""
    said = headers.meanings(f"{PurePath(file_name).stem} {title}")
    return said & _QUANTITIES == {"forecast"}


def says_actual(header: str) -> bool:
    return "actual" in headers.meanings(header)


def _listed(labels: Mapping[int, str], places: list[int]) -> str:
    return " and ".join(repr(labels.get(at) or at + 1) for at in places)


def listed(names: Iterable[str]) -> str:
    distinct = list(dict.fromkeys(names))
    more = f" and {len(distinct) - _LISTED} more" if len(distinct) > _LISTED else ""
    return ", ".join(distinct[:_LISTED]) + more
