"""Consecutive delivery days as one grid of real quarter-hours, and their wall-clock form."""

from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np

from dayahead.arrays import Days, Floats, Instants, Ints
from dayahead.markets import clock
from dayahead.solvers.rounding import exact_zeros

QUARTER = 15
QUARTERS_PER_DAY = 96
_STEP = QUARTER * clock.MINUTE


@dataclass(frozen=True, eq=False)
class Timeline:
    first_day: date
    timezone: str
    starts: Instants  # (quarters,)
    slots: Ints  # (quarters,) the wall-clock quarter-hour of each, 0 to 95
    bounds: Ints  # (days + 1,) where each day begins in the grid

    @classmethod
    def over(cls, first: date, last: date, timezone: str) -> "Timeline":
        edges = clock.midnights(clock.day_range(first, last + timedelta(days=1)), timezone)
        starts = np.arange(edges[0], edges[-1], _STEP)
        bounds = ((edges - edges[0]) // _STEP).astype(np.int64)
        lengths = np.diff(bounds)
        slots = np.arange(len(starts)) - np.repeat(bounds[:-1], lengths)
        changing = np.flatnonzero(np.repeat(lengths != QUARTERS_PER_DAY, lengths))
        slots[changing] = clock.clock_slots(starts[changing], timezone, QUARTER)[1]
        return cls(first, timezone, starts, slots, bounds)

    @property
    def day_count(self) -> int:
        return len(self.bounds) - 1

    @property
    def days(self) -> Days:
        return np.datetime64(self.first_day, "D") + np.arange(self.day_count)

    def row(self, day: date) -> int:
        return (day - self.first_day).days

    def span(self, row: int) -> slice:
        return slice(self.bounds[row], self.bounds[row + 1])

    def positions(self, instants: Instants | np.datetime64) -> Ints:
        seconds = np.asarray(instants, "datetime64[s]").view(np.int64)
        return np.asarray((seconds - self.starts[:1].view(np.int64)[0]) // (60 * QUARTER))

    def rows_of(self, positions: Ints | int) -> Ints:
        return np.asarray(np.searchsorted(self.bounds, positions, side="right") - 1, dtype=np.int64)

    def profiles(self, values: Floats) -> Floats:
        """(quarters,) on the real grid to (days, 96) on the wall clock."""
        matrix = np.empty((self.day_count, QUARTERS_PER_DAY))
        regular = np.diff(self.bounds) == QUARTERS_PER_DAY
        matrix[regular] = values[np.repeat(regular, np.diff(self.bounds))].reshape(-1, 96)
        for row in np.flatnonzero(~regular).tolist():
            matrix[row] = self.profile(row, values[self.span(row)])
        return matrix

    def profile(self, row: int, values: Floats) -> Floats:
        """One day on the wall clock.

        A doubled slot is the mean of its known values, a skipped one the mean of its neighbours.
        """
        slots = self.slots[self.span(row)]
        known = ~np.isnan(values)
        counts = np.bincount(slots[known], minlength=QUARTERS_PER_DAY)
        sums = np.bincount(slots[known], values[known], minlength=QUARTERS_PER_DAY)
        profile = np.divide(sums, counts, out=np.full(QUARTERS_PER_DAY, np.nan), where=counts > 0)
        skipped = np.flatnonzero(np.bincount(slots, minlength=QUARTERS_PER_DAY) == 0)
        if len(skipped):
            beside = [slot for slot in (skipped[0] - 1, skipped[-1] + 1) if slot in slots]
            profile[skipped] = profile[beside].mean()
        return profile


def coarsen(quarters: Floats, minutes: int) -> Floats:
    """Means over the last axis, from quarter-hours to longer intervals.

    Halving step by step returns a repeated value exactly, which a sum of many would not. Values
    that cancel give exactly zero.
    """
    means = _means(quarters, minutes)
    if minutes == QUARTER or not (quarters < 0).any():
        return means
    return exact_zeros(means, _means(np.abs(quarters), minutes))


def _means(quarters: Floats, minutes: int) -> Floats:
    if minutes == clock.WHOLE_DAY:
        first = quarters[..., :1]
        return first + (quarters - first).mean(axis=-1, keepdims=True)
    for _ in range({15: 0, 30: 1, 60: 2}[minutes]):
        quarters = (quarters[..., 0::2] + quarters[..., 1::2]) / 2
    return quarters
