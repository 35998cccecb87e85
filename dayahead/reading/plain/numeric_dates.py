"""Dates that are stored as numbers, or spread over several columns."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from dayahead.arrays import Floats
from dayahead.reading.files import Column, Grid, parse_numbers
from dayahead.reading.files.grid import HEAD_ROWS

_TIME_WORD = re.compile(r"date|datum|\bdata\b|time|zeit|day|start|epoch|unix|\bts\b", re.IGNORECASE)
_PARTS = (
    r"year|yr|yyyy|jahr|anno|année|año",
    r"month|mm|monat|mese|mois|mes",
    r"day|dd|tag|giorno|jour|d[ií]a",
)
_SERIAL_DAYS = (32_874, 73_050)  # a spreadsheet's numbers for 1990 to 2099
_SERIAL_1970 = 25_569
_UNIX_SECONDS = (6e8, 1.99e9)


def spelled_out(column: Column, position: int) -> Column:
    """The column with ISO text for 2.0110101E+07, Unix times and a spreadsheet's day numbers."""
    top = column.take(slice(2 * HEAD_ROWS))
    if position > 0 and not any(map(_TIME_WORD.search, top.text.tolist())):
        return column
    numbers = _numbers(top)
    found = ~np.isnan(numbers)
    if found.sum() * 2 < len(top) - min(int(found.argmax()), HEAD_ROWS) or not found.any():
        return column
    heading = top.text.iloc[: int(found.argmax())].tolist()
    # Loads and volumes are numbers of the same size, so the place or the header must agree.
    is_named = bool(heading and _TIME_WORD.search(heading[-1]))
    if position > 0 and not is_named:
        return column
    if _as_text(numbers[found]) is None or not _advances(numbers[found]):
        return column
    return as_dates(column)


def as_dates(column: Column) -> Column:
    """`spelled_out` for a column that is known to hold dates, in whatever order."""
    numbers = _numbers(column)
    found = ~np.isnan(numbers)
    spelled = _as_text(numbers[found]) if found.any() else None
    if spelled is None:
        return column
    text = column.text.copy()
    text[found] = spelled.to_numpy()
    return replace(column, text=text, typed=np.zeros_like(column.typed))


def with_joined_dates(grid: Grid) -> Grid:
    """Where year, month and day are three columns, the year's holds the whole date."""

    def places(row: list[str]) -> list[int]:
        found = [
            [at for at, cell in enumerate(row) if re.fullmatch(part, cell, re.IGNORECASE)]
            for part in _PARTS
        ]
        return [matches[0] for matches in found] if all(found) else []

    header_row = grid.find_row(places)
    if header_row is None:
        return grid
    at = places(grid.row(header_row))
    year, month, day = (grid.columns[index] for index in at)
    is_year = year.matches(r"\d{4}") & (np.arange(len(grid)) > header_row)
    dates = year.text.mask(is_year, year.text + "-" + month.text + "-" + day.text)
    columns = list(grid.columns)
    columns[at[0]] = replace(year, text=dates, typed=np.zeros_like(year.typed))
    return replace(grid, columns=tuple(columns))


def _numbers(column: Column) -> Floats:
    points, commas = parse_numbers(column, ".")[0], parse_numbers(column, ",")[0]
    return points if np.isnan(points).sum() <= np.isnan(commas).sum() else commas


def _advances(numbers: Floats) -> bool:
    steps = np.diff(numbers)
    return min((steps > 0).sum(), (steps < 0).sum()) * 10 <= len(steps)


def _as_text(numbers: Floats) -> pd.Series | None:
    low, high = numbers.min(), numbers.max()
    if _SERIAL_DAYS[0] <= low and high <= _SERIAL_DAYS[1]:
        minutes = np.round((numbers - _SERIAL_1970) * 1440).astype("datetime64[m]")
        return pd.Series(np.datetime_as_string(minutes))
    if (numbers % 1).any():
        return None
    # yyyymmdd, alone or followed by the hour and the minute.
    if any(19_900_101 * scale <= low and high < 21_000_101 * scale for scale in (1, 1e2, 1e4)):
        return pd.Series(numbers.astype(np.int64)).astype("str")
    for scale in (1, 1e3, 1e6, 1e9):
        if _UNIX_SECONDS[0] * scale <= low and high < _UNIX_SECONDS[1] * scale:
            seconds = np.round(numbers / scale).astype("datetime64[s]")
            return pd.Series(np.datetime_as_string(seconds, timezone="UTC"))
    return None
