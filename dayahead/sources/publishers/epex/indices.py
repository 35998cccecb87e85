"""EPEX's files of continuous intraday trading: a row for each index and delivery period."""

import re
from pathlib import PureWindowsPath

import numpy as np

from dayahead.arrays import Flags, Instants, Ints
from dayahead.errors import UnreadableError, unknown
from dayahead.markets import clock
from dayahead.markets.batch import Batch
from dayahead.reading.documents import DecimalMark, Reading, ReadOptions
from dayahead.reading.files import (
    Column,
    File,
    Grid,
    detect_decimal,
    parse_moments,
    parse_numbers,
    values_at,
)
from dayahead.reading.files.wallclock import both_readings
from dayahead.sources.common import area_tables as tables
from dayahead.sources.common.parsing import INTERVAL_MINUTES
from dayahead.sources.publishers.epex import areas

MARK = re.compile(r"(?s)^(?=.*delivery.?start).*(index.?price|weighted.?average.?price)", re.I)
_DEFAULT = "ID3"
_AVERAGE = "WeightedAveragePrice"  # the price of the end-of-day statistics


def read(file: File) -> Reading:
    table = tables.table_below(file.grid, file.name, _is_header)
    options, notes = file.options, list[str]()
    starts, minutes = _intervals(table, options)
    prices = tables.need_column(table, "IndexPrice", _AVERAGE)
    decimal = detect_decimal([prices], options.decimal, ".")
    products = _products(table, minutes)
    traded = _traded(table, decimal)
    zone, is_stated = _zone(file, table)
    unit = _unit(file, table)

    batches = []
    for product, series in options.columns or _default(file, products, notes):
        chosen = next((p for p in products if tables.letters(p) == tables.letters(product)), None)
        if chosen is None:
            raise unknown(f"index of {file.name}:", product, products)
        rows = products[chosen] & traded
        if untraded := int((products[chosen] & ~traded).sum()):
            notes.append(f"Left out: {untraded} fallback values of {chosen}, which had no trades.")
        values, rejected = values_at(prices.take(rows), starts[rows], decimal)
        batch = Batch.of(
            zone, series, areas.SOURCE, unit, starts[rows], minutes[rows], values, rejected
        )
        batches += areas.in_zones_of_the_day(batch, options, is_stated)
    return tables.reading_of(file, "EPEX SPOT intraday indices", batches, notes)


def _is_header(row: list[str]) -> bool:
    return "deliverystart" in map(tables.letters, row)


def _intervals(table: Grid, options: ReadOptions) -> tuple[Instants, Ints]:
    begins, ends = (tables.need_column(table, name) for name in ("DeliveryStart", "DeliveryEnd"))
    starts = _instants(begins, options)
    return starts, (_instants(ends, options) - starts) // clock.MINUTE


def _instants(column: Column, options: ReadOptions) -> Instants:
    moments = parse_moments(column, options.date_order, "dmy")
    column.refuse(np.isnat(moments.local), "is not a date and time.")
    bare = np.isnan(moments.offset)
    instants = moments.local - np.nan_to_num(moments.offset).astype(np.int64) * clock.MINUTE
    if options.timezone is None:
        column.refuse(bare, "has no offset. EPEX writes UTC: if this is, say --timezone UTC.")
    elif bare.any():
        first, second = both_readings(moments.local, options.timezone)
        column.refuse(bare & (first != second), "is not one instant on a day the clocks change.")
        instants[bare] = first[bare]
    return instants


def _products(table: Grid, minutes: Ints) -> dict[str, Flags]:
    """The rows of each index and length, as in "ID3 15min". "ID3" alone is its shortest."""
    column = tables.find_column(table, "IndexName")
    names = column.text.str.upper().to_numpy() if column else np.full(len(table), _AVERAGE)
    products: dict[str, Flags] = {}
    for name in dict.fromkeys(names.tolist()):
        for length in INTERVAL_MINUTES:
            rows = (names == name) & (minutes == length)
            if rows.any():
                products.setdefault(name, rows)
                products[f"{name} {length}min"] = rows
    if not products:
        raise UnreadableError(f"{table.origin} has no delivery period of 15, 30 or 60 minutes.")
    return products


def _default(file: File, products: dict[str, Flags], notes: list[str]) -> list[tuple[str, str]]:
    """Another index would land in the same series as the ID3 of other files, so it is a choice."""
    if _DEFAULT not in products:
        raise UnreadableError(
            f"{file.name} has no {_DEFAULT} index. Pick another, as in "
            f"--column '{next(iter(products))}=intraday_price'."
        )
    shortest = next(name for name in products if name.startswith(f"{_DEFAULT} "))
    notes.append(f"Read {shortest} and no other index. --column picks another.")
    return [(shortest, "intraday_price")]


def _traded(table: Grid, decimal: DecimalMark) -> Flags:
    volumes = tables.find_column(table, "IndexVolume", "Volume", "VolumeBuy")
    if volumes is None:
        return np.ones(len(table), dtype=bool)
    values, bad = parse_numbers(volumes, decimal)
    volumes.refuse(bad, "is not a volume.")
    return values > 0


def _zone(file: File, table: Grid) -> tuple[str, bool]:
    """The zone, and whether the file itself states it."""
    area = _only_value(table, "MarketArea", "DeliveryArea")
    stated = areas.stated_zone(area or " ".join(tables.titles_above(file, table)), file.options)
    given = file.options.zone.code if file.options.zone else None
    zone = stated or given or areas.zone_mentioned(PureWindowsPath(file.name).name)
    if zone is None:
        raise UnreadableError(f"{file.name} names no known market area. Say --zone.")
    return zone, stated is not None


def _unit(file: File, table: Grid) -> str | None:
    currency = _only_value(table, "Currency")
    if currency is None:
        return file.options.unit
    return tables.stated_unit(file.name, f"{currency}/MWh", file.options)


def _only_value(table: Grid, *headers: str) -> str | None:
    column = tables.find_column(table, *headers)
    if column is None:
        return None
    cells = column.text.str.upper()
    first = next(filter(None, cells), None)
    column.refuse(~cells.isin(["", first]).to_numpy(), f"differs from {first!r} above.")
    return first
