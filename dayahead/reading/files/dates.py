"""Dates and times as people write them."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from dayahead.arrays import Days, Flags, Floats, Instants
from dayahead.errors import UnreadableError
from dayahead.reading.documents import DateOrder
from dayahead.reading.files.grid import LETTER, Column

# How the months' names begin in English, German, French, Italian, Spanish, Dutch and Nordic.
_MONTHS = (
    "jan|jän|gen|ene",
    "feb|fév|fev",
    "mar|mär|mrz|mrt|maa",
    "apr|avr|abr",
    "may|mai|mag|mei|maj",
    "jun|juin|giu",
    "jul|juil|lug",
    "aug|aoû|aou|ago",
    "sep|set",
    "oct|okt|ott",
    "nov",
    "dec|dez|déc|dic|des",
)
_FIELD = rf"(?:\d{{1,4}}(?:st|nd|rd|th)?|(?:{'|'.join(_MONTHS)}){LETTER}*)"
_BETWEEN = r"[-./, 年月]+"
_WEEKDAY = rf"(?:{LETTER}+\.?,? )??"
_DATE = rf"{_FIELD}{_BETWEEN}{_FIELD}{_BETWEEN}\d{{1,4}}\b[日.]?|\d{{8}}|\d\d[a-z]{{3}}\d{{4}}"
_TIME = r"\d{1,2}(?:[:.h]?\d\d(?:[:.]?\d\d(?:[.,]\d+)?)?)?(?: ?[ap]\.?m\.?)?"
_TIME_FIELDS = re.compile(
    r"(\d{1,2})(?:[:.h]?(\d\d)(?:[:.]?(\d\d(?:[.,]\d+)?))?)?(?: ?([ap])\.?m\.?)?"
)
_OFFSET = r"z|(?:utc|gmt)? ?[+-]\d{1,2}(?::?\d\d)?|utc|gmt"
# A date that ends in a digit has no word boundary before the T of ISO 8601.
_ISO_T = r"(\d)t(\d)"
_MOMENT = (
    rf"^'?{_WEEKDAY}(?P<date>{_DATE})"
    rf"(?:[ ,_]*(?P<time>{_TIME})(?: uhr)? ?(?P<offset>{_OFFSET})?"
    r" ?\(?(?P<label>[a-z]{3,5}(?:/[a-z]{3,5})?)?\)?)?"
    r"(?: ?(?:-|\x{2013}|/|to|bis) ?(?P<end>\d.*:.*))?$"
)
_ORDERS: tuple[DateOrder, ...] = ("dmy", "mdy", "ymd")
_YEARS = range(1970, 2100)
_CHUNK_ROWS = 100_000
# Finding a table and reading it split the same column.
_SPLITS = WeakKeyDictionary[Column, dict[str, pd.Series]]()


@dataclass(frozen=True, eq=False)
class Moments:
    """What the cells of a column say. Of an interval, `local` is the start."""

    local: Instants  # as written; NaT where a cell is not a date
    has_time: Flags
    offset: Floats  # minutes ahead of UTC; NaN where none is written
    label: pd.Series  # a time zone's abbreviation in lower case, such as "cest", or ""
    end: pd.Series  # what follows the dash of an interval, or ""
    order: DateOrder | None  # None where the year comes first or the month is named


def parse_moments(
    column: Column, stated: DateOrder | None = None, usual: DateOrder | None = None
) -> Moments:
    """The order of day and month is what the user `stated`, else what the cells show.

    Where every cell reads both ways, it is the format's `usual` one or an error.
    """
    parts = _split(column)
    del _SPLITS[column]
    _check_one_spelling(column, parts["date"])
    days, order = _days(column, parts["date"], stated, usual)
    offset, end = parts["offset"], parts["end"]
    seconds = each_distinct(parts["time"], lambda text: seconds_of(text) if text else 0)
    if _are_ends(offset, seconds):
        offset, end = offset.str[:0], offset.str[1:]
    local = days.astype("datetime64[s]") + seconds.astype("timedelta64[s]")
    has_time = (parts["time"] != "").to_numpy()
    return Moments(
        local, has_time, each_distinct(offset, _minutes_ahead), parts["label"], end, order
    )


def looks_like_date(column: Column) -> Flags:
    """Which cells are a date in some order of day, month and year."""
    if not column.matches(r"(?s).*(\d[^\d]+\d+[^\d]+\d|\d{8}|[a-z]{3}.*\d|月).*").any():
        return np.zeros(len(column), dtype=bool)
    codes, texts = pd.factorize(_split(column)["date"])
    is_date = [any(_day(text, order) for order in _ORDERS) for text in texts]
    return np.array(is_date, dtype=bool)[codes]


def each_distinct(cells: pd.Series, convert: Callable[[str], float]) -> Floats:
    """A column has few distinct days or times, so each is converted only once."""
    codes, texts = pd.factorize(cells)
    return np.array([convert(text) for text in texts], dtype=np.float64)[codes]


def seconds_of(text: str) -> float:
    """Since midnight, up to 24:00. NaN for what is no time of day."""
    match = _TIME_FIELDS.fullmatch(text.lower())
    if not match:
        return np.nan
    hour, minute = int(match[1]), int(match[2] or 0)
    second = round(float((match[3] or "0").replace(",", ".")))
    if minute > 59 or second > 60 or (match[4] and hour > 12):
        return np.nan
    if match[4]:
        hour = hour % 12 + 12 * (match[4] == "p")
    seconds = 3600 * hour + 60 * minute + second
    return seconds if seconds <= 86400 else np.nan


def _split(column: Column) -> dict[str, pd.Series]:
    if column not in _SPLITS:
        cells, firsts = column.arrow, range(0, len(column) or 1, _CHUNK_ROWS)
        fields = pa.concat_tables(_fields(cells.slice(first, _CHUNK_ROWS)) for first in firsts)
        _SPLITS[column] = {
            name: pd.Series(fields[name], dtype="str") for name in fields.column_names
        }
    return _SPLITS[column]


def _fields(cells: pa.Array) -> pa.Table:
    cells = pc.utf8_lower(cells)
    cells = pc.replace_substring_regex(cells, r"[\s\x{a0}\x{202f}]{2,}|[\t\n\x{a0}\x{202f}]", " ")
    parts = pc.extract_regex(pc.replace_substring_regex(cells, _ISO_T, r"\1 \2"), _MOMENT)
    return pa.table({f.name: pc.fill_null(pc.struct_field(parts, f.name), "") for f in parts.type})


def _are_ends(offset: pd.Series, seconds: Floats) -> bool:
    """In "00:00-01:00" the second time is the interval's end, and no offset from UTC."""
    signed = offset.str.startswith("-").to_numpy(dtype=bool)
    lengths = (each_distinct(offset[signed].str[1:], seconds_of) - seconds[signed]) % 86400
    return bool(signed.any() and np.isin(lengths, (900, 1800, 3600)).mean() > 0.5)


def _minutes_ahead(text: str) -> float:
    match = re.search(r"([+-])(\d{1,2}):?(\d\d)?$", text)
    if not match:
        return 0 if text else np.nan
    return int(match[1] + "1") * (60 * int(match[2]) + int(match[3] or 0))


def _check_one_spelling(column: Column, dates: pd.Series) -> None:
    """A spreadsheet set to another country converts the dates whose day could be a month, with
    the two swapped, and leaves the others as text."""
    fields = pd.Series(dates.unique()).str.extract(r"^(\d+)[-./](\d+)[-./](\d+)$").dropna()
    numbers = fields.astype(int).to_numpy()
    converted, left = numbers[numbers[:, 0] > 31], numbers[numbers[:, 0] <= 31]
    if len(converted) and len(left) and converted[:, 2].max() <= 12 < left[:, :2].max(axis=1).min():
        column.refuse(
            dates.str.match(r"\d{4}").to_numpy(dtype=bool),
            "was converted by a spreadsheet that left the days after the 12th as text, so its day "
            "and month may be swapped. Import the original file.",
        )


def _days(
    column: Column, dates: pd.Series, stated: DateOrder | None, usual: DateOrder | None
) -> tuple[Days, DateOrder | None]:
    codes, distinct = pd.factorize(dates)
    texts = distinct.tolist()
    if all(text[:4].isdigit() for text in texts if text):
        return np.array([_day(text, "ymd") for text in texts], dtype="datetime64[D]")[codes], None
    readings = {order: [_day(text, order) for text in texts] for order in _ORDERS}
    if readings["dmy"] == readings["mdy"] == readings["ymd"]:
        return np.array(readings["ymd"], dtype="datetime64[D]")[codes], None
    orders = [stated] if stated else _possible_orders(texts, readings)
    if usual in orders:
        orders = [usual]
    chosen = readings[orders[0]]
    for other in orders[1:]:
        differs = np.array([a != b for a, b in zip(chosen, readings[other], strict=True)])
        if differs.any():
            index = int(differs.argmax())
            cause = (
                f"may be {chosen[index]} or {readings[other][index]}, and no other date tells. "
                f"Say --date-order {orders[0]} or --date-order {other}."
            )
            raise UnreadableError(column.describe(int((codes == index).argmax()), cause))
    return np.array(chosen, dtype="datetime64[D]")[codes], orders[0]


def _possible_orders(
    texts: list[str], readings: dict[DateOrder, list[date | None]]
) -> list[DateOrder]:
    valid = {order: [day for day in days if day] for order, days in readings.items()}
    most = max(map(len, valid.values()))
    orders = [order for order in _ORDERS if len(valid[order]) == most]
    # Two-digit years: a reading that takes the days for years jumps to a new year with each.
    years = {order: len({day.year for day in valid[order]}) for order in orders}
    orders = [order for order in orders if years[order] == min(years.values())]
    # No convention puts the month first between dots.
    if "dmy" in orders and all("." in text for text in texts if text):
        return ["dmy"]
    return orders


def _day(text: str, order: DateOrder) -> date | None:
    fields = re.findall(r"\d+|[^\W\d年月日]{3,}", text)
    if len(fields) == 1:
        fields = [text[:4], text[4:6], text[6:]]
    if len(fields) != 3:
        return None
    named = [index for index, field in enumerate(fields) if not field.isdigit()]
    if len(fields[0]) == 4 and 0 not in named:
        order = "ymd"
    elif named:
        order = "mdy" if named == [0] else "dmy"
    year, month, day = (fields[order.index(part)] for part in "ymd")
    if not (year.isdigit() and day.isdigit()) or len(year) not in (2, 4):
        return None
    full_year = int(year) if len(year) == 4 else _YEARS[0] + (int(year) - _YEARS[0]) % 100
    try:
        return date(full_year, _month(month), int(day)) if full_year in _YEARS else None
    except ValueError:
        return None


def _month(field: str) -> int:
    if field.isdigit():
        return int(field)
    return next((index + 1 for index, names in enumerate(_MONTHS) if re.match(names, field)), 0)
