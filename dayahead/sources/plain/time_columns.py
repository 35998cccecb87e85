"""Which columns of a table tell the time, and what they say."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from dayahead.arrays import Ints
from dayahead.errors import UnreadableError
from dayahead.sources.documents import DateOrder
from dayahead.sources.files import Column, Moments, parse_moments
from dayahead.sources.files.dates import each_distinct, seconds_of
from dayahead.sources.plain.clocks import named_clock
from dayahead.sources.plain.headers import has_role
from dayahead.sources.plain.layout import Table
from dayahead.sources.plain.slots import numbering
from dayahead.sources.plain.units import spaced

_SAMPLE_ROWS = 500
_ONE_TIME = r"\d\d?[ab]?[:.]\d\d(?::\d\d(?:[.,]0+)?)?(?: ?[ap]\.?m\.?)?"
_TIME_OF_DAY = rf"(?:{_ONE_TIME}|\d\d?)\s*(?:[-\x{{2013}}].*)?(?:\s*(?:uhr|[ab]))?"
_SLOT_NUMBER = re.compile(r"(?:[a-z]{1,6} ?)?(\d[\d.,e+]*) ?[abxh*]?")


@dataclass(frozen=True)
class TimeColumns:
    dates: Column
    moments: Moments  # with the time of day, also where that has a column of its own
    used: tuple[int, ...]
    headers: str  # of all of them, which may name a clock
    marks_end: bool | None  # None where nothing says whether times are starts or ends
    slots: Ints | None = None  # where intervals are numbered: counted from 0
    slot_minutes: int = 60
    notes: tuple[str, ...] = ()


def find_time_columns(
    table: Table, stated: Mapping[int, str], values: Collection[int], order: DateOrder | None
) -> TimeColumns:
    """`stated` has the columns that the user called "start" or "end", and `values` the series."""
    columns = table.body.columns
    at = next((at for at in stated if at in table.dated), None)
    at = _best_dates(table) if at is None else at
    moments = parse_moments(columns[at], order)
    columns[at].refuse(np.isnat(moments.local), _not_a_time(order))
    times = TimeColumns(columns[at], moments, (at,), columns[at].header, None)
    if moments.order:
        times = replace(times, notes=(f"Dates are in the order {moments.order}.",))
    if (moments.local == moments.local.astype("datetime64[D]")).all():
        free = [at for at in range(len(columns)) if at not in values and at not in table.dated]
        times = _with_time_of_day(times, columns, [at for at in stated if at in free] or free)
    if stated:
        return replace(times, marks_end="end" in stated.values())
    if times.slots is None and has_role(columns[times.used[-1]].header, "end"):
        return replace(times, marks_end=True)
    if re.search(r"\b(start|begin\w*|from|von)\b", spaced(times.headers).replace("_", " ")):
        return replace(times, marks_end=times.marks_end or False)
    return times


def _not_a_time(order: DateOrder | None) -> str:
    return "is not a date and time" + (f" in the order {order}." if order else ".")


def _best_dates(table: Table) -> int:
    """Of several: the finest, then a start before an end, then UTC before local time."""

    def merit(at: int) -> tuple[bool, bool, bool]:
        column = table.body.columns[at]
        is_absolute = named_clock(spaced(column.header)) == "UTC" or bool(
            re.search(r":\d\d ?(z|utc|[+-]\d\d:?\d\d)$", column.text.iloc[0].lower())
        )
        return distinct[at] > 0.9 * most, not has_role(column.header, "end"), is_absolute

    distinct = {at: table.body.columns[at].text.nunique() for at in table.dated}
    most = max(distinct.values())
    return max(table.dated, key=merit)


def _with_time_of_day(
    times: TimeColumns, columns: tuple[Column, ...], free: list[int]
) -> TimeColumns:
    samples = {at: columns[at].take(slice(_SAMPLE_ROWS)) for at in free}
    clock_times = [at for at in free if _holds_clock_times(samples[at])]
    if clock_times:
        at = min(clock_times, key=lambda at: has_role(columns[at].header, "end"))
        return _with_clock_times(_using(times, columns, at), columns[at])
    named = {
        role: next((at for at in free if has_role(columns[at].header, role)), None)
        for role in ("hour", "period", "minute")
    }
    hour, period, minute = named.values()
    if hour is None and period is None and times.dates.text.duplicated().mean() > 0.5:
        period = next((at for at in free if _counts_slots(samples[at])), None)
    if period is not None and (hour is None or _slot_numbers(columns[period]).max() > 4):
        return _with_slots(_using(times, columns, period), columns[period], is_hour=False)
    if hour is None:
        return times
    times = _with_slots(_using(times, columns, hour), columns[hour], is_hour=True)
    part = period if minute is None else minute
    return times if part is None else _subdivided(_using(times, columns, part), columns[part])


def _using(times: TimeColumns, columns: tuple[Column, ...], at: int) -> TimeColumns:
    return replace(times, used=(*times.used, at), headers=f"{times.headers} {columns[at].header}")


def _holds_clock_times(sample: Column) -> bool:
    cells = _spaced(sample)
    is_time = cells.matches(_TIME_OF_DAY)
    # 00.15 is also a price, so a dot counts only under a header that speaks of time.
    is_named = re.search("(?i)time|zeit|hour|ora|klo|tid", sample.header)
    marks = r"\d+[ab]?(?::|\s*[-\x{2013}]).*" + (r"|\d\d\.[0134][05].*" if is_named else "")
    return bool((is_time & cells.matches(marks)).mean() > 0.9)


def _spaced(column: Column) -> Column:
    # A file that passed through a wrong code page has other characters for its no-break spaces.
    return replace(column, text=column.text.str.replace(r"[^ -~\x{2013}]", " ", regex=True))


def _with_clock_times(times: TimeColumns, column: Column) -> TimeColumns:
    def start(text: str) -> float:
        first = re.split("[-\u2013]", text.lower())[0]
        return seconds_of(re.sub(r"uhr|[ab](?!\.?m)", "", first).strip())

    seconds = each_distinct(_spaced(column).text, start)
    column.refuse(np.isnan(seconds), "is not a time of day.")
    local = times.moments.local + seconds.astype("timedelta64[s]")
    moments = replace(times.moments, local=local, has_time=np.ones(len(local), dtype=bool))
    marks_end = bool(seconds.max() == 86400 and seconds.min() > 0) or None
    is_range = column.matches(r".*[-\x{2013}].*").all()
    return replace(times, moments=moments, marks_end=False if is_range else marks_end)


def _numbers(column: Column) -> np.ndarray:
    def number(text: str) -> float:
        match = _SLOT_NUMBER.fullmatch(text.lower())
        value = pd.to_numeric(match[1].replace(",", "."), errors="coerce") if match else np.nan
        return float(value) if value % 1 == 0 and value <= 100 else np.nan

    return each_distinct(column.text, number)


def _slot_numbers(column: Column) -> Ints:
    numbers = _numbers(column)
    column.refuse(np.isnan(numbers), "is not the number of an hour or interval.")
    return numbers.astype(np.int64)


def _counts_slots(sample: Column) -> bool:
    numbers = _numbers(sample)
    steps = np.abs(np.diff(numbers))
    return bool(not np.isnan(numbers).any() and (steps == 1).mean() > 0.8 and numbers.max() >= 23)


def _with_slots(times: TimeColumns, column: Column, is_hour: bool) -> TimeColumns:
    numbers = _slot_numbers(column)
    # Some operators number the doubled hour 25 and put it in its place, after 2 or 3.
    before, after = np.roll(numbers, 1), np.roll(numbers, -1)
    if numbers.max() == 25:
        numbers = np.where((numbers == 25) & (before <= 3) & (after == before + 1), before, numbers)
    if is_hour and has_role(column.header, "end") and 0 < numbers.min() <= numbers.max() <= 25:
        first, minutes = 1, 60
    else:
        first, minutes = numbering(column, numbers, is_hour and numbers.max() <= 25)
    note = f"Intervals of {minutes} minutes are numbered from {first}, which starts at midnight."
    return replace(times, slots=numbers - first, slot_minutes=minutes, notes=(*times.notes, note))


def _subdivided(times: TimeColumns, column: Column) -> TimeColumns:
    """Hours with a second column for the minute, or for the quarter or half of the hour."""
    assert times.slots is not None
    numbers = _slot_numbers(column)
    parts = np.unique(numbers).tolist()
    if parts not in ([0], [0, 30], [0, 15, 30, 45], [1, 2], [1, 2, 3, 4], [0, 1, 2, 3]):
        raise UnreadableError(
            f"{column.origin}: {column.header!r} holds {parts[:6]}, which are not the halves or "
            "quarters of an hour."
        )
    minutes = 60 // len(parts)
    slots = times.slots * len(parts) + np.searchsorted(parts, numbers)
    return replace(times, slots=slots, slot_minutes=minutes, notes=times.notes[:-1])
