"""Workbooks and Parquet files, whose typed cells are written out as ISO dates and plain numbers."""

from datetime import date, datetime, time, timedelta
from io import BytesIO

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq
from python_calamine import CalamineError, CalamineWorkbook

from dayahead.errors import UnreadableError
from dayahead.reading.files.grid import Grid, check_size


def open_workbook(name: str, content: bytes) -> CalamineWorkbook:
    try:
        return CalamineWorkbook.from_filelike(BytesIO(content))
    except BaseException as error:
        raise _damaged(name, error) from None


def read_sheet(origin: str, workbook: CalamineWorkbook, sheet_name: str) -> Grid:
    try:
        sheet = workbook.get_sheet_by_name(sheet_name)
        check_size(origin, sheet.height, sheet.width)
        rows = sheet.to_python()
    except BaseException as error:
        raise _damaged(origin, error) from None
    first_line = sheet.start[0] + 1 if sheet.start else 1
    columns = list(zip(*rows, strict=True))
    cells = [pa.array(map(_cell_text, column), pa.large_string()) for column in columns]
    typed = [np.array([type(cell) in (float, int) for cell in column]) for column in columns]
    return Grid.of(origin, cells, first_line + np.arange(len(rows)), typed=typed)


def _damaged(name: str, error: BaseException) -> BaseException:
    # The reader is written in Rust, and some damage makes it panic rather than fail.
    if isinstance(error, CalamineError | OSError) or type(error).__name__ == "PanicException":
        return UnreadableError(f"{name} is a truncated, damaged or locked workbook: {error}.")
    return error


def _cell_text(cell: object) -> str:
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0")
    # A workbook holds times as fractions of a day, which drift: 01:00 comes as 00:59:59.999.
    if isinstance(cell, datetime):
        return (cell + timedelta(milliseconds=500)).isoformat(" ", "seconds")
    if isinstance(cell, time):
        cell = datetime.combine(date.min, cell) - datetime.min
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(round(cell.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    return str(cell)


def read_parquet(name: str, content: bytes) -> Grid:
    """The column names are line 1, as they would be in a CSV file."""
    try:
        file = pq.ParquetFile(pa.BufferReader(content))
        check_size(name, file.metadata.num_rows, file.metadata.num_columns)
        table = file.read()
    except (pa.ArrowException, OSError) as error:
        raise UnreadableError(f"{name} is a truncated or damaged Parquet file: {error}") from None
    cells, typed = [], []
    for header, column in zip(table.column_names, table.columns, strict=True):
        header = "" if header.startswith("__index_level_") else header
        cells.append(pa.chunked_array([[header], *_column_text(column).chunks], pa.large_string()))
        is_number = pa.types.is_floating(column.type) or pa.types.is_decimal(column.type)
        typed.append(np.full(len(table) + 1, is_number or pa.types.is_integer(column.type)))
    return Grid.of(name, cells, np.arange(len(table) + 1) + 1, typed=typed)


def _column_text(column: pa.ChunkedArray) -> pa.ChunkedArray:
    if pa.types.is_timestamp(column.type) and column.type.tz:
        utc = column.cast(pa.timestamp(column.type.unit)).cast(pa.string())
        column = pc.binary_join_element_wise(utc, "Z", "")
    try:
        return column.cast(pa.large_string())
    except pa.ArrowException:  # lists and the like, which hold nothing to import
        return pa.chunked_array([pa.nulls(len(column), pa.large_string())])
