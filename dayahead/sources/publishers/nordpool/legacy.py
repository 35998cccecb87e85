"""The yearly files of Nord Pool's former web site, as workbooks, HTML tables or re-saved CSV."""

import re
from pathlib import PureWindowsPath

import numpy as np

from dayahead.arrays import Instants
from dayahead.errors import UnreadableError
from dayahead.markets.batch import Batch
from dayahead.markets.series import series_kind
from dayahead.reading.documents import Document, Reading, ReadOptions
from dayahead.reading.files import Column, File, Grid, to_utc
from dayahead.reading.files.dates import looks_like_date
from dayahead.sources.common import area_tables as tables
from dayahead.sources.common.parsing import opening
from dayahead.sources.publishers.nordpool.areas import SOURCE, SYSTEM, zone_of

# What a title, or failing that the file's name, says about the values. The first match counts.
_SUBJECTS = (
    (r"elspot.prices", "price"),
    (r"consumption.*prognosis", "load_forecast"),
    (r"consumption", "load"),
    (r"wind.power.*prognosis", "wind_forecast"),
    (r"wind.power", "wind"),
    (r"production.*prognosis", "generation_forecast"),
)
_STAMP = "data was last updated"
# The no-break spaces around the dash come out of some encodings as other characters.
_SPAN = r"(\d\d?)(?::00)?\D{0,3}-\D{0,3}(\d\d?)(?::00)?"
_CURRENCY = re.compile(r"(?<![a-z])(eur|dkk|nok|sek|gbp)(?![a-z])", re.IGNORECASE)
# Before 2021 no year's median came near this in euros, and none was below it in crowns.
_HIGHEST_MEDIAN_IN_EUROS = 90
_OPENING_BYTES = 1 << 17  # a page that Excel saved begins with long style sheets


def recognises(document: Document) -> bool:
    start = document.content[:_OPENING_BYTES].replace(b"\0", b"").decode("ascii", "ignore")
    text = (opening(document) + start).lower()
    if not re.search(r"\bhours\b", text):
        return False
    if _STAMP in text:
        return True
    try:
        file = File(document)
        table = tables.table_below(file.grid, file.name, _is_header)
        hours = tables.need_column(table, "Hours").text.iloc[0]
        return bool(re.fullmatch(_SPAN, hours) and _series(file, table))
    except UnreadableError:
        return bool(re.search(r"\bhours\W+sys\b|elspot.prices", text))


def read(document: Document, options: ReadOptions) -> Reading:
    file = File(document, options)
    table = tables.table_below(file.grid, file.name, _is_header)
    hours = tables.need_column(table, "Hours")
    # The column of dates has no header of its own.
    dated = (column for column in table.columns if looks_like_date(column.take(slice(1)))[0])
    dates = next(dated, table.columns[0])
    starts = _starts(dates, hours, options)
    if table.open_ended:
        tables.refuse_cut_day(table, starts, 60, tables.CENTRAL_EUROPE)

    series = _series(file, table)
    if series is None and not options.columns:
        raise UnreadableError(
            f"{file.name} is a Nord Pool file, but not of Elspot prices, consumption, wind power "
            "or their prognoses. To read a column anyway, say --column HEADER=SERIES."
        )
    areas = [column for column in table.columns if column not in (dates, hours)]
    targets, notes = tables.targets_of(areas, zone_of, series or "", options)

    # Nothing here has three decimals, so the mark in 1,234 or 1.234 is for thousands.
    has_comma = any(target.column.text.str.contains(",").any() for target in targets)
    decimal = tables.decimal_of(targets, options, "." if has_comma else ",")
    is_price = series == "price" or any(series_kind(one.series).unit is None for one in targets)
    # An hour's energy in MWh is its mean power in MW.
    unit = _price_unit(file, table) if is_price else "MW"
    batches = tables.batches_of(targets, SOURCE, unit or "EUR/MWh", starts, 60, decimal)
    if unit is None:
        _refuse_crowns(file.name, batches)
        notes.append("No currency is named, so the prices are taken as EUR/MWh: see --unit.")
    notes += tables.clock_notes(tables.CENTRAL_EUROPE, options)
    return tables.reading_of(file, "Nord Pool legacy file", batches, notes)


def _is_header(row: list[str]) -> bool:
    return "hours" in map(tables.letters, row) and any(map(zone_of, row))


def _starts(dates: Column, hours: Column, options: ReadOptions) -> Instants:
    span = hours.text.str.extract(f"^{_SPAN}$").to_numpy(dtype=float)
    begin, end = span.T
    hours.refuse(~((begin < 24) & ((begin + 1) % 24 == end % 24)), "is no hour such as 00 - 01.")
    local = tables.days_in(dates, options, "dmy") + begin.astype("timedelta64[h]")
    return to_utc(local, tables.CENTRAL_EUROPE)


def _series(file: File, table: Grid) -> str | None:
    """A file's own title outranks its name. Only the prices have a system column."""
    titles = [title.lower() for title in tables.titles_above(file, table)]
    has_own_title = any(_STAMP in title for title in titles[1:])
    for text in titles if has_own_title else [*titles, _base_name(file).lower()]:
        for pattern, series in _SUBJECTS:
            if re.match(pattern, text):
                return series
    return "price" if not has_own_title and SYSTEM in map(zone_of, table.headers) else None


def _price_unit(file: File, table: Grid) -> str | None:
    if titled := _CURRENCY.search(" ".join(tables.titles_above(file, table))):
        return tables.stated_unit(file.name, f"{titled[1].upper()}/MWh", file.options)
    named = _CURRENCY.search(_base_name(file))
    return file.options.unit or (f"{named[1].upper()}/MWh" if named else None)


def _refuse_crowns(name: str, batches: list[Batch]) -> None:
    values = np.concatenate([batch.value for batch in batches])
    if len(values) and np.median(values) > _HIGHEST_MEDIAN_IN_EUROS:
        raise UnreadableError(
            f"{name} names no currency, and its prices are high enough to be crowns. "
            "Say --unit EUR/MWh, DKK/MWh, NOK/MWh or SEK/MWh."
        )


def _base_name(file: File) -> str:
    return PureWindowsPath(file.name).name
