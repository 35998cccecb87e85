"""What a page is made of. All text in these records is plain, and is escaped when it is shown."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Any

import pandas as pd

Figure = dict[str, Any]


@dataclass(frozen=True)
class Cell:
    text: str
    style: str = ""  # a class of report.css
    hint: str = ""


@dataclass(frozen=True)
class Table:
    headers: Sequence[str]
    rows: Sequence[Sequence[Cell | str]]
    text_columns: int = 1  # those at the left; the others hold numbers
    folded_as: str = ""  # if given, the table opens from this caption


@dataclass(frozen=True)
class Tile:
    label: str
    value: str
    detail: str


@dataclass(frozen=True)
class Card:
    """With several figures, the reader picks one by its name."""

    key: str
    title: str
    note: str
    figures: Mapping[str, Figure] = field(default_factory=dict)
    tables: Sequence[Table] = ()
    tiles: Sequence[Tile] = ()
    is_wide: bool = False


def number(value: Any, places: int = 2, sign: str = "") -> str:
    return "" if pd.isna(value) else f"{value:{sign}z,.{places}f}"


def long_date(day: date) -> str:
    return f"{day:%A} {day.day} {day:%B %Y}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
