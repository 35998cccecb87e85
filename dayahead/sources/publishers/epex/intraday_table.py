"""Intraday prices side by side, a row for each quarter-hour, as chart exports have them."""

import re
from dataclasses import replace
from pathlib import PureWindowsPath

import numpy as np

from dayahead.arrays import Flags, Instants
from dayahead.errors import UnreadableError
from dayahead.markets import clock
from dayahead.markets.batch import Batch, Rejected
from dayahead.markets.series import series_kind
from dayahead.reading.documents import Reading, ReadOptions
from dayahead.reading.files import Column, File, Moments, parse_moments, to_utc
from dayahead.reading.files.wallclock import both_readings
from dayahead.sources.common import area_tables as tables
from dayahead.sources.common.parsing import lengths_of
from dayahead.sources.publishers.epex.areas import (
    GERMANY,
    SOURCE,
    in_zones_of_the_day,
    zone_mentioned,
)

MARK = re.compile(r"intraday[ _](continuous|auction),?[ _]15[ _]minute", re.IGNORECASE)
_TIME = re.compile("date|datum|time|zeit", re.IGNORECASE)
_DEFAULT = "id3"
_WINTER_TIME = "Etc/GMT-1"  # UTC+1: these names have the sign reversed
_HOUR = 60 * clock.MINUTE
_STATED_OFFSET = re.compile(r"\b(?:UTC|GMT) ?([+-]\d\d?)?(?::00)?(?![\d:])", re.IGNORECASE)


def read(file: File) -> Reading:
    options = file.options
    table = tables.table_below(
        file.grid, file.name, lambda row: any(map(MARK.match, row)) and all(row[1:2])
    )
    times = next((one for one in table.columns if _TIME.match(one.header)), table.columns[0])
    moments = parse_moments(times, options.date_order, "dmy")
    times.refuse(np.isnat(moments.local), "is not a date and time.")
    columns = [column for column in table.columns if column is not times]
    notes: list[str] = []
    starts = _starts(times, moments, columns, options, notes)
    # An export up to midnight can include that instant, with a copy of the row before it.
    closing = moments.local == moments.local.max()
    closing &= moments.local == moments.local.astype("datetime64[D]")
    notes += [
        f"Line {n} only closes the export's range, and is left out." for n in times.lines[closing]
    ]
    columns, starts = [column.take(~closing) for column in columns], starts[~closing]
    known = ~np.isnat(starts)
    minutes = np.zeros(len(starts), dtype=np.int64)
    minutes[known] = lengths_of(file.name, starts[known], tables.CENTRAL_EUROPE)
    if table.open_ended:
        tables.refuse_cut_day(table, starts, minutes, tables.CENTRAL_EUROPE)

    targets = _targets(file, columns, notes)
    decimal = tables.decimal_of(targets, options, ".")
    unit = options.unit or "EUR/MWh"
    batches = []
    for batch in tables.batches_of(targets, SOURCE, unit, starts, minutes, decimal):
        batches += in_zones_of_the_day(_without_filler(batch, file.name), options, is_stated=False)
    return tables.reading_of(file, "EPEX SPOT intraday table", batches, notes)


def _targets(file: File, columns: list[Column], notes: list[str]) -> list[tables.Target]:
    zone = zone_mentioned(PureWindowsPath(file.name).name)
    if zone is None and file.options.zone is None:
        notes.append(f"No zone is named, so the prices are taken as {GERMANY}'s: see --zone.")
    options = file.options
    if not options.columns:
        prices = [column.header for column in columns if MARK.match(column.header)]
        usual = [header for header in prices if _DEFAULT in tables.letters(header)]
        if len(usual) != 1:
            raise UnreadableError(
                f"{file.name} has no single ID3 index. Pick one of its prices, as in "
                f"--column '{prices[0]}=intraday_price'."
            )
        options = replace(options, columns=((usual[0], "intraday_price"),))
        notes.append(f"Read {usual[0]!r} and no other column. --column picks another.")
    targets, _ = tables.targets_of(columns, lambda _: zone or GERMANY, "", options)
    for target in targets:
        if target.column.matches("").all():
            raise UnreadableError(f"{file.name} has no values under {target.column.header!r}.")
        if series_kind(target.series).unit == "MW":
            raise UnreadableError(
                f"{file.name}: {target.column.header!r} cannot be read as {target.series}, "
                "since this layout does not say whether its quantities are in MW or GW."
            )
    return targets


def _starts(
    times: Column, moments: Moments, columns: list[Column], options: ReadOptions, notes: list[str]
) -> Instants:
    has_offset = ~np.isnan(moments.offset)
    if has_offset.any():
        times.refuse(~has_offset, "has no offset, unlike other rows.")
        return moments.local - moments.offset.astype(np.int64) * clock.MINUTE
    filled = np.any([column.text != "" for column in columns if MARK.match(column.header)], axis=0)
    if options.timezone:
        starts = to_utc(moments.local, options.timezone)
        if np.isnat(starts[filled]).any():
            notes.append(
                f"There are prices in an hour that {options.timezone} skips. If the file is on "
                "UTC+1 all year, summer is now an hour off: import it without --timezone."
            )
        return starts
    if stated := _STATED_OFFSET.search(times.header):
        return moments.local - int(stated[1] or 0) * _HOUR
    if _follows_summer_time(times.origin, moments.local, filled):
        return to_utc(moments.local, tables.CENTRAL_EUROPE)
    notes.append("The times run straight through the clock changes, and are read as UTC+1.")
    return to_utc(moments.local, _WINTER_TIME)


def _follows_summer_time(origin: str, local: Instants, filled: Flags) -> bool:
    """A wall clock has no prices in the skipped hour, and two for each time of the doubled one."""
    grid = np.arange(local.min(), local.max() + 1, 15 * clock.MINUTE)
    first, second = both_readings(grid, tables.CENTRAL_EUROPE)
    skipped, doubled = grid[np.isnat(first)], grid[first < second]
    verdicts = {not np.isin(local[filled], skipped).any()} if len(skipped) else set()
    in_doubled = local[np.isin(local, doubled)]
    if len(in_doubled):
        verdicts.add(len(np.unique(in_doubled)) < len(in_doubled))
    if not verdicts and (grid - first == _HOUR).all():
        verdicts.add(True)  # in winter the two clocks agree
    # Whole German days begin at midnight on either clock, and before it in UTC.
    may_be_utc = (local.min() - local.min().astype("datetime64[D]")) >= 22 * _HOUR
    if len(verdicts) != 1 or may_be_utc:
        raise UnreadableError(
            f"{origin} does not show which clock its times are on. Say --timezone "
            f"{_WINTER_TIME} for UTC+1 all year, --timezone Europe/Berlin, or --timezone UTC."
        )
    return verdicts.pop()


def _without_filler(batch: Batch, name: str) -> Batch:
    """These exports write zeros where they lack the second pass of the doubled autumn hour."""
    local = clock.to_local(batch.start_utc, tables.CENTRAL_EUROPE)
    repeated = batch.start_utc > both_readings(local, tables.CENTRAL_EUROPE)[0]
    years = local.astype("datetime64[Y]")
    filler = repeated & ~np.isin(years, years[repeated & (batch.value != 0)])
    reason = f"{name}: the repeated autumn hour holds only zeros, which stand for no value."
    rejected = tuple(Rejected("false_zero", reason, at, 0.0) for at in batch.start_utc[filler])
    return replace(batch.take(~filler), rejected=batch.rejected + rejected)
