"""Wall-clock times, in the order of a file's rows, to UTC."""

import numpy as np
import pandas as pd

from dayahead.arrays import Flags, Instants

_ORDERLY = 0.8  # the share of steps that must go one way for the order of rows to mean something


def to_utc(local: Instants, timezone: str) -> Instants:
    """The instants of one series' rows. A time that the clocks skip in spring gives NaT.

    The doubled autumn hour is told apart by the order of rows, oldest or newest first. If it comes
    only once it is the first. In shuffled rows both are the first, and so meet as duplicates.
    """
    local = np.asarray(local, dtype="datetime64[s]")
    first, second = both_readings(local, timezone)
    doubled = np.flatnonzero(first < second)
    direction = _direction(local) if len(doubled) else 0
    if direction == 0:
        return first
    days = local[doubled].astype("datetime64[D]")
    for day in np.unique(days):
        rows = doubled[days == day][::direction]
        later = rows[_is_second_pass(local[rows])]
        first[later] = second[later]
    return first


def both_readings(local: Instants, timezone: str) -> tuple[Instants, Instants]:
    """The earlier and the later instant of each time. They differ only in the doubled hour."""
    index = pd.DatetimeIndex(local)
    summer, winter = (
        index.tz_localize(timezone, ambiguous=np.full(len(index), is_summer), nonexistent="NaT")
        .tz_convert(None)
        .to_numpy()
        .astype("datetime64[s]")
        for is_summer in (True, False)
    )
    return np.minimum(summer, winter), np.maximum(summer, winter)


def _direction(local: Instants) -> int:
    """1 if time runs down the rows, -1 if up, else 0. Days may run against their hours."""
    known = local[~np.isnat(local)]
    steps = np.sign(np.diff(known).astype(np.int64))
    forward, backward = (steps > 0).sum(), (steps < 0).sum()
    # One step against the flow is the clock change itself.
    if min(forward, backward) > max(1, (1 - _ORDERLY) * (forward + backward)):
        return 0
    return 1 if forward >= backward else -1


def _is_second_pass(times: Instants) -> Flags:
    """Of the doubled hour's rows, oldest first."""
    turns = np.flatnonzero(times[1:] <= times[:-1])
    if len(turns) == 1:
        return np.arange(len(times)) > turns[0]
    # Sorted by wall clock: 02:00, 02:00, 02:15, 02:15.
    return pd.Series(times).duplicated().to_numpy()
