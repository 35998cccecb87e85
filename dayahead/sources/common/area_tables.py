"""Steps that the exchanges' tables share: delivery days down the side, areas across the top."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pyarrow as pa

from dayahead.arrays import Days, Flags, Instants, Ints
from dayahead.errors import UnreadableError, unknown
from dayahead.markets import clock
from dayahead.markets.batch import Batch
from dayahead.reading.documents import DateOrder, DecimalMark, Reading, ReadOptions
from dayahead.reading.files import (
    Column,
    File,
    Grid,
    detect_decimal,
    parse_moments,
    values_at,
)
from dayahead.sources.common.parsing import finish

CENTRAL_EUROPE = "Europe/Brussels"
_SAMPLED_ROWS = 400


@dataclass(frozen=True)
class Target:
    """A column of values, and where they go."""

    column: Column
    zone: str
    series: str


def table_below(grid: Grid | None, name: str, is_header: Callable[[list[str]], object]) -> Grid:
    """The rows under the header. Files that were joined repeat it, and it is left out there."""
    at = grid.find_row(is_header) if grid is not None else None
    if grid is None or at is None:
        raise UnreadableError(f"{name} has no header row of a known layout.")
    table = grid.below(at)
    named = next(column for column in table.columns if column.header)
    repeats = (named.text == named.header).to_numpy(dtype=bool)
    table = table.take(~repeats) if repeats.any() else table
    if not len(table):
        raise UnreadableError(f"{grid.origin} has a header but no rows. It may be truncated.")
    _refuse_ragged(table, int(grid.widths[at]))
    return table


def _refuse_ragged(table: Grid, header_width: int) -> None:
    """A separator too many, such as a bare decimal comma, puts values under the wrong headers."""
    for column in table.columns[header_width:]:
        column.refuse(_filled(column), "stands beyond the last header.")


def _filled(column: Column) -> Flags:
    return (column.text != "").to_numpy(dtype=bool)


def titles_above(file: File, table: Grid) -> list[str]:
    """The text of the rows above a table's header."""
    grid = file.grid
    assert grid is not None
    above = int(np.searchsorted(grid.lines, table.lines[0])) - 1
    return [" ".join(filter(None, grid.row(index))) for index in range(above)]


def table_of_records(origin: str, records: Sequence[dict[str, str]], typed: bool) -> Grid:
    """XML elements or JSON objects as a table. A record's number stands in for its line."""
    keys = list(dict.fromkeys(key for record in records for key in record))
    cells = [pa.array([record.get(key) for record in records], pa.large_string()) for key in keys]
    flags = [np.full(len(records), typed)] * len(keys)
    return Grid.of(origin, cells, np.arange(len(records)) + 1, typed=flags).named(keys)


def letters(header: str) -> str:
    """Headers are compared without case, spaces or punctuation."""
    return "".join(filter(str.isalnum, header.casefold()))


def find_column(table: Grid, *headers: str) -> Column | None:
    wanted = set(map(letters, headers))
    found = [column for column in table.columns if letters(column.header) in wanted]
    if len(found) > 1:
        raise UnreadableError(f"{table.origin} has the column {found[0].header!r} twice.")
    return found[0] if found else None


def need_column(table: Grid, *headers: str) -> Column:
    column = find_column(table, *headers)
    if column is None:
        raise UnreadableError(f"{table.origin} has no column {headers[0]!r}.")
    return column


def days_in(column: Column, options: ReadOptions, usual: DateOrder) -> Days:
    """Each day is parsed once, at the first of its rows."""
    which, _ = pd.factorize(column.text)
    column = column.take(np.unique(which, return_index=True)[1])
    local = parse_moments(column, options.date_order, usual).local
    days = local.astype("datetime64[D]")
    column.refuse(np.isnat(local) | (local != days), "is not a date.")
    return days[which]


def counts_in(column: Column) -> Ints:
    """Whole numbers, such as those of a day's hours."""
    column.refuse(~column.matches(r"\d{1,3}([.,]0+)?"), "is not the number of an interval.")
    return column.text.str.replace(r"[.,].*", "", regex=True).to_numpy(dtype=np.int64)


def elapsed_starts(
    days: Days, column: Column, numbers: Ints, minutes: Ints | int, timezone: str
) -> Instants:
    """Intervals that are numbered from 1 at midnight, straight through a clock change."""
    distinct, which = np.unique(days, return_inverse=True)
    opens, closes = (clock.midnights(distinct + later, timezone)[which] for later in (0, 1))
    starts = opens + (numbers - 1) * minutes * clock.MINUTE
    column.refuse((starts < opens) | (starts >= closes), "is not an interval of that day.")
    return starts


def refuse_cut_day(table: Grid, starts: Instants, minutes: Ints | int, timezone: str) -> None:
    """Exchanges publish whole days, so a table that stops within one has lost its end."""
    last = ~np.isnat(starts)
    day = clock.delivery_days(starts[last][-1:], timezone)
    if not len(day):
        return
    opens, closes = clock.midnights(np.append(day, day + 1), timezone)
    last &= (starts >= opens) & (starts < closes)
    covered = np.broadcast_to(minutes, starts.shape)[last].sum() * clock.MINUTE
    if covered < closes - opens:
        raise UnreadableError(
            f"{table.origin} is truncated: it stops within {day[0]}, at line {table.lines[-1]}."
        )


def targets_of(
    columns: Sequence[Column],
    zone_of: Callable[[str], str | None],
    series: str,
    options: ReadOptions,
) -> tuple[list[Target], list[str]]:
    """The columns that the user named, else all that are zones, with a note on the others."""
    if options.columns:
        return [_named(columns, zone_of, *choice, options) for choice in options.columns], []
    zones = [zone_of(column.header) for column in columns]
    pairs = list(zip(columns, zones, strict=True))
    others = [column.header for column, zone in pairs if not zone and _filled(column).any()]
    targets = [Target(column, zone, series) for column, zone in pairs if zone]
    if not targets:
        raise UnreadableError(f"{columns[0].origin} has no column for any known zone.")
    return targets, passed_over(others)


def _named(
    columns: Sequence[Column],
    zone_of: Callable[[str], str | None],
    header: str,
    series: str,
    options: ReadOptions,
) -> Target:
    column = next((one for one in columns if letters(one.header) == letters(header)), None)
    if column is None:
        raise unknown(f"column of {columns[0].origin}:", header, (one.header for one in columns))
    zone = options.zone.code if options.zone else zone_of(column.header)
    if zone is None:
        raise UnreadableError(f"{column.origin}: {column.header} is no known zone. Say --zone.")
    return Target(column, zone, series)


def passed_over(areas: Iterable[str]) -> list[str]:
    names = ", ".join(dict.fromkeys(filter(None, areas)))
    return [f"Passed over, since they are not zones: {names}."] if names else []


def batches_of(
    targets: Sequence[Target],
    source: str,
    unit: str | None,
    starts: Instants,
    minutes: Ints | int,
    decimal: DecimalMark,
) -> list[Batch]:
    batches = []
    for target in targets:
        values, rejected = values_at(target.column, starts, decimal)
        batches.append(
            Batch.of(target.zone, target.series, source, unit, starts, minutes, values, rejected)
        )
    return batches


def decimal_of(
    targets: Sequence[Target], options: ReadOptions, usual: DecimalMark | None
) -> DecimalMark:
    """From rows spread over the table. A cell with the other mark is rejected when it is read."""
    texts = [target.column.take(~target.column.typed) for target in targets]
    samples = [one.take(slice(None, None, 1 + len(one) // _SAMPLED_ROWS)) for one in texts]
    return detect_decimal(samples, options.decimal, usual)


def stated_unit(name: str, unit: str, options: ReadOptions) -> str:
    """A file's own unit cannot be overruled, since no value would be converted."""
    if not re.fullmatch("[A-Z]{3}/[Mk]Wh", unit):
        raise UnreadableError(f"{name} has prices in {unit!r:.40}, which is no known unit.")
    if options.unit and letters(options.unit) != letters(unit):
        raise UnreadableError(f"{name} is in {unit}, and not in {options.unit}.")
    return unit


def clock_notes(timezone: str, options: ReadOptions) -> list[str]:
    if options.timezone in (None, timezone):
        return []
    return [f"This format's times are always those of {timezone}, whatever --timezone says."]


def reading_of(file: File, format: str, batches: Iterable[Batch], notes: Iterable[str]) -> Reading:
    """Every column that the user named has been found by now, or refused."""
    if file.kind == "delimited" and file.grid is not None and file.grid.open_ended:
        notes = [*notes, "The last line has no line end. If it was cut, its last value is wrong."]
    reading = finish(file.name, format, batches, notes, file.options)
    return replace(reading, columns=tuple(header for header, _ in file.options.columns))


def series_for_all(file: File, key: str) -> str | None:
    """Where a file holds a single series, `--column KEY=SERIES` says which."""
    for header, _ in file.options.columns:
        if letters(header) != letters(key):
            hint = f"{key} stands for all of its values."
            raise unknown(f"column of {file.name}:", header, [key], hint)
    return next((series for _, series in file.options.columns), None)
