"""The tables that the old and the new site export, also after a spreadsheet has saved them."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import PurePath

import numpy as np
import pandas as pd

from dayahead.arrays import Flags, Floats, Ints
from dayahead.errors import UnreadableError
from dayahead.markets.batch import Batch
from dayahead.reading.documents import Document, Reading, ReadOptions
from dayahead.reading.files import Column, File, Grid, detect_decimal, values_at
from dayahead.sources.common.parsing import finish
from dayahead.sources.common.sums import PUMPING
from dayahead.sources.publishers.entsoe.areas import zone_named, zones_of
from dayahead.sources.publishers.entsoe.auctions import by_auction
from dayahead.sources.publishers.entsoe.export_times import ExportTimes

_TIME_HEADER = r"(MTU|Time)( ?\([A-Z/]+\))?"
_SIGNATURE = re.compile(
    r"Day-ahead Price [\[(]|Total Load( Forecast)? [\[(]MW|Actual Aggregated \[MW"
    r"|\[MW\] Day Ahead|Day-ahead \(MW\)|Generation \(MW\)|BZN\|\S+ > BZN\|",
    re.IGNORECASE,
)
_INTERVAL = re.compile(r"\d:\d\d[^\n;,]{0,12} - \d")
_ACTUALS = {
    "wind onshore": "wind/onshore",
    "wind offshore": "wind/offshore",
    "hydro pumped storage": "hydro/pumped storage",
    "hydro run-of-river and poundage": "hydro/run-of-river",
    "hydro run-of-river and pondage": "hydro/run-of-river",
    "hydro water reservoir": "hydro/reservoir",
}
_FORECASTS = {
    "solar": "solar_forecast",
    "wind onshore": "wind_forecast/onshore",
    "wind offshore": "wind_forecast/offshore",
}
# A header's pattern, and its series, which may depend on the production type.
_HEADERS: tuple[tuple[str, str | dict[str, str]], ...] = (
    (r"Day-ahead Price [\[(](?P<currency>\w+) ?/ ?MWh[\])]", "price"),
    (r"Actual Total Load [\[(]MW[\])]( - (?P<area>.+))?", "load"),
    (r"Day-ahead Total Load Forecast [\[(]MW[\])]( - (?P<area>.+))?", "load_forecast"),
    (r"(?P<type>.+) - Actual Aggregated \[MW\]", _ACTUALS),
    (r"Hydro Pumped Storage +- Actual Consumption \[MW\]", PUMPING),
    (r"Generation - (?P<type>.+) \[MW\] Day Ahead ?/ ?(?P<area>.+)", _FORECASTS),
    (r"Generation \(MW\)|Actual \(MW\)", _ACTUALS),
    (r"Day-ahead \(MW\)", _FORECASTS),
    (r"(?P<sender>.+) > (?P<area>.+) \[MW\]", "flow_from_"),
)
# The new site exports one forecast a file, and says which only in the file's name.
_TYPES_IN_NAMES = {"SOLAR": "solar", "ONSHORE": "wind onshore", "OFFSHORE": "wind offshore"}


@dataclass(frozen=True, eq=False)
class _Curve:
    """The rows of one column that belong to one series."""

    column: Column
    rows: Ints
    area: str
    series: str
    sequence: int | None
    currency: str


def is_export(opening: str) -> bool:
    has_times = re.search(rf"\b{_TIME_HEADER}", opening) and _INTERVAL.search(opening)
    return bool(has_times and _SIGNATURE.search(opening))


def read_export(document: Document, options: ReadOptions) -> Reading:
    grid, time_column = _table(File(document, options))
    notes: list[str] = []
    curves = list(_curves(grid, notes))
    if not curves:
        raise UnreadableError(f"{document.name} has no price, load, wind, solar or hydro column.")
    zones = zones_of({curve.area for curve in curves}, document, options, notes)
    times = ExportTimes(time_column, options, notes)
    decimal = detect_decimal(list({curve.column: 0 for curve in curves}), options.decimal, ".")

    batches: list[Batch] = []
    for curve in curves:
        if curve.area not in zones:
            continue
        cells, zone = curve.column.take(curve.rows), zones[curve.area]
        starts, minutes = times.of(curve.rows)
        values, rejected = values_at(cells, starts, decimal)
        if "/" in curve.series and curve.series != PUMPING and not np.isnan(values).all():
            # "Not expected": the zone had no such plant yet, so its part of a sum is nothing.
            values[cells.matches("n/e") & ~np.isnat(starts) & _before_first(values)] = 0
        unit = _price_unit(curve, options) if curve.series == "price" else "MW"
        batch = Batch.of(zone, curve.series, "entsoe", unit, starts, minutes, values, rejected)
        batches += by_auction(batch, curve.sequence, notes) if curve.series == "price" else [batch]
    return finish(document.name, "ENTSO-E export", batches, notes, options)


def _before_first(values: Floats) -> Flags:
    return np.cumsum(~np.isnan(values)) == 0


def _price_unit(curve: _Curve, options: ReadOptions) -> str | None:
    is_code = re.fullmatch("[A-Z]{3}", curve.currency)
    return f"{curve.currency}/MWh" if is_code else options.unit


def _table(file: File) -> tuple[Grid, Column]:
    def is_time(header: str) -> bool:
        return bool(re.fullmatch(_TIME_HEADER, header))

    header_row = file.grid.find_row(lambda row: any(map(is_time, row))) if file.grid else None
    if file.grid is None or header_row is None:
        raise UnreadableError(f"{file.name} has no header row with an MTU or Time column.")
    grid = file.grid.below(header_row)
    index = next(index for index, header in enumerate(grid.headers) if is_time(header))
    # Files that were joined repeat their header, and may then go on with another zone.
    repeated = grid.columns[index].matches(_TIME_HEADER)
    for row in np.flatnonzero(repeated).tolist():
        if grid.row(row) != grid.headers:
            raise UnreadableError(grid.columns[index].describe(row, "begins a different table."))
    grid = grid.take(~repeated)
    return grid, grid.columns[index]


def _curves(grid: Grid, notes: list[str]) -> Iterator[_Curve]:
    """The old site has a column for each series; the new one has rows for each."""
    cells = {column.header.casefold(): column.text for column in grid.columns}
    keys = pd.DataFrame(
        {key: cells.get(key, "") for key in ("area", "sequence", "production type")},
        index=range(len(grid)),
    )
    # On the old site, the header of an empty last column names the zone.
    lone_area = next((header for header in grid.headers if re.fullmatch(r"\w{3}\|\S+", header)), "")
    for (area, sequence, production), group in keys.groupby(list(keys), sort=False):
        rows = group.index.to_numpy()
        number = re.search(r"\d{1,9}$", str(sequence))
        for column in grid.columns:
            if found := _match(column, str(production), notes):
                series, said = found
                place = said.get("area") or str(area) or lone_area
                curve = _Curve(column, rows, place, series, int(number[0]) if number else None, "")
                yield from _by_currency(curve, said.get("currency", ""), cells.get("currency"))


def _match(column: Column, production: str, notes: list[str]) -> tuple[str, dict[str, str]] | None:
    """The column's series, and what else its header says."""
    for pattern, named in _HEADERS:
        match = re.fullmatch(pattern, column.header, re.IGNORECASE)
        if not match:
            continue
        said = match.groupdict("")
        if isinstance(named, dict):
            kind = said.get("type") or production or _type_in_name(column.origin)
            series = named.get(kind.casefold())
        elif "sender" in said:
            sender = zone_named(said["sender"])
            series = sender and named + sender
        else:
            series = named
        return (series, said) if series else None
    if column.header.startswith("Intraday Price") and (column.text != "").any():
        notes.append("Passed over: the intraday auctions' prices.")
    return None


def _type_in_name(origin: str) -> str:
    found = [kind for word, kind in _TYPES_IN_NAMES.items() if word in _name_words(origin)]
    if len(found) != 1:
        raise UnreadableError(
            f"{origin} does not say what it forecasts. "
            f"Its name must hold one of {', '.join(_TYPES_IN_NAMES)}, as it does on the site."
        )
    return found[0]


def _name_words(origin: str) -> list[str]:
    return re.findall("[A-Z]+", PurePath(origin).name.upper().replace("WIND_SOLAR", ""))


def _by_currency(curve: _Curve, usual: str, stated: pd.Series | None) -> Iterator[_Curve]:
    """A row's own currency counts for more than the header's."""
    if curve.series != "price" or stated is None:
        yield replace(curve, currency=usual)
        return
    currencies = stated.iloc[curve.rows].replace("", None).ffill().bfill().fillna(usual)
    for currency in currencies.unique():
        yield replace(curve, rows=curve.rows[currencies == currency], currency=currency)
