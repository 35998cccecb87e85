"""EPEX's auction files: a row for each delivery day, and a column for each product."""

import re
from dataclasses import dataclass, replace
from pathlib import PureWindowsPath

import numpy as np

from dayahead.arrays import Days, Instants
from dayahead.errors import UnreadableError
from dayahead.markets import clock
from dayahead.markets.batch import Batch, Rejected
from dayahead.reading.documents import Reading, ReadOptions
from dayahead.reading.files import Column, File, Grid, detect_decimal, values_at
from dayahead.reading.files.wallclock import both_readings
from dayahead.sources.common import area_tables as tables
from dayahead.sources.common.parsing import flat_days
from dayahead.sources.publishers.epex import areas

MARK = re.compile(
    r"(?s)delivery.day.*hour.?(\d\d?.?q\d|3a)|(prices|volumes) - EPEX Spot", re.IGNORECASE
)
_DAY = "Delivery day"
# In full, since the summaries to the right include "Rush Hour".
_PRODUCT = re.compile(r"hour(\d\d?)([ab]?)(?:q([1-4]))?")
_DAY_AHEAD_TITLE = re.compile(
    r"Prices - EPEX Spot Market Auction - (.+?)(?: - Currency.*)?$", re.IGNORECASE
)
_DAY_AHEAD_NAME = re.compile(r"(hh_)?auction_spot(_15)?_prices_", re.IGNORECASE)
_INTRADAY = re.compile(
    r"intra.?day|pan.european|\d\d.call|(?<![a-z])id(a|m)(?![a-z])", re.IGNORECASE
)
_CURRENCY = re.compile(r"Currency ?: ?([A-Z]{3})", re.IGNORECASE)
_CHOICE = "Say --column Hour=price if it does, else --column Hour=intraday_price."


@dataclass(frozen=True)
class _Product:
    column: Column
    hour: int  # 1 begins at midnight
    is_repeat: bool  # 3B, the second pass of the doubled autumn hour
    part: int  # 1 to 4 within the hour, or 0 for all of it


def read(file: File) -> Reading:
    table = tables.table_below(file.grid, file.name, _is_header)
    title = " ".join(tables.titles_above(file, table))
    name = PureWindowsPath(file.name).name
    if "volume" in (title or name).casefold() or "_volumes_" in name:
        raise UnreadableError(f"{file.name} holds an auction's volumes, and no prices.")
    stated = areas.stated_zone(title, file.options)
    zone = stated or (file.options.zone and file.options.zone.code) or areas.zone_mentioned(name)
    if not zone:
        raise UnreadableError(f"{file.name} names no known market area. Say --zone.")

    batch = _prices(file, table, zone, _unit(file, title))
    notes = tables.clock_notes(tables.CENTRAL_EUROPE, file.options)
    series = tables.series_for_all(file, "Hour") or _series(file, table, title, batch)
    if series == "intraday_price":
        notes.append("This is an intraday auction, and is read as intraday_price.")
    batches = areas.in_zones_of_the_day(replace(batch, series=series), file.options, bool(stated))
    return tables.reading_of(file, "EPEX SPOT auction file", batches, notes)


def _is_header(row: list[str]) -> bool:
    return tables.letters(_DAY) in map(tables.letters, row)


def _unit(file: File, title: str) -> str | None:
    currency = _CURRENCY.search(title)
    if currency is None:
        return file.options.unit
    return tables.stated_unit(file.name, f"{currency[1].upper()}/MWh", file.options)


def _products(table: Grid) -> tuple[list[_Product], int]:
    """The price columns, and the minutes that each lasts."""
    matches = ((one, _PRODUCT.fullmatch(tables.letters(one.header))) for one in table.columns)
    products = [_Product(one, int(m[1]), m[2] == "b", int(m[3] or 0)) for one, m in matches if m]
    minutes = {(0,): 60, (1, 2): 30, (1, 2, 3, 4): 15}.get(
        tuple(sorted({product.part for product in products}))
    )
    if minutes is None or not all(1 <= product.hour <= 24 for product in products):
        raise UnreadableError(
            f"{table.origin}: the columns are not Hour 1 to 24, whole, in halves or in quarters."
        )
    return products, minutes


def _prices(file: File, table: Grid, zone: str, unit: str | None) -> Batch:
    days = tables.days_in(tables.need_column(table, _DAY), file.options, "dmy")
    products, minutes = _products(table)
    decimal = detect_decimal([product.column for product in products], file.options.decimal, ".")
    starts, values, rejected = [], [], list[Rejected]()
    for product in products:
        starts.append(_starts(days, product, minutes))
        prices, faults = values_at(product.column, starts[-1], decimal)
        values.append(prices)
        rejected += faults
    at, value = np.concatenate(starts), np.concatenate(values)
    return Batch.of(zone, "price", areas.SOURCE, unit, at, minutes, value, tuple(rejected))


def _starts(days: Days, product: _Product, minutes: int) -> Instants:
    """NaT on the days that have no such product."""
    offset = 60 * (product.hour - 1) + minutes * max(0, product.part - 1)
    first, second = both_readings(days + offset * clock.MINUTE, tables.CENTRAL_EUROPE)
    if not product.is_repeat:
        return first
    second[~(first < second)] = np.datetime64("NaT")
    return second


def _series(file: File, table: Grid, title: str, batch: Batch) -> str:
    """All auctions share this layout. `price` needs a sign for it, and none against it."""
    path = PureWindowsPath(file.name)
    if _INTRADAY.search(f"{title} {path.name}") or "Intraday Auction" in path.parts:
        return "intraday_price"
    titled = _DAY_AHEAD_TITLE.search(title)
    if "epex" in title.casefold():
        is_labelled = bool(titled and areas.zone_named(titled[1]))
    else:
        # Only Switzerland has had hourly intraday auctions, and only prices have a Baseload.
        is_hourly = (batch.minutes == 60).all() and batch.zone != "CH"
        has_summary = tables.find_column(table, "Baseload") is not None
        is_labelled = bool(_DAY_AHEAD_NAME.match(path.name) or (is_hourly and has_summary))
    doubt: str | None = "neither its first line nor its name says so"
    if is_labelled:
        doubt = _doubt(table, batch, file.options)
    if doubt:
        raise UnreadableError(f"{file.name} may not hold the day-ahead auction: {doubt}. {_CHOICE}")
    return "price"


def _doubt(table: Grid, batch: Batch, options: ReadOptions) -> str | None:
    if len({product.hour for product in _products(table)[0]}) < 24:
        return "it covers only a part of the day"
    zone = options.zone_coded(batch.zone)
    if zone is None or (batch.minutes == 60).all():
        return None
    varies = ~flat_days(batch.start_utc, batch.value, zone.timezone)
    for day in np.unique(clock.delivery_days(batch.start_utc[varies], zone.timezone)).tolist():
        if zone.auction_minutes(day) == 60:
            return f"its prices vary within the hours of {day}, when that auction was hourly"
    return None
