"""Printing rows to standard output."""

import csv
import json
import math
import re
import sys
from collections.abc import Iterable, Sequence
from datetime import date, datetime, time
from decimal import Decimal
from typing import Any

Row = Sequence[Any]

_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]")
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def _plain(value: Any) -> Any:
    """In the types of JSON."""
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, Decimal):
        return float(value)
    if isinstance(value, datetime | date | time):
        return value.isoformat()
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, dict):
        return {str(key): _plain(item) for key, item in value.items()}
    return value if value is None or isinstance(value, bool | int) else str(value)


def print_json(headers: Sequence[str], rows: Iterable[Row]) -> None:
    """An array of objects, one to a line. A repeated header gets a number, so that none is lost."""
    keys: list[str] = []
    for header in headers:
        candidates = (header, *(f"{header}_{count}" for count in range(1, len(headers) + 1)))
        keys.append(next(key for key in candidates if key not in keys))
    separator = "["
    for row in rows:
        sys.stdout.write(separator + json.dumps(dict(zip(keys, map(_plain, row), strict=True))))
        separator = ",\n "
    print("[]" if separator == "[" else "]")


def _csv_cell(value: Any) -> Any:
    # A spreadsheet would run such text as a formula.
    if isinstance(value, str) and value.startswith(_FORMULA_STARTS):
        return f"'{value}"
    plain = _plain(value)
    return json.dumps(plain) if isinstance(plain, bool | list | dict) else plain


def print_csv(headers: Sequence[str], rows: Iterable[Row]) -> None:
    writer = csv.writer(sys.stdout, lineterminator="\n")
    writer.writerow(map(_csv_cell, headers))
    writer.writerows([_csv_cell(value) for value in row] for row in rows)


def _table_cell(value: Any) -> str:
    if value is None:
        return ""
    if isinstance(value, float):
        return f"{value:.10g}"
    text = str(value).lower() if isinstance(value, bool) else str(value)
    return _CONTROL.sub(lambda match: repr(match[0])[1:-1], text)


def print_table(headers: Sequence[str], rows: Iterable[Row]) -> None:
    """Aligned plain text: nothing is cut short, and nothing in a cell is read as markup."""
    rows = list(rows)
    columns = []
    for index, header in enumerate(headers):
        values = [row[index] for row in rows]
        cells = [_table_cell(value) for value in (header, *values)]
        is_numeric = all(_is_number(value) for value in values if value is not None)
        if is_numeric:
            cells[1:] = _aligned_on_the_point(cells[1:])
        width = max(map(len, cells))
        cells.insert(1, "-" * width)
        columns.append([cell.rjust(width) if is_numeric else cell.ljust(width) for cell in cells])
    for line in zip(*columns, strict=True):
        print("  ".join(line).rstrip())


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float | Decimal) and not isinstance(value, bool)


def _aligned_on_the_point(cells: list[str]) -> list[str]:
    is_plain = [bool(re.fullmatch(r"-?\d+(\.\d+)?", cell)) for cell in cells]
    fractions = (
        cell.partition(".")[2] for cell, plain in zip(cells, is_plain, strict=True) if plain
    )
    places = max(map(len, fractions), default=0)
    return [
        f"{Decimal(cell):.{places}f}" if plain else cell
        for cell, plain in zip(cells, is_plain, strict=True)
    ]
