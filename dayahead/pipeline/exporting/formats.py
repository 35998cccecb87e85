"""A table as the bytes of a file. Text stays text in whatever opens it."""

import io
import json
from collections.abc import Callable
from typing import Any

import pandas as pd

from dayahead.errors import UsageError
from dayahead.pipeline.exporting import Format

_FORMULA_START = r"^([=+\-@\t\r])"
_SHEET_ROWS = 1_048_576
_COLUMN_WIDTH = 19


def _columns(table: pd.DataFrame, *types: Any) -> list[str]:
    return list(map(str, table.select_dtypes(list(types)).columns))


def records(table: pd.DataFrame) -> list[dict[Any, Any]]:
    """In Python's own types, with None for what is missing."""
    return table.astype(object).where(table.notna(), None).to_dict("records")


def _csv(table: pd.DataFrame) -> bytes:
    cells = table.copy()
    for name in _columns(table, "str"):
        cells[name] = table[name].str.replace(_FORMULA_START, r"'\1", regex=True)
    for name in _columns(table, "bool", "boolean"):
        cells[name] = table[name].map({True: "true", False: "false"})
    for name in _columns(table, "datetimetz"):
        cells[name] = table[name].map(pd.Timestamp.isoformat, na_action="ignore")
    return cells.to_csv(index=False, lineterminator="\n").encode()


def _json(table: pd.DataFrame) -> bytes:
    lines = (json.dumps(row, default=lambda time: time.isoformat()) for row in records(table))
    return ("[" + ",\n ".join(lines) + "]\n").encode()


def _parquet(table: pd.DataFrame) -> bytes:
    return table.to_parquet(index=False, compression="zstd")


def _xlsx(table: pd.DataFrame) -> bytes:
    from openpyxl import Workbook
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE, WriteOnlyCell
    from openpyxl.utils import get_column_letter

    if len(table) >= _SHEET_ROWS:
        raise UsageError(f"{len(table):,} rows do not fit in a sheet. Ask for fewer days.")
    workbook = Workbook(write_only=True)
    sheet = workbook.create_sheet("price_curve")
    sheet.freeze_panes = "A2"
    for number in range(1, table.shape[1] + 1):
        sheet.column_dimensions[get_column_letter(number)].width = _COLUMN_WIDTH

    def cell(value: Any) -> Any:
        if not isinstance(value, str) or (value[:1].isalpha() and value.isprintable()):
            return value
        text = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub("\ufffd", value))
        # The prefix keeps it text when somebody edits the cell.
        text.data_type, text.quotePrefix = "s", True
        return text

    # A sheet's times have no zone.
    naive = table.assign(
        **{name: table[name].dt.tz_localize(None) for name in _columns(table, "datetimetz")}
    )
    sheet.append(list(table.columns))
    for row in records(naive):
        sheet.append([cell(value) for value in row.values()])
    workbook.save(content := io.BytesIO())
    return content.getvalue()


WRITERS: dict[Format, Callable[[pd.DataFrame], bytes]] = {
    "csv": _csv,
    "json": _json,
    "parquet": _parquet,
    "xlsx": _xlsx,
}
