"""A table as text cells that remember their place in the file."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import zip_longest

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from dayahead.arrays import Flags, Ints
from dayahead.errors import UnreadableError

HEAD_ROWS = 60  # how far down a header is looked for
MAX_CELLS = 50_000_000
MAX_COLUMNS = 2000
# An ASCII letter or any other script's character. \p{L} takes the engine 5 ms to compile.
LETTER = r"[^\x00-@\[-`{-\x{bf}\x{2000}-\x{20ff}]"
_LONGEST_QUOTE = 60

Rows = slice | Flags | Ints


@dataclass(frozen=True, eq=False)
class Column:
    """Cells without outer spaces. An empty cell is the empty string."""

    origin: str  # the file, and its sheet, for messages
    header: str
    text: pd.Series
    lines: Ints
    # Cells that a workbook or Parquet file holds as numbers. Their text has a decimal point.
    typed: Flags
    separator: str | None = None
    above: tuple[str, ...] = ()  # what further rows of names, above the header, call it

    @property
    def name(self) -> str:
        return " ".join([*self.above, self.header]).strip()

    def __len__(self) -> int:
        return len(self.lines)

    @property
    def arrow(self) -> pa.Array:
        """In one piece, since Arrow compiles a pattern anew for each."""
        cells = pa.array(self.text)
        return cells.combine_chunks() if isinstance(cells, pa.ChunkedArray) else cells

    def take(self, rows: Rows) -> "Column":
        text = self.text.iloc[rows].reset_index(drop=True)
        return replace(self, text=text, lines=self.lines[rows], typed=self.typed[rows])

    def matches(self, pattern: str) -> Flags:
        """Which cells the pattern fits in full, without regard to case."""
        return self.text.str.fullmatch(pattern, case=False).to_numpy(dtype=bool)

    def describe(self, row: int, cause: str) -> str:
        """The file, line and cell, followed by what is wrong with it."""
        cell = self.text.iloc[row][:_LONGEST_QUOTE]
        column = f", column {self.header!r}" if self.header else ""
        return f"{self.origin}, line {self.lines[row]}{column}: {cell!r} {cause}"

    def refuse(self, faulty: Flags, cause: str) -> None:
        """Stop at the first faulty cell, if there is one."""
        if faulty.any():
            raise UnreadableError(self.describe(int(faulty.argmax()), cause))


@dataclass(frozen=True, eq=False)
class Grid:
    """A rectangle of cells. Blank rows are left out, and short rows are padded."""

    origin: str
    columns: tuple[Column, ...]
    lines: Ints
    widths: Ints  # how many fields each row had before padding
    open_ended: bool = False  # a text file that stops at its last cell, with no line end

    @classmethod
    def of(
        cls,
        origin: str,
        cells: Sequence[pa.Array | pa.ChunkedArray],
        lines: Ints,
        widths: Ints | None = None,
        typed: Sequence[Flags] | None = None,
        separator: str | None = None,
    ) -> "Grid":
        """From one Arrow array of strings for each column."""
        untyped = np.zeros(len(lines), dtype=bool)
        filled = untyped.copy()
        columns = []
        for index, raw in enumerate(cells):
            trimmed = pc.utf8_trim_whitespace(pc.fill_null(raw, ""))
            filled |= np.asarray(pc.not_equal(trimmed, ""))
            text = pd.Series(trimmed, dtype="str")
            is_typed = untyped if typed is None else typed[index]
            columns.append(Column(origin, "", text, lines, is_typed, separator))
        widths = np.full(len(lines), len(cells)) if widths is None else widths
        grid = cls(origin, tuple(columns), lines, widths)
        return grid if filled.all() else grid.take(filled)

    def __len__(self) -> int:
        return len(self.lines)

    @property
    def headers(self) -> list[str]:
        """Set by `below`; empty strings before."""
        return [column.header for column in self.columns]

    def row(self, index: int) -> list[str]:
        """The cells of one row, each run of white space made one plain space."""
        return [" ".join(column.text.iloc[index].split()) for column in self.columns]

    def find_row(self, wanted: Callable[[list[str]], object]) -> int | None:
        """The first row near the top that is wanted: a header under any title rows."""
        tops = zip(*(column.text.iloc[:HEAD_ROWS].tolist() for column in self.columns), strict=True)
        rows = ([" ".join(cell.split()) for cell in top] for top in tops)
        return next((index for index, row in enumerate(rows) if wanted(row)), None)

    def below(self, header_row: int) -> "Grid":
        """The rows under a header row, with its cells as the columns' headers."""
        return self.take(slice(header_row + 1, None)).named(self.row(header_row))

    def named(self, headers: Sequence[str]) -> "Grid":
        pairs = zip(self.columns, headers, strict=True)
        return replace(self, columns=tuple(replace(one, header=name) for one, name in pairs))

    def take(self, rows: Rows) -> "Grid":
        columns = tuple(column.take(rows) for column in self.columns)
        return replace(self, columns=columns, lines=self.lines[rows], widths=self.widths[rows])


def check_size(origin: str, rows: int, columns: int) -> None:
    if rows * columns > MAX_CELLS or columns > MAX_COLUMNS:
        raise UnreadableError(
            f"{origin} has more than the limit of {MAX_CELLS:,} cells or {MAX_COLUMNS:,} columns."
        )


def grid_of_rows(
    origin: str,
    chunks: Iterable[tuple[Sequence[int], Sequence[Sequence[str]]]],
    separator: str | None = None,
) -> Grid:
    """From chunks of (line numbers, rows), so that only one is ever held as Python strings."""
    lines: list[int] = []
    widths: list[int] = []
    parts: list[list[pa.Array]] = []
    width = 0
    for numbers, rows in chunks:
        if not any(rows):
            continue
        lines += numbers
        widths += map(len, rows)
        width = max(width, *map(len, rows))
        check_size(origin, len(lines), width)
        parts.append([pa.array(cells, pa.large_string()) for cells in zip_longest(*rows)])
    for part in parts:
        part += [pa.nulls(len(part[0]), pa.large_string())] * (width - len(part))
    cells = [pa.concat_arrays(column) for column in zip(*parts, strict=True)]
    numbered, counted = np.array(lines, dtype=np.int64), np.array(widths, dtype=np.int64)
    return Grid.of(origin, cells, numbered, counted, separator=separator)
