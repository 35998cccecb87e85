"""A table as text cells that remember their place in the file."""

from collections.abc import Callable, Iterable, Iterator, Sequence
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
# Some rows: their line numbers, how many fields each has, and an array for each column.
Block = tuple[Ints, Ints, list[pa.Array]]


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
        if isinstance(cells, pa.ChunkedArray):
            return cells.chunk(0) if cells.num_chunks == 1 else cells.combine_chunks()
        return cells

    def take(self, rows: Rows) -> "Column":
        if isinstance(rows, np.ndarray) and len(rows) == len(self) and _are_all(rows):
            rows = slice(None)  # which copies nothing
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
        cells: Iterable[pa.Array | pa.ChunkedArray],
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
        widths = np.full(len(lines), len(columns)) if widths is None else widths
        grid = cls(origin, tuple(columns), lines, widths)
        # Most files have one blank row, after their last line end. A slice copies nothing.
        count = int(filled.sum())
        return grid.take(slice(count) if filled[:count].all() else filled)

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


def _are_all(rows: Flags | Ints) -> bool:
    return bool(rows.all() if rows.dtype == bool else (rows == np.arange(len(rows))).all())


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

    def blocks() -> Iterator[Block]:
        for numbers, rows in chunks:
            if any(rows):
                widths = np.array([len(row) for row in rows], dtype=np.int64)
                check_size(origin, len(rows), int(widths.max()))
                cells = [pa.array(column, pa.large_string()) for column in zip_longest(*rows)]
                yield np.array(numbers, dtype=np.int64), widths, cells

    return grid_of_blocks(origin, blocks(), separator)


def grid_of_blocks(origin: str, blocks: Iterable[Block], separator: str | None) -> Grid:
    lines, widths = [np.empty(0, dtype=np.int64)], [np.empty(0, dtype=np.int64)]
    columns: list[list[pa.Array]] = []
    count = 0
    for numbers, counts, cells in blocks:
        check_size(origin, count + len(numbers), max(len(columns), len(cells)))
        columns += [[pa.nulls(count, pa.large_string())] for _ in cells[len(columns) :]]
        blank = pa.nulls(len(numbers), pa.large_string())
        for column, part in zip_longest(columns, cells, fillvalue=blank):
            column.append(part)
        lines.append(numbers)
        widths.append(counts)
        count += len(numbers)
    # Each column's parts are freed as soon as they are joined.
    whole = (pa.concat_arrays(columns.pop(0)) for _ in range(len(columns)))
    return Grid.of(origin, whole, np.concatenate(lines), np.concatenate(widths), None, separator)
