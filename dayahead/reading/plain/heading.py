"""The rows above a table's values: its title, and the rows that name its columns."""

import re
from dataclasses import dataclass, replace

from dayahead.reading.files import Grid
from dayahead.reading.plain.units import is_unit

_DATE = re.compile(r"\d[-./]\d\d?[-./]\d")


@dataclass(frozen=True)
class Heading:
    title: str  # all that stands above the last row of names
    headers: list[str]  # that row, with any row of units joined to it
    above: list[tuple[str, ...]]  # for each column, what further rows of names call it
    width: int | None

    def put_on(self, body: Grid, date_column: int) -> Grid:
        columns = []
        for at, column in enumerate(body.columns):
            header, above = self.headers[at], self.above[at]
            if above and not header and self.width and at != date_column:
                header, above = " ".join(above), ()
            columns.append(replace(column, header=header, above=above))
        return replace(body, columns=tuple(columns))


def find_heading(grid: Grid, start: int, date_column: int) -> Heading:
    """`start` is the first row of values."""
    rows = [grid.row(index) for index in range(start)]
    for index in reversed(range(start)):
        cells = [cell for at, cell in enumerate(rows[index]) if cell and at != date_column]
        is_title = not any(rows[index][1:]) or _is_comment(rows[index], grid.widths[start])
        if not is_title and not (index and all(map(is_unit, cells)) and any(rows[index - 1][1:])):
            below = [row for row in rows[index:] if any(row[1:])]
            headers = [_header(cells) for cells in zip(*below, strict=True)]
            headers[0] = headers[0].lstrip("# ")
            title = _joined([row for row in rows if row not in below])
            above = _names_above(grid, rows[:index], headers, date_column)
            return Heading(title, headers, above, int(grid.widths[index]))
    above = [() for _ in grid.columns]
    # pandas writes a named column, and then its index with no name.
    if rows and len(above) == grid.widths[start - 1] == 2 and date_column == 1 and rows[-1][0]:
        above[0] = (rows[-1][0],)
    return Heading(_joined(rows), [""] * len(above), above, None)


def _names_above(
    grid: Grid, rows: list[list[str]], headers: list[str], date_column: int
) -> list[tuple[str, ...]]:
    """An empty line parts the names from a title, unless the dates still lack theirs."""
    naming: list[list[str]] = []
    is_grouped = len({*filter(None, headers)}) < sum(map(bool, headers))
    for index, row in reversed([*enumerate(rows)]):
        is_apart = grid.lines[index + 1] - grid.lines[index] > 1 and headers[date_column]
        if is_apart or not any(row[1:]) or row[0].startswith("#") or any(map(_DATE.search, row)):
            break
        naming.insert(0, _spread(row, headers, date_column) if is_grouped else row)
    return [
        tuple(filter(None, (_header((row[at],)) for row in naming))) for at in range(len(headers))
    ]


def _spread(row: list[str], headers: list[str], date_column: int) -> list[str]:
    """A merged cell names all the columns under it, and is saved in the first."""
    spread = list(row)
    for at in range(1, len(row)):
        if not row[at] and headers[at] and date_column not in (at, at - 1):
            spread[at] = spread[at - 1]
    return spread


def _header(cells: tuple[str, ...]) -> str:
    return " ".join(cell for cell in cells if cell.strip("-[]() "))


def _is_comment(row: list[str], width: int) -> bool:
    return row[0].startswith("#") and sum(map(bool, row)) < width - 1


def _joined(rows: list[list[str]]) -> str:
    return " ".join(cell for row in rows for cell in row if cell)
