"""CSV and its relatives, with whatever separator they have."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import islice

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from dayahead.errors import UnreadableError
from dayahead.reading.files.grid import Block, Grid, check_size, grid_of_blocks, grid_of_rows

# In order of preference: a decimal comma can split each row as evenly as the true separator does.
_SEPARATORS = ("\t", ";", "|", ",", " ")
_STATED = re.compile(r'"?sep=(.)"?[;,\t]*', re.IGNORECASE)
_WRAPPED = re.compile(r'"((?:[^"]|"")*)"[;,\t]*')
_SAMPLE_LINES = 200
_CONVINCING_ROWS = 8
_CHUNK_ROWS = 20_000
_STRETCH = 2**16


def read_delimited(name: str, text: str) -> Grid:
    if text.startswith("```"):  # pasted from Markdown
        text = re.sub("(?m)^```.*", "", text)
    stated = _STATED.fullmatch(next(_lines(text)))
    if stated:
        text = text[stated.end() :]
    is_wrapped = _is_wrapped(_sample(_lines(text)))

    def lines() -> Iterator[str]:
        return map(_unwrapped, _lines(text)) if is_wrapped else _lines(text)

    separator = stated[1] if stated else _separator(_sample(lines()))
    last, count = text[text.rfind("\n") + 1 :], text.count("\n") + 1
    is_open_ended = bool((_unwrapped(last) if is_wrapped else last).strip())
    if separator == " " or '"' in text:
        rows = map(str.strip, lines()) if separator == " " else lines()
        grid = grid_of_rows(name, _chunks(name, rows, count, separator), separator)
    else:
        grid = grid_of_blocks(name, _split_unquoted(name, lines(), separator), separator)
    _check_last_row(grid, is_open_ended)
    return replace(grid, open_ended=is_open_ended and not last.rstrip().endswith('"'))


def _lines(text: str) -> Iterator[str]:
    """Split a stretch at a time: all of them as strings would take three times the text's room."""
    begin = 0
    while (end := text.find("\n", begin + _STRETCH)) >= 0:
        yield from text[begin:end].split("\n")
        begin = end + 1
    yield from text[begin:].split("\n")


def _sample(lines: Iterable[str]) -> list[str]:
    return [line for line in islice(lines, _SAMPLE_LINES) if line.strip()]


def _is_wrapped(sample: list[str]) -> bool:
    """A spreadsheet that took each line for one cell saves it in quotes, with its own doubled."""
    insides = [match[1] for line in sample if (match := _WRAPPED.fullmatch(line))]
    return sum(bool(re.search("[;,\t]", inside)) for inside in insides) * 2 > len(sample)


def _unwrapped(line: str) -> str:
    match = _WRAPPED.fullmatch(line)
    return match[1].replace('""', '"') if match else line


def _separator(sample: list[str]) -> str:
    """The first that splits most rows, or failing that the one that splits the most."""
    rows = [line for line in sample if not line.startswith("#")]
    unquoted = [re.sub('"[^"]*"', "", line) for line in rows]
    split = {mark: sum(mark in line for line in unquoted) for mark in _SEPARATORS}
    # A bar also occurs inside names, such as BZN|FI. Then the header has commas and no bar.
    if split["|"] < split[","] and not any(re.search(r"\|.*\|", line) for line in unquoted):
        split["|"] = 0
    usual = (mark for mark in _SEPARATORS if split[mark] * 2 > len(rows))
    return next(usual, max(_SEPARATORS, key=split.__getitem__))


def _split_unquoted(name: str, lines: Iterator[str], separator: str) -> Iterator[Block]:
    """Several times faster than the csv module, and unlike Arrow's reader it takes ragged rows."""
    done = 0
    while chunk := list(islice(lines, _CHUNK_ROWS)):
        rows = pc.split_pattern(pa.array(chunk, pa.large_string()), separator)
        offsets = np.asarray(rows.offsets, dtype=np.int64)
        widths = np.diff(offsets)
        check_size(name, done + len(chunk), int(widths.max()))
        cells = [
            rows.values.take(pa.array(offsets[:-1] + at, mask=widths <= at))
            for at in range(widths.max())
        ]
        yield done + 1 + np.arange(len(chunk)), widths, cells
        done += len(chunk)


def _chunks(
    name: str, lines: Iterable[str], count: int, separator: str
) -> Iterator[tuple[list[int], list[list[str]]]]:
    reader = csv.reader((line + "\n" for line in lines), delimiter=separator, skipinitialspace=True)
    numbers: list[int] = []
    rows: list[list[str]] = []
    line = 1
    try:
        for row in reader:
            # Only a quote that is never closed carries the last line's end into a cell.
            if reader.line_num == count and row and row[-1].endswith("\n"):
                raise UnreadableError(
                    f"{name}, line {line}: a quote is never closed. The file may be truncated."
                )
            numbers.append(line)
            rows.append(row)
            line = reader.line_num + 1
            if len(rows) == _CHUNK_ROWS:
                yield numbers, rows
                numbers, rows = [], []
    except csv.Error as error:
        raise UnreadableError(f"{name}, line {line}: not a table row ({error}).") from None
    yield numbers, rows


def _check_last_row(grid: Grid, is_open_ended: bool) -> None:
    """A last line with no line end is usual. One that also breaks the table's form was cut."""
    if len(grid) < 3:
        return
    earlier = grid.take(slice(max(1, len(grid) - _SAMPLE_LINES), -1))
    last = grid.row(-1)
    is_footer = not (last[0][:1].isdigit() or earlier.columns[0].text.str.startswith(last[0]).any())
    width, agreeing = Counter(earlier.widths.tolist()).most_common(1)[0]
    is_regular = agreeing == len(earlier) >= _CONVINCING_ROWS
    if is_footer or not (is_open_ended or is_regular):
        return
    place = f"{grid.origin} is truncated: line {grid.lines[-1]}"
    if grid.widths[-1] < width:
        raise UnreadableError(f"{place} ends after {grid.widths[-1]} of {width} fields.")
    cell, above = last[width - 1], earlier.columns[width - 1].text.tolist()
    if is_open_ended and is_regular and _is_cut_number(cell, above):
        raise UnreadableError(
            f"{place} ends in {cell!r}, with fewer decimals than the rows above. "
            "If the file is whole, end it with a line break."
        )


def _is_cut_number(cell: str, above: list[str]) -> bool:
    """Whether a column that is padded to fixed decimals stops short of them."""
    if not re.fullmatch(r"-?[\d.,]+", cell):
        return False
    decimals = [match[1] if (match := re.search(r"[.,](\d+)$", one)) else "" for one in above]
    places = {len(digits) for digits in decimals}
    is_padded = len(places) == 1 and any(digits.endswith("0") for digits in decimals)
    return is_padded and not re.search(rf"[.,]\d{{{places.pop()},}}$", cell)
