"""GME's prices, from a table with a column for each zone or with a row for each."""

from collections import defaultdict
from dataclasses import replace

import numpy as np
import pandas as pd

from dayahead.arrays import Days, Instants, Ints
from dayahead.errors import UnreadableError
from dayahead.markets import clock
from dayahead.markets.batch import Batch
from dayahead.reading.documents import DecimalMark, ReadOptions
from dayahead.reading.files import Column, Grid
from dayahead.sources.common import area_tables as tables

SOURCE = "gme"
TIMEZONE = "Europe/Rome"
# NAT is another number than PUN, and the remaining areas are borders and single plants.
ZONES = {
    area: f"IT-{area}" for area in ("PUN", "NORD", "CNOR", "CSUD", "SUD", "CALA", "SICI", "SARD")
}
DAY = ("Data", "Data/Date (YYYYMMDD)", "Data/Date", "FlowDate")
_HOUR = ("Ora", "Ora/Hour", "Hour")
_PERIOD = ("Periodo", "Periodo/Period", "Period")
_MARKET = ("Mercato", "Market")
_GRANULARITY = "Granularity"
_KEYS = {tables.letters(key) for key in (*DAY, *_HOUR, *_PERIOD, *_MARKET, _GRANULARITY)}
_MOST_HALF_HOURS = 50


def zone_of(area: str) -> str | None:
    return ZONES.get(tables.letters(area).upper().removesuffix("GME").removesuffix("INDEX"))


def read_table(
    table: Grid, options: ReadOptions, usual: DecimalMark, notes: list[str]
) -> list[Batch]:
    if market := tables.find_column(table, *_MARKET):
        market.refuse(~market.matches("MGP"), "is not MGP, the day-ahead market.")
    starts, minutes = _intervals(table, options)
    areas = _areas(table)
    if table.open_ended:
        last = max(areas.values(), key=lambda rows: rows[-1])
        tables.refuse_cut_day(table, starts[last], minutes[last], TIMEZONE)

    targets, others = tables.targets_of(list(areas), zone_of, "price", options)
    notes += others
    unit = tables.stated_unit(table.origin, "EUR/MWh", options)
    decimal = tables.decimal_of(targets, options, usual)
    batches = []
    for target in targets:
        rows = areas[target.column]
        batches += tables.batches_of([target], SOURCE, unit, starts[rows], minutes[rows], decimal)
    return batches


def _areas(table: Grid) -> dict[Column, Ints]:
    """Each area's cells, under its name, with the rows of the table that they come from."""
    names = tables.find_column(table, "Zone")
    if names is None:
        columns = [one for one in table.columns if tables.letters(one.header) not in _KEYS]
        if not columns:
            raise UnreadableError(f"{table.origin} has no column of prices.")
        return dict.fromkeys(columns, np.arange(len(table)))
    prices = tables.need_column(table, "Price")
    names.refuse(names.matches(""), "is not a zone.")
    groups = pd.Series(np.arange(len(table))).groupby(names.text.to_numpy(), sort=False)
    rows = {str(area): group.to_numpy() for area, group in groups}
    return {replace(prices.take(at), header=area): at for area, at in rows.items()}


def _intervals(table: Grid, options: ReadOptions) -> tuple[Instants, Ints]:
    """Hours and periods count the time elapsed since midnight. Hourly rows may have period 0."""
    days = tables.days_in(_plain_dates(tables.need_column(table, *DAY)), options, "dmy")
    starts, minutes = np.empty(len(table), "datetime64[s]"), np.full(len(table), 60)
    periods = tables.find_column(table, *_PERIOD)
    hourly = periods.matches(r"(0+([.,]0+)?|null)?") if periods else np.ones(len(table), bool)
    if hourly.any():
        hours = tables.need_column(table, *_HOUR).take(hourly)
        numbers = tables.counts_in(hours)
        starts[hourly] = tables.elapsed_starts(days[hourly], hours, numbers, 60, TIMEZONE)
    if periods and not hourly.all():
        rest = ~hourly
        periods = periods.take(rest)
        numbers = tables.counts_in(periods)
        minutes[rest] = _period_minutes(table.take(rest), days[rest], periods, numbers)
        starts[rest] = tables.elapsed_starts(days[rest], periods, numbers, minutes[rest], TIMEZONE)
    return starts, minutes


def _plain_dates(column: Column) -> Column:
    """The dates are numbers, which programs format as such: 20251026.0 or 20,251,026."""
    number = r"^(\d\d)[., ]?(\d{3})[., ]?(\d{3})(?:[.,]0+)?$"
    return replace(column, text=column.text.str.replace(number, r"\1\2\3", regex=True))


def _period_minutes(table: Grid, days: Days, periods: Column, numbers: Ints) -> Ints:
    """As stated, else the length that puts all of a day's periods into their hours."""
    if stated := tables.find_column(table, _GRANULARITY):
        stated.refuse(~stated.matches("PT(15|30|60)M?"), "is not PT15, PT30 or PT60.")
        return stated.text.str[2:4].to_numpy(dtype=np.int64)
    minutes = np.zeros(len(table), dtype=np.int64)
    if column := tables.find_column(table, *_HOUR):
        hours = tables.counts_in(column)
        for length in (60, 30, 15):
            misfits = (numbers - 1) * length // 60 + 1 != hours
            minutes[~np.isin(days, days[misfits])] = length
    else:
        minutes[np.isin(days, days[numbers > _MOST_HALF_HOURS])] = 15
    periods.refuse(
        minutes == 0, "opens a day whose periods do not fit its hours. It may be truncated."
    )
    return minutes


def finest(batches: list[Batch], notes: list[str]) -> list[Batch]:
    """Where a day comes in quarter-hours too, its hours are only their means."""
    days = [clock.delivery_days(batch.start_utc, TIMEZONE) for batch in batches]
    quartered = defaultdict(list)
    for batch, day in zip(batches, days, strict=True):
        quartered[batch.zone].append(day[batch.minutes == 15])
    kept = [
        batch.take((batch.minutes == 15) | ~np.isin(day, np.concatenate(quartered[batch.zone])))
        for batch, day in zip(batches, days, strict=True)
    ]
    if sum(map(len, kept)) < sum(map(len, batches)):
        notes.append("Hourly means are left out on the days that also come in quarter-hours.")
    return kept
