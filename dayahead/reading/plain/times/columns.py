"""Which columns of a table tell the time, and what they say."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from dayahead.arrays import Flags, Floats, Instants, Ints
from dayahead.errors import UnreadableError
from dayahead.reading.documents import DateOrder
from dayahead.reading.files import Column, Moments, parse_moments
from dayahead.reading.files.dates import each_distinct, seconds_of
from dayahead.reading.plain.headers import has_role
from dayahead.reading.plain.layout import Table
from dayahead.reading.plain.times.clocks import named_clock
from dayahead.reading.plain.times.slots import numbering
from dayahead.reading.plain.units import spaced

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
        taken = (*values, *table.dated, table.issued)
        free = [at for at in range(len(columns)) if at not in taken]
        times = _with_time_of_day(times, columns, free, stated)
    if times.slots is None and (closing := _closes_its_day(times.moments.local)).any():
        local = times.moments.local + closing * np.timedelta64(1, "D")
        return replace(times, moments=replace(times.moments, local=local), marks_end=True)
    if stated:
        return replace(times, marks_end="end" in stated.values())
    if times.slots is None and has_role(columns[times.used[-1]].header, "end"):
        return replace(times, marks_end=True)
    if re.search(r"\b(start|begin\w*|from|von)\b", spaced(times.headers).replace("_", " ")):
        return replace(times, marks_end=times.marks_end or False)
    return times


def _closes_its_day(local: Instants) -> Flags:
    """Where every 00:00 follows the last hour of its own date, it stands for 24:00."""
    is_new = np.append(True, local[1:] != local[:-1])  # a time may have several rows
    local = local[is_new]
    is_midnight = local == local.astype("datetime64[D]")
    back = (np.roll(local, 1) - local) // np.timedelta64(1, "m")
    closes = is_midnight & (back >= 23 * 60) & (back < 24 * 60)
    closes[0] = False
    closes &= (closes == is_midnight).all()
    return np.asarray(closes[np.cumsum(is_new) - 1])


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

    headers = table.body.headers
    dated = [at for at in table.dated if not has_role(headers[at], "issued")] or table.dated
    if len(dated) == 1:
        return dated[0]
    distinct = {at: table.body.columns[at].text.nunique() for at in dated}
    most = max(distinct.values())
    return max(dated, key=merit)


def _with_time_of_day(
    times: TimeColumns, columns: tuple[Column, ...], free: list[int], stated: Mapping[int, str]
) -> TimeColumns:
    samples = {at: columns[at].take(slice(_SAMPLE_ROWS)) for at in free}
    chosen = [at for at in free if at in stated] or free
    clock_times = [at for at in chosen if _holds_clock_times(samples[at])]
    if clock_times:
        at = min(clock_times, key=lambda at: has_role(columns[at].header, "end"))
        return _with_clock_times(_using(times, columns, at), columns[at])
    return _with_numbers(times, columns, samples, stated)


def _with_numbers(
    times: TimeColumns,
    columns: tuple[Column, ...],
    samples: Mapping[int, Column],
    stated: Mapping[int, str],
) -> TimeColumns:
    """A quarter may also be one of the year, so a column counts only where rows need it."""

    def headed(role: str) -> list[int]:
        return [at for at in samples if has_role(columns[at].header, role)]

    hour = next(iter([at for at in samples if at in stated] or headed("hour")), None)
    key = times.dates.text if hour is None else times.dates.text + " " + columns[hour].text
    finer = []
    if key.duplicated().mean() > 0.4:
        finer = [
            at
            for at in (*headed("minute"), *headed("period"), *(samples if hour is None else ()))
            if (key + " " + columns[at].text).nunique() > 1.5 * key.nunique()
        ]
    counting = [at for at in finer if _counts_slots(samples[at], at in headed("period"))]
    if counting:
        return _with_slots(_using(times, columns, counting[0]), columns[counting[0]], False, None)
    if hour is None:
        return times
    times = _with_slots(_using(times, columns, hour), columns[hour], True, stated.get(hour))
    return _subdivided(_using(times, columns, finer[0]), columns[finer[0]]) if finer else times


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


def _numbers(column: Column) -> Floats:
    def number(text: str) -> float:
        match = _SLOT_NUMBER.fullmatch(text.lower())
        value = pd.to_numeric(match[1].replace(",", "."), errors="coerce") if match else np.nan
        return float(value) if value <= 100 and value % 1 == 0 else np.nan

    return each_distinct(column.text, number)


def _slot_numbers(column: Column) -> Ints:
    numbers = _numbers(column)
    column.refuse(np.isnan(numbers), "is not the number of an hour or interval.")
    return numbers.astype(np.int64)


def _counts_slots(sample: Column, is_named: bool) -> bool:
    """Whether the column numbers the intervals of a whole day."""
    numbers = _numbers(sample)
    if is_named:
        return bool((numbers > 4).any())
    steps = np.abs(np.diff(numbers))
    counts = (steps == 1).sum() > 0.8 * (steps != 0).sum()
    return bool(not np.isnan(numbers).any() and counts and numbers.max() >= 23)


def _with_slots(times: TimeColumns, column: Column, is_hour: bool, role: str | None) -> TimeColumns:
    numbers = _slot_numbers(column)
    # Some operators number the doubled hour 25 and put it in its place, after 2 or 3.
    before, after = np.roll(numbers, 1), np.roll(numbers, -1)
    if numbers.max() == 25:
        numbers = np.where((numbers == 25) & (before <= 3) & (after == before + 1), before, numbers)
    is_end = role == "end" or (role is None and has_role(column.header, "end"))
    if is_hour and is_end and 0 < numbers.min() <= numbers.max() <= 25:
        first, minutes = 1, 60
    elif role == "start" and numbers.max() < 24:
        first, minutes = 0, 60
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
