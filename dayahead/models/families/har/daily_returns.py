"""A price series' real intervals as a matrix of returns, at one resolution."""

from dataclasses import dataclass

import numpy as np

from dayahead.arrays import Flags, Floats, Ints
from dayahead.jumps import by_day, price_returns
from dayahead.markets.clock import WHOLE_DAY
from dayahead.markets.zones import Zone
from dayahead.models.information.cut import Intervals
from dayahead.solvers.rounding import exact_zeros

# A day that lacks more of its returns is not measured: its sum of squares would be too low.
LARGEST_MISSING_SHARE = 0.2


@dataclass(frozen=True, eq=False)
class DailyPrices:
    values: Floats  # (intervals,) NaN where not observed; a zero is exact
    slots: Ints  # (intervals,) on the wall clock
    bounds: Ints  # (days + 1,)

    @property
    def lengths(self) -> Ints:
        return np.diff(self.bounds)

    def extremes(self, first: int) -> tuple[Floats, Floats]:
        """The lowest and the highest price of each day from row `first` on."""
        starts = self.bounds[first:-1]
        return np.fmin.reduceat(self.values, starts), np.fmax.reduceat(self.values, starts)

    def returns(self, log: bool) -> Floats:
        """(days, intervals), all NaN on a day that cannot be measured."""
        values = np.where(self.values > 0, self.values, np.nan) if log else self.values
        flat = price_returns(values, log)
        missing = np.add.reduceat(np.isnan(flat), self.bounds[:-1], dtype=np.int64)
        is_unusable: Flags = missing > LARGEST_MISSING_SHARE * self.lengths
        if log:
            is_unusable |= self.extremes(0)[0] <= 0
        matrix = by_day(flat, self.lengths)
        matrix[is_unusable] = np.nan
        return matrix


def take_days(intervals: Intervals, rows: Ints) -> Intervals:
    lengths = intervals.bounds[rows + 1] - intervals.bounds[rows]
    bounds = np.concatenate([[0], lengths.cumsum()])
    at = np.arange(bounds[-1]) + np.repeat(intervals.bounds[rows] - bounds[:-1], lengths)
    return Intervals(
        days=intervals.days[rows],
        bounds=bounds,
        minutes=intervals.minutes[rows],
        start_utc=intervals.start_utc[at],
        clock_minute=intervals.clock_minute[at],
        values=intervals.values[at],
        imputed=intervals.imputed[at],
    )


def daily_prices(intervals: Intervals, minutes: int) -> DailyPrices:
    """Finer days are averaged to `minutes`; coarser days and filled-in values become NaN."""
    values = np.where(intervals.imputed, np.nan, intervals.values)
    slots, bounds = intervals.clock_minute // minutes, intervals.bounds
    if (intervals.minutes > minutes).any():
        values[np.repeat(intervals.minutes > minutes, np.diff(bounds))] = np.nan
    if (intervals.minutes >= minutes).all():
        return DailyPrices(exact_zeros(values), slots, bounds)
    starts, deviations = _blocks(intervals, values, minutes)
    # Averaging deviations returns a repeated price exactly.
    shifts = np.add.reduceat(deviations, starts) / np.diff(starts, append=len(values))
    means = exact_zeros(values[starts] + shifts)
    return DailyPrices(means, slots[starts], np.searchsorted(starts, bounds))


def _blocks(intervals: Intervals, values: Floats, minutes: int) -> tuple[Ints, Floats]:
    """Where each block of `minutes` starts, and every value less the first of its block."""
    is_start = intervals.clock_minute % minutes == 0
    is_start[intervals.bounds[:-1]] = True
    starts = np.flatnonzero(is_start)
    return starts, values - np.repeat(values[starts], np.diff(starts, append=len(values)))


def true_minutes(intervals: Intervals, zone: Zone, first: int = 0) -> Ints:
    """The resolution of each day from row `first` on.

    Hourly prices repeated on quarter-hours count as hourly, or three returns in four would be zero.
    """
    minutes = intervals.minutes[first:].copy()
    if zone.minutes is None or (minutes >= zone.minutes).all():
        return minutes
    auction = np.array([zone.auction_minutes(day) for day in intervals.days[first:].tolist()])
    rows = np.flatnonzero(minutes < auction)
    if len(rows):
        finer = take_days(intervals, first + rows)
        _, deviations = _blocks(finer, np.where(finer.imputed, np.nan, finer.values), zone.minutes)
        varies = np.logical_or.reduceat(np.abs(exact_zeros(deviations)) > 0, finer.bounds[:-1])
        minutes[rows[~varies]] = zone.minutes
    return minutes


def intraday_resolutions(minutes: Ints) -> list[int]:
    """Those among `minutes` that have returns within a day, finest first."""
    return [length for length in np.unique(minutes).tolist() if length < WHOLE_DAY]
