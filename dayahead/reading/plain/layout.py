"""Finding the table in a file: its title, its header and its dated rows."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from dayahead.arrays import Flags
from dayahead.errors import UnreadableError, UsageError
from dayahead.reading.files import Column, File, Grid
from dayahead.reading.files.dates import looks_like_date
from dayahead.reading.files.grid import HEAD_ROWS, LETTER
from dayahead.reading.plain.assigning import ISSUED, key
from dayahead.reading.plain.heading import find_heading
from dayahead.reading.plain.numeric_dates import as_dates, spelled_out, with_joined_dates

_SAMPLE_ROWS = 5 * HEAD_ROWS
_NUMBER_OR_TIME = r"[-+\x{2212}(€$£ ]*[.,]?\d[\d.,:'eE+ -]*[ €$£)]*"


@dataclass(frozen=True)
class Table:
    """Rows that all have a date. The columns are the file's, in their places."""

    body: Grid
    dated: tuple[int, ...]  # the columns that hold dates
    title: str = ""
    notes: tuple[str, ...] = ()
    issued: int | None = None  # the column that says when each value became known
    picked: tuple[str, ...] = ()  # the headers of the columns that --where names
    beside: tuple[Column, ...] = ()  # of a table with one row a day: its other columns

    @property
    def has_header(self) -> bool:
        return any(self.body.headers)


def find_table(file: File) -> Table:
    if len(file.sheet_names) > 1 and file.options.sheet is None:
        return _only_dated_sheet(file)
    grid = file.records if file.kind == "json" else file.grid
    if grid is None and file.kind != "workbook":
        _ = file.xml  # if it is broken, that is the better message
        raise UnreadableError(f"{file.name} is {file.kind.upper()} of no known publisher.")
    table = None if grid is None else _table(grid, file.options.columns)
    if table is None:
        first = f" It begins with {' '.join(grid.row(0)).strip()[:60]!r}." if grid else ""
        raise UnreadableError(f"{file.name} has no rows with a date and a value.{first}")
    return table


def _only_dated_sheet(file: File) -> Table:
    found = {name: _table(file.sheet(name), file.options.columns) for name in file.sheet_names}
    tables = {name: table for name, table in found.items() if table}
    if not tables:
        raise UnreadableError(f"No sheet of {file.name} has rows with a date and a value.")
    if len(tables) > 1:
        names = ", ".join(map(repr, tables))
        raise UnreadableError(f"{file.name} has tables on the sheets {names}. Pick with --sheet.")
    return next(iter(tables.values()))


def _table(grid: Grid, stated: Sequence[tuple[str, str]]) -> Table | None:
    if len(grid.columns) < 2 or not len(grid):
        return None
    grid = with_joined_dates(grid)
    grid = replace(grid, columns=tuple(map(spelled_out, grid.columns, range(len(grid.columns)))))
    sample = grid.take(slice(_SAMPLE_ROWS))
    is_date = np.array([looks_like_date(column) for column in sample.columns])
    issued = _issue_column(grid, stated)
    if issued is not None:
        is_date[issued] = False
    counts = is_date.sum(axis=1)
    if not counts.any():
        return None
    # A column of large whole numbers has a few that spell a date.
    numeric = np.array([column.matches(r"\d+").sum() for column in sample.columns])
    dated = np.flatnonzero((counts * 2 > counts.max()) & (counts * 2 > numeric)).tolist()
    start = _first_data_row(sample, dated, is_date[dated[0]]) if dated else None
    if start is None:
        return None
    heading = find_heading(grid, start, dated[0])
    body, notes = _dated_rows(heading.put_on(grid.take(slice(start, None)), dated[0]), dated[0])
    _check_widths(body, heading.width)
    if issued is not None:
        body = _with_column(body, issued, as_dates(body.columns[issued]))
    return Table(body, tuple(dated), heading.title, notes, issued)


def _issue_column(grid: Grid, stated: Sequence[tuple[str, str]]) -> int | None:
    """Found before the header is, since its dates and blanks must not be taken for the rows'."""
    places = set()
    for wanted in (key(header) for header, role in stated if role == ISSUED):
        row = grid.find_row(lambda cells: wanted in map(_bare, cells))  # noqa: B023
        if row is not None:
            places.add([*map(_bare, grid.row(row))].index(wanted))
        elif wanted.isdecimal() and 0 < int(wanted) <= len(grid.columns):
            places.add(int(wanted) - 1)
    if len(places) > 1:
        raise UsageError(f"{grid.origin}: --column makes {len(places)} columns {ISSUED}. Pick one.")
    return next(iter(places), None)


def _bare(cell: str) -> str:
    return key(cell.lstrip("# "))


def _first_data_row(sample: Grid, dated: list[int], is_date: Flags) -> int | None:
    """A title can hold a date too, but has no number beside it and no date below it."""
    others = [column for index, column in enumerate(sample.columns) if index not in dated]
    has_number = np.zeros(len(sample), dtype=bool)
    for column in others:
        has_number |= column.matches(_NUMBER_OR_TIME)
    starts = is_date & (has_number | np.append(is_date[1:], False))
    return int(starts.argmax()) if starts.any() else None


def _dated_rows(rows: Grid, date_column: int) -> tuple[Grid, tuple[str, ...]]:
    """Without totals, footers and repeated headers. A date that is garbled stops the import."""
    dates = rows.columns[date_column]
    is_date = looks_like_date(dates)
    if is_date.all():
        return rows, ()
    blank = dates.matches("")
    dates.refuse(
        ~is_date & dates.matches(r"\d[^a-z]*|\d+[-./]\w+[-./].*|#+"),
        "is not a date. The file may be truncated or damaged.",
    )
    _check_repeated_headers(rows.take(~is_date), date_column)
    # Merged cells name a day only on the first of its rows.
    if blank.sum() > is_date.sum():
        rows = _with_column(rows, date_column, _filled_down(dates, blank))
        is_date = looks_like_date(rows.columns[date_column])
    else:
        last = len(rows) - 1 - int(is_date[::-1].argmax())
        inside = np.arange(len(rows)) < last
        dates.refuse(
            blank & inside & ~rows.columns[0].matches(rf"(#|{LETTER}).*"), "is not a date."
        )
    others = rows.take(~is_date)
    if not len(others):
        return rows, ()
    first = " ".join(filter(None, others.row(0)))[:60]
    note = f"Passed over {len(others)} row(s) with no date, from line {others.lines[0]}: {first!r}."
    return rows.take(is_date), (note,)


def _check_repeated_headers(undated: Grid, date_column: int) -> None:
    """Files that were pasted together must agree on their columns."""
    header = undated.columns[date_column].header
    for index in np.flatnonzero(undated.columns[date_column].text == header).tolist():
        pairs = zip(undated.row(index), undated.headers, strict=True)
        if header and not all(name.startswith(cell) for cell, name in pairs):
            raise UnreadableError(
                f"{undated.origin}, line {undated.lines[index]}: a second table begins, with "
                "other columns. Save each table in a file of its own."
            )


def _filled_down(dates: Column, blank: Flags) -> Column:
    return replace(dates, text=dates.text.mask(blank).ffill())


def _with_column(grid: Grid, index: int, column: Column) -> Grid:
    return replace(grid, columns=(*grid.columns[:index], column, *grid.columns[index + 1 :]))


def _check_widths(body: Grid, header_width: int | None) -> None:
    """A stray separator, such as an unquoted decimal comma, moves values under other headers."""
    separator = body.columns[0].separator
    if separator is None:
        return
    usual = int(np.bincount(body.widths).argmax())
    # With one row a day and no header, the autumn day is longer by right.
    width = header_width or (usual if usual < 24 else len(body.columns))
    named = max((at + 1 for at, header in enumerate(body.headers) if header), default=width)
    faulty = np.zeros(len(body), dtype=bool)
    for column in body.columns[min(width, max(named, 1)) :]:
        # Beyond the last header a remark is harmless, but a number has slipped.
        faulty |= column.matches(r"[-+]?\d.*") & (body.widths > min(width, usual))
    if separator == " " and usual < 24:
        faulty |= body.widths != width
    if faulty.any():
        row = int(faulty.argmax())
        hint = " A decimal comma needs quotes around it." if separator == "," else ""
        raise UnreadableError(
            f"{body.origin}, line {body.lines[row]} has {body.widths[row]} fields where "
            f"{min(width, named)} are expected.{hint}"
        )
