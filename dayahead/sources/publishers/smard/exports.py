"""The tables of SMARD's download centre, in German and English."""

import re
from dataclasses import replace
from pathlib import PurePath

import numpy as np

from dayahead.arrays import Instants, Ints
from dayahead.errors import UnreadableError
from dayahead.markets import clock
from dayahead.markets.batch import Batch
from dayahead.markets.series import series_kind
from dayahead.reading.documents import DecimalMark, Document, Reading, ReadOptions
from dayahead.reading.files import (
    Column,
    File,
    Grid,
    detect_decimal,
    parse_moments,
    to_utc,
    values_at,
)
from dayahead.sources.common.parsing import INTERVAL_MINUTES, finish, lengths_of
from dayahead.sources.publishers.smard.catalogue import ZONE_NAMES

_TIMEZONE = "Europe/Berlin"
_USUAL_ZONE = "DE-LU"
_DATES = ("datum von", "start date", "datum", "date")
_TIMES = ("anfang", "start", "uhrzeit", "time of day")
_ENDS = ("datum bis", "end date", "ende", "end")
_GERMAN = ("datum von", "datum")
_HEADER = re.compile(
    r"""(?: (?:Datum\ von|Start\ date) \W+ (?:Datum\ bis|End\ date)
          | (?:Datum|Date) \W+ (?:Anfang\W+Ende|Start\W+End|Uhrzeit|Time\ of\ day) )
        \W+ [^\n]* \[[^\]\n]{0,4}MWh\]""",
    re.VERBOSE,
)
_VALUE_HEADER = re.compile(r"(?P<name>.+?) ?\[(?P<price>[^\]]{1,4}/)?MWh\].*")
# Where a spreadsheet has lost the euro sign or an umlaut, "?" or the like stands for it.
_NOT_ASCII = re.compile(r"[^ -~]+|\?")

_LOAD = ("gesamt (netzlast)", "netzlast", "total (grid load)", "grid load")
_RESIDUAL = ("residuallast", "residual load")
_PUMPED = ("pumpspeicher", "hydro pumped storage")
_TOTAL = ("gesamt", "total")
_RENEWABLES = ("photovoltaik und wind", "photovoltaics and wind")
_FUELS = ("biomasse", "biomass", "erdgas", "fossil gas", "wasserkraft", "hydropower")
# For each of the site's tables, the series of its columns.
_TABLES: dict[str, dict[tuple[str, ...], str]] = {
    "actual consumption": {_LOAD + _TOTAL: "load"},
    "forecast consumption": {_LOAD + _TOTAL: "load_forecast"},
    "actual generation": {
        ("wind onshore",): "wind/onshore",
        ("wind offshore",): "wind/offshore",
        ("wasserkraft", "hydropower"): "hydro/reservoir+run-of-river",
        _PUMPED: "hydro/pumped storage",
    },
    "forecast generation": {
        ("wind onshore",): "wind_forecast/onshore",
        ("wind offshore",): "wind_forecast/offshore",
        ("photovoltaik", "photovoltaics"): "solar_forecast",
        _RENEWABLES: "renewables_forecast",
        _TOTAL: "generation_forecast",
    },
}
_TABLES_IN_NAMES = {
    "realisierter.stromverbrauch|actual.consumption": "actual consumption",
    "prognostizierter.stromverbrauch|forecasted.consumption": "forecast consumption",
    "realisierte.erzeugung|actual.generation": "actual generation",
    "(prognostizierte.erzeugung|forecasted.generation)(?!.intraday)": "forecast generation",
}


def is_export(opening: str) -> bool:
    """Other tables have such date columns too, so one of SMARD's own names must be there."""
    header = _HEADER.search(opening)
    names = [name for names in ZONE_NAMES.values() for name in names]
    names += [*_LOAD, *_RESIDUAL, *_RENEWABLES, "wind onshore", "wind offshore", "gesamt"]
    text = header[0].casefold() if header else ""
    return any(re.search(rf"{re.escape(_ascii(name))} ?\[", text) for name in names)


def read_export(document: Document, options: ReadOptions) -> Reading:
    whole = File(document, options).grid
    header_row = whole.find_row(lambda row: row[0].casefold() in _DATES) if whole else None
    if whole is None or header_row is None:
        raise UnreadableError(f"{document.name} has no header row that begins with the date.")
    grid = whole.below(header_row)
    notes: list[str] = []
    meanings = _meanings(document.name, grid, options, notes)
    starts, minutes = _intervals(grid, options)
    usual: DecimalMark = "," if grid.headers[0].casefold() in _GERMAN else "."
    decimal = detect_decimal(list(meanings), options.decimal, usual)

    batches = []
    for column, (zone, series, is_price) in meanings.items():
        values, rejected = values_at(column, starts, decimal)
        # Quantities are given as the energy of each interval.
        unit, values = ("EUR/MWh", values) if is_price else ("MW", values * (60 / minutes))
        batches.append(Batch.of(zone, series, "smard", unit, starts, minutes, values, rejected))
    reading = finish(document.name, "SMARD export", batches, notes, options)
    names = [match["name"] for header in grid.headers if (match := _VALUE_HEADER.fullmatch(header))]
    return replace(reading, columns=(*grid.headers, *names))


def _ascii(name: str) -> str:
    return _NOT_ASCII.sub("", name.casefold())


def _meanings(
    origin: str, grid: Grid, options: ReadOptions, notes: list[str]
) -> dict[Column, tuple[str, str, bool]]:
    """The zone and series of each column that is read, and whether it holds prices."""
    headers = {c: match for c in grid.columns if (match := _VALUE_HEADER.fullmatch(c.header))}
    names = {column: _ascii(match["name"]) for column, match in headers.items()}
    quantities = {names[column] for column, match in headers.items() if not match["price"]}
    stated = {header.strip().casefold(): series for header, series in options.columns}
    zones = {_ascii(name): zone for zone, names in ZONE_NAMES.items() for name in names}
    own_zone = options.zone.code if options.zone else _USUAL_ZONE
    table = _TABLES[_table(origin, quantities)] if quantities and not stated else {}

    meanings, passed = {}, []
    for column, match in headers.items():
        name, is_price = names[column], bool(match["price"])
        said = stated.get(column.header.casefold()) or stated.get(match["name"].casefold())
        series = said or next((series for known, series in table.items() if name in known), None)
        if said:
            series_kind(said)
        if is_price and name in zones:
            meanings[column] = zones[name], said or "price", True
        elif series and (said or not is_price):
            meanings[column] = own_zone, series, is_price
            if options.zone is None:
                notes.append(f"The file names no region. It is taken as {own_zone}: see --zone.")
        else:
            passed.append(match["name"])
    if not meanings:
        raise UnreadableError(f"{origin} has no price, load, wind, solar or hydro column.")
    if passed:
        notes.append(f"Passed over: {', '.join(passed)}.")
    return meanings


def _table(origin: str, names: set[str]) -> str:
    """Forecasts and actuals share their headers. The file's name tells, or else its columns."""
    file_name = PurePath(origin).name.casefold()
    for pattern, table in _TABLES_IN_NAMES.items():
        if re.search(pattern, file_name):
            return table
    is_consumption = not names.isdisjoint(_LOAD + _RESIDUAL)
    is_generation = not names.isdisjoint((*_FUELS, *_RENEWABLES, "wind onshore", "wind offshore"))
    if is_consumption and not is_generation:
        if not names.isdisjoint(_PUMPED):
            return "actual consumption"
        if not names.isdisjoint(_RESIDUAL) and not re.search("realis|actual", file_name):
            return "forecast consumption"
    if is_generation and not is_consumption and "intraday" not in file_name:
        if not names.isdisjoint(_FUELS):
            return "actual generation"
        # The intraday forecast has the day-ahead one's columns, except for the total.
        if not names.isdisjoint(_TOTAL):
            return "forecast generation"
    raise UnreadableError(
        f"{origin}: neither its name nor its columns show that it holds actual values or day-ahead "
        "forecasts. Keep SMARD's name for the file, or say --column HEADER=SERIES."
    )


def _intervals(grid: Grid, options: ReadOptions) -> tuple[Instants, Ints]:
    dates = grid.columns[0]
    times, ends = (
        next((column for column in grid.columns if column.header.casefold() in headers), None)
        for headers in (_TIMES, _ENDS)
    )

    def local(column: Column) -> Instants:
        """Older exports keep the time of day apart from the date."""
        if times is not None:
            days = dates.text.str.removesuffix(" 00:00:00")
            column = replace(column, text=days + " " + column.text)
        moments = parse_moments(column, options.date_order)
        column.refuse(np.isnat(moments.local), "is not a date and time.")
        return moments.local

    written = local(dates if times is None else times)
    timezone = options.timezone or _TIMEZONE
    starts = to_utc(written, timezone)
    if ends is None:
        minutes = np.full(len(starts), 60)
        real = ~np.isnat(starts)
        minutes[real] = lengths_of(grid.origin, starts[real], timezone)
        return starts, minutes
    # Around a clock change the end is an hour off, and in spring it even has the wrong date.
    spans = (local(ends) - written) // clock.MINUTE
    minutes = (spans - 1) % 60 + 1
    is_coarse = np.isin(spans % clock.WHOLE_DAY, INTERVAL_MINUTES).sum() * 2 < len(spans)
    ends.refuse(~np.isin(minutes, INTERVAL_MINUTES) | is_coarse, "ends no hour or quarter-hour.")
    return starts, minutes
