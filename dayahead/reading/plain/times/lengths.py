"""How long each interval is, told from the spacing of the rows."""

import numpy as np

from dayahead.arrays import Flags, Instants, Ints
from dayahead.markets import clock

# Fewer rows than this on a coarser step are taken for a finer series with gaps.
_CONVINCING_ROWS = 8
_CONVINCING_AT_START = 3


def distinct_times(times: Instants) -> Instants:
    """Sorted. For times that are nearly in order this is many times faster than `np.unique`."""
    ordered = np.sort(times, kind="stable")
    return np.append(ordered[:1], ordered[1:][ordered[1:] != ordered[:-1]])


def interval_lengths(starts: Instants, wall: Instants) -> Ints | None:
    """The minutes of each row: 15, 30 or 60, which may change along the series.

    `wall` is `starts` on the market's clock, on whose quarter-hours they must all lie. None if no
    two rows are neighbours, so that the spacing tells nothing.
    """
    distinct, first, back = _distinct(starts)
    minute = wall[first].astype("datetime64[m]").astype(np.int64)
    finest = int(np.gcd.reduce(np.append(minute, 60)))
    gaps = np.diff(distinct) // clock.MINUTE
    if not (gaps == finest).any():
        return None
    lengths = np.full(len(distinct), finest, dtype=np.int64)
    for coarser in (30, 60):
        if coarser > finest:
            lengths[_on_step(minute, gaps, coarser)] = coarser
    return lengths[back]


def _distinct(times: Instants) -> tuple[Instants, Ints | slice, Ints | slice]:
    """With where each first comes, and which each time is. Times in order are spared the sort."""
    if (times[1:] > times[:-1]).all():
        return times, slice(None), slice(None)
    return np.unique(times, return_index=True, return_inverse=True)


def _on_step(minute: Ints, gaps: Ints, step: int) -> Flags:
    """The rows of long stretches in which nothing lies between the multiples of `step`."""
    fits = (minute % step == 0) & (np.append(gaps, step) >= step)
    stretch = np.cumsum(~fits)
    neighbours = np.bincount(stretch, weights=fits & (np.append(gaps, 0) == step))
    needed = np.where(stretch == 0, _CONVINCING_AT_START, _CONVINCING_ROWS)
    return fits & (neighbours[stretch] >= needed)
