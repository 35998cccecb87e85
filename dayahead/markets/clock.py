"""Between UTC and a market's wall clock."""

import time
from datetime import UTC, date, datetime
from zoneinfo import ZoneInfo, available_timezones

import numpy as np
import pandas as pd

from dayahead.arrays import Days, Instants, Ints
from dayahead.errors import unknown

# The length recorded for a value that stands for a whole day, also on days of 23 or 25 hours.
WHOLE_DAY = 1440
RESOLUTIONS = (15, 30, 60, WHOLE_DAY)
MINUTE = np.timedelta64(60, "s")


def now() -> datetime:
    """The one place that reads the time, so that a replay can set it."""
    return datetime.now(UTC)


def sleep(seconds: float) -> None:
    """The partner of `now`: a replay moves its clock instead."""
    time.sleep(max(seconds, 0))


def check_timezone(name: str) -> str:
    try:
        return ZoneInfo(name).key
    except (KeyError, ValueError, OSError):
        raise unknown("time zone", name, available_timezones()) from None


def instant(moment: datetime) -> np.datetime64:
    return np.datetime64(moment.astimezone(UTC).replace(tzinfo=None), "s")


def day_range(first: date, last: date) -> Days:
    """Both ends included."""
    return np.arange(np.datetime64(first, "D"), np.datetime64(last, "D") + 1)


def weekdays(days: Days) -> Ints:
    """Monday is 0."""
    return (days.astype("datetime64[D]").astype(np.int64) + 3) % 7


def to_local(start_utc: Instants, timezone: str) -> Instants:
    aware = pd.DatetimeIndex(start_utc).tz_localize("UTC").tz_convert(timezone)
    return aware.tz_localize(None).to_numpy().astype("datetime64[s]")


def delivery_days(start_utc: Instants, timezone: str) -> Days:
    return to_local(start_utc, timezone).astype("datetime64[D]")


def midnights(days: Days, timezone: str) -> Instants:
    """The instant at which each day begins."""
    local = pd.DatetimeIndex(days.astype("datetime64[s]"))
    earlier = np.ones(len(local), dtype=bool)
    aware = local.tz_localize(timezone, ambiguous=earlier, nonexistent="shift_forward")
    return aware.tz_convert(None).to_numpy().astype("datetime64[s]")


def day_intervals(first: date, last: date, timezone: str, minutes: int) -> Instants:
    """The real starts of all intervals of these days: 23, 24 or 25 hours of each."""
    days = day_range(first, last)
    if minutes == WHOLE_DAY:
        return midnights(days, timezone)
    begin, end = midnights(np.array([days[0], days[-1] + 1]), timezone)
    return np.arange(begin, end, minutes * MINUTE)


def clock_slots(start_utc: Instants, timezone: str, minutes: int) -> tuple[Days, Ints]:
    """The day and wall-clock slot of each instant. The autumn hour's slots come up twice."""
    return slots_of(to_local(start_utc, timezone), minutes)


def slots_of(local: Instants, minutes: int) -> tuple[Days, Ints]:
    days = local.astype("datetime64[D]")
    return days, ((local - days) // (minutes * MINUTE)).astype(np.int64)
