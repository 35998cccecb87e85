"""Days whose intervals are numbered: hours 0-23 or 1-24, half-hours 1-48, quarter-hours 1-96.

On a day of 23 or 25 hours the numbers either follow the wall clock, with 02:00 skipped or doubled,
or count the intervals since midnight. The file shows which.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from dayahead.arrays import Days, Flags, Floats, Instants, Ints
from dayahead.errors import UnreadableError
from dayahead.markets import clock
from dayahead.reading.files import Column, to_utc
from dayahead.reading.files.wallclock import both_readings

_DAY = clock.WHOLE_DAY
_HOUR = 60 * clock.MINUTE


def numbering(column: Column, numbers: Ints, is_hour: bool) -> tuple[int, int]:
    """The number of a day's first interval, and the intervals' minutes."""
    lowest, highest = int(numbers.min()), int(numbers.max())
    for minutes in (60,) if is_hour else (60, 30, 15):
        usual, longest = _DAY // minutes, (_DAY + 60) // minutes
        if lowest == 0 and highest < longest and (is_hour or highest >= usual - 1):
            # Only the autumn day has room for both 0 and 24.
            is_rare = (numbers >= usual).sum() * 2 <= max(
                2 * (longest - usual), (numbers == 0).sum()
            )
            column.refuse((numbers >= usual) & (not is_rare), "is past the end of its day.")
            return 0, minutes
        if lowest > 0 and usual <= highest <= longest:
            return 1, minutes
    raise UnreadableError(
        f"{column.origin}: {column.header or 'the column of hours'!r} runs from {lowest} to "
        f"{highest}, which does not show how a day is numbered. It needs one whole day, such as "
        "0-23, 1-24, 1-48 or 1-96. For hours, --column HEADER=start counts from 0 and "
        "--column HEADER=end from 1."
    )


def slot_starts(
    days: Days, slots: Ints, minutes: int, timezone: str, values: Sequence[Floats]
) -> tuple[Instants, bool]:
    """The starts of slots that count from 0, NaT for one that its day does not have, and whether
    any day's slots count elapsed time."""
    step = minutes * clock.MINUTE
    midnight, next_midnight = clock.midnights(days, timezone), clock.midnights(days + 1, timezone)
    real = (next_midnight - midnight) // step
    usual = _DAY // minutes
    wall = days + slots * step
    is_filled = np.any([~np.isnan(column) for column in values], axis=0)
    is_skipped = np.isnat(both_readings(wall, timezone)[0]) & (real < usual)

    def on_day(flags: Flags) -> Flags:
        return np.isin(days, days[flags])

    short = on_day(is_filled & is_skipped) & ~on_day(is_filled & (slots >= real))
    short &= on_day(is_filled & (slots == real - 1))
    long = (real > usual) & on_day(is_filled & (slots >= usual))
    is_doubled = on_day(pd.Series(wall).where(is_filled).duplicated().to_numpy() & is_filled)
    elapsed = short | long
    if _is_padded_at_end(wall, is_skipped, slots >= real, values):
        elapsed |= (real != usual) & ~is_doubled
    elif short.any():
        elapsed |= (real > usual) & ~is_doubled
    starts = np.where(elapsed, midnight + slots * step, to_utc(wall, timezone))
    starts[slots >= np.where(elapsed, real, usual)] = np.datetime64("NaT")
    return starts, bool(elapsed.any())


def counted_from_midnight(
    local: Instants, has_value: Flags, timezone: str, values: Sequence[Floats]
) -> Instants | None:
    """The starts, if the times were made by adding each interval's number to its date.

    The spring day then has the hour that clocks skip, and stops an hour early. The autumn day's
    25th hour bears the times of the next day's first.
    """
    day_of_row, days = pd.factorize(local.astype("datetime64[D]").astype(np.int64))
    dates = days.astype("datetime64[D]")
    two_days = clock.midnights(dates + 1, timezone) - clock.midnights(dates - 1, timezone)
    near = np.flatnonzero((two_days != 48 * _HOUR)[day_of_row])
    counted = _counted(local[near], has_value[near], timezone, [one[near] for one in values])
    if counted is None:
        return None
    starts = to_utc(local, timezone)
    starts[near] = counted
    return starts


def _counted(
    local: Instants, has_value: Flags, timezone: str, values: Sequence[Floats]
) -> Instants | None:
    """Of the rows of the clock-change days, and of the days after."""
    days = local.astype("datetime64[D]")
    first, second = both_readings(local, timezone)
    is_counted = np.zeros(len(local), dtype=bool)
    for day in np.unique(days[np.isnat(first) & has_value]):
        hours = np.unique((local[(days == day) & has_value] - day) // _HOUR)
        is_counted |= (days == day) & (hours.tolist() == [*range(23)])
    is_short = is_counted.any()
    if is_short and (np.isnat(first) & has_value & ~is_counted).any():
        return None
    for day in np.unique(days[first < second]):
        rows = np.flatnonzero(has_value & (local >= day) & (local < day + 25 * _HOUR))
        rows = rows if local[0] <= local[-1] else rows[::-1]
        repeated = rows[pd.Series(local[rows]).duplicated(keep="last").to_numpy()]
        # Files that were pasted together repeat a midnight too, but with the same value.
        is_long = len(repeated) and _differ(local, values, repeated[0])
        if (days[repeated] > day).all() and (is_long or is_short):
            days[repeated] = day
            is_counted |= days == day
    if not is_counted.any():
        return None
    starts = clock.midnights(days, timezone) + (local - days)
    starts[starts >= clock.midnights(days + 1, timezone)] = np.datetime64("NaT")
    return np.where(is_counted, starts, to_utc(local, timezone))


def _differ(local: Instants, values: Sequence[Floats], row: int) -> bool:
    return any(pd.Series(column[local == local[row]]).nunique() > 1 for column in values)


def _is_padded_at_end(
    wall: Instants, is_skipped: Flags, is_surplus: Flags, values: Sequence[Floats]
) -> bool:
    """Whether spring days were forced to full length by interpolating their last slot.

    The made-up value gives itself away by being the exact mean of its neighbours.
    """
    order = np.argsort(wall, kind="stable")
    at_change = at_end = 0
    for column in values:
        before, value, after = column[order][:-2], column[order][1:-1], column[order][2:]
        is_mean = np.isclose(value, (before + after) / 2, rtol=1e-7, atol=0) & (before != after)
        at_change += int((is_mean & is_skipped[order][1:-1]).sum())
        at_end += int((is_mean & is_surplus[order][1:-1]).sum())
    return at_end >= 2 and at_end > 2 * at_change
