"""From observations to a complete series.

A day's repair uses that day and earlier days only. So the repaired past never changes when later
data arrives, and cutting the series at a midnight leaves no trace of what followed.
"""

import hashlib
from dataclasses import dataclass
from datetime import date, datetime
from functools import cached_property
from typing import NamedTuple

import numpy as np

from dayahead.arrays import Flags, Floats, Instants, Ints
from dayahead.markets import clock
from dayahead.markets.batch import Batch
from dayahead.markets.holidays import is_holiday
from dayahead.markets.series import series_kind
from dayahead.markets.zones import Zone
from dayahead.quality.timeline import QUARTER, QUARTERS_PER_DAY, Timeline, coarsen
from dayahead.recent import Recent

SHORT_GAP_HOURS = 3
LONGEST_GAP_DAYS = 7
SIMILAR_DAYS = 3
_SIMILAR_REACH_DAYS = 28
# One hour more, so that a week with the autumn clock change is still a week.
_LONGEST_GAP = LONGEST_GAP_DAYS * QUARTERS_PER_DAY + 4
_DAY = np.timedelta64(1, "D")
# The reach in whole days of any clock, between a part of a day at each end.
_FORGETTING = (_SIMILAR_REACH_DAYS + 3) * _DAY


class RealIntervals(NamedTuple):
    bounds: Ints  # (days + 1,)
    start_utc: Instants
    clock_minute: Ints
    values: Floats
    imputed: Flags


@dataclass(frozen=True, eq=False)
class CleanSeries:
    timeline: Timeline
    minutes: Ints  # (days,) each day's resolution
    values: Floats  # (quarters,) NaN where a gap is too long to repair
    missing_for: Ints  # (quarters,) quarter-hours since the last observed one; 0 if observed
    profiles: Floats  # (days, 96) `values` on the wall clock

    def intervals(self, rows: range) -> tuple[Ints, Ints]:
        """The grid position and the day's row of every real interval of these days."""
        bounds = self.timeline.bounds[rows.start : rows.stop + 1]
        positions = np.arange(bounds[0], bounds[-1])
        row_of = np.repeat(np.arange(rows.start, rows.stop), np.diff(bounds))
        if (self.minutes[rows.start : rows.stop] == QUARTER).all():
            return positions, row_of
        offsets = positions - self.timeline.bounds[row_of]
        minutes = self.minutes[row_of]
        begins = np.where(minutes == clock.WHOLE_DAY, offsets, offsets % (minutes // QUARTER)) == 0
        return positions[begins], row_of[begins]

    @cached_property
    def real_intervals(self) -> RealIntervals:
        """Every day at its own resolution. Read-only, because views hand out slices of it."""
        timeline = self.timeline
        at, row_of = self.intervals(range(timeline.day_count))
        real = RealIntervals(
            np.searchsorted(row_of, np.arange(timeline.day_count + 1)),
            timeline.starts[at],
            timeline.slots[at] * QUARTER,
            self.values[at],
            self.missing_for[at] > 0,
        )
        for array in real:
            array.flags.writeable = False
        return real

    @cached_property
    def day_hashes(self) -> np.ndarray:
        """(days,) so that a fingerprint need not read years of values again for every day."""
        imputed, bounds = self.missing_for > 0, self.timeline.bounds.tolist()
        days = (
            self.values[begin:end].tobytes() + imputed[begin:end].tobytes() + b"%d" % minutes
            for begin, end, minutes in zip(bounds, bounds[1:], self.minutes.tolist(), strict=False)
        )
        return np.frombuffer(b"".join(hashlib.sha256(day).digest() for day in days), "V32")

    def gap_around(self, position: int, end: int) -> tuple[datetime, datetime]:
        """The first and last missing quarter-hour before `end`, on the wall clock."""
        first = max(position - self.missing_for[position] + 1, 0)
        later = np.flatnonzero(self.missing_for[position:end] == 0)
        last = position + later[0] - 1 if len(later) else end - 1
        local = clock.to_local(self.timeline.starts[[first, last]], self.timeline.timezone)
        return local[0].item(), local[1].item()

    def in_long_gap(self) -> Flags:
        """(quarters,) all of each gap that could not be repaired in full."""
        gap_number = np.cumsum(self.missing_for == 0)
        return np.isin(gap_number, gap_number[np.isnan(self.values)]) & (self.missing_for > 0)


def clean(observed: Batch, zone: Zone, through: date | None = None) -> CleanSeries:
    """Repair a validated, non-empty batch, from its first day to its last or to `through`."""
    ends = np.array([observed.start_utc.min(), observed.start_utc.max()])
    first, last = clock.delivery_days(ends, zone.timezone).tolist()
    timeline = Timeline.over(first, max(last, through or last), zone.timezone)
    values, minutes = _paint(observed, timeline)
    missing_for = _run_lengths(np.isnan(values))
    if series_kind(observed.series).trading_days:
        _carry_forward(values, missing_for)
        return CleanSeries(timeline, minutes, values, missing_for, timeline.profiles(values))

    profiles = timeline.profiles(values)
    rows = np.unique(timeline.rows_of(np.flatnonzero(_repairable(missing_for))))
    day_types = _day_types(timeline, zone) if len(rows) else np.empty(0, dtype=np.int64)
    for row in rows:
        span = timeline.span(row)
        is_clock_change = span.stop - span.start != QUARTERS_PER_DAY
        _interpolate_short_gaps(values, missing_for, span, minutes[row])
        unfilled = np.isnan(values[span]) & _repairable(missing_for[span])
        if unfilled.any():
            similar = _similar_profile(profiles, day_types, row, minutes[row])
            values[span][unfilled] = similar[timeline.slots[span]][unfilled]
        repaired = timeline.profile(row, values[span]) if is_clock_change else values[span]
        # A doubled hour that was published once keeps that value.
        profiles[row] = np.where(np.isnan(profiles[row]), repaired, profiles[row])
    return CleanSeries(timeline, minutes, values, missing_for, profiles)


_CLEANED = Recent[CleanSeries](3)


def shared_clean(observed: Batch, zone: Zone, through: date | None = None) -> CleanSeries:
    """`clean` of a batch that cannot change, once for all who ask for it in a row."""
    key = observed, zone.timezone, zone.country, through
    return _CLEANED.get(key, lambda: clean(observed, zone, through))


def fresh_start(observed: Batch, day: date) -> np.datetime64 | None:
    """The latest instant from which a repair gives the same for `day` and later as that of all.

    Repairs build on repairs, so it begins a stretch with no gap that is longer than their reach.
    """
    limit = np.datetime64(day, "s") - _DAY
    earlier = observed.take(observed.start_utc < limit)
    if len(earlier) == 0:
        return None
    if series_kind(observed.series).trading_days:
        return np.datetime64(earlier.start_utc.max())
    order = np.argsort(earlier.start_utc, kind="stable")
    starts = earlier.start_utc[order]
    reach = np.maximum.accumulate(starts + earlier.minutes[order] * clock.MINUTE)
    after_gaps = np.flatnonzero(starts[1:] > reach[:-1]) + 1
    lasts = starts[np.append(after_gaps, len(starts)) - 1]
    is_long = lasts - starts[np.append(0, after_gaps)] >= _FORGETTING
    return np.datetime64(lasts[is_long][-1] - _FORGETTING) if is_long.any() else None


def _paint(observed: Batch, timeline: Timeline) -> tuple[Floats, Ints]:
    """Lay the values on the grid, finer over coarser, and find each day's resolution."""
    values = np.full(len(timeline.starts), np.nan)
    minutes = np.zeros(timeline.day_count, dtype=np.int64)
    positions = timeline.positions(observed.start_utc)
    for length in sorted(clock.RESOLUTIONS, reverse=True):
        chosen = observed.minutes == length
        if not chosen.any():
            continue
        at, given = positions[chosen], observed.value[chosen]
        is_start = np.zeros(len(values), dtype=bool)
        is_start[at] = True
        minutes[np.logical_or.reduceat(is_start, timeline.bounds[:-1])] = length
        if length == clock.WHOLE_DAY:
            by_day = np.full(timeline.day_count, np.nan)
            by_day[timeline.rows_of(at)] = given
            values[:] = np.repeat(by_day, np.diff(timeline.bounds))
            continue
        for offset in range(length // QUARTER):
            values[at + offset] = given
    latest_known = np.maximum.accumulate(np.where(minutes > 0, np.arange(len(minutes)), 0))
    return values, minutes[latest_known]


def _run_lengths(missing: Flags) -> Ints:
    lengths, at = np.zeros(len(missing), dtype=np.int64), np.flatnonzero(missing)
    begins = np.diff(at, prepend=-2) > 1
    lengths[at] = at + 1 - np.maximum.accumulate(np.where(begins, at, 0))
    return lengths


def _repairable(missing_for: Ints) -> Flags:
    return (missing_for > 0) & (missing_for <= _LONGEST_GAP)


def _carry_forward(values: Floats, missing_for: Ints) -> None:
    positions = np.flatnonzero(_repairable(missing_for))
    positions = positions[positions >= missing_for[positions]]
    values[positions] = values[positions - missing_for[positions]]


def _interpolate_short_gaps(values: Floats, missing_for: Ints, day: slice, minutes: int) -> None:
    """Draw a line through each short gap that closes within the day."""
    width = minutes // QUARTER
    runs = missing_for[day]
    for right in day.start + 1 + np.flatnonzero((runs[:-1] > 0) & (runs[1:] == 0)):
        length = missing_for[right - 1]
        left = right - length - 1
        if left < 0 or length * QUARTER > SHORT_GAP_HOURS * 60:
            continue
        todays = np.arange(max(left + 1, day.start), right)
        steps_to_right = (right - 1 - todays) // width + 1
        share = steps_to_right / (length / width + 1)
        values[todays] = values[right] + share * (values[left] - values[right])


def _day_types(timeline: Timeline, zone: Zone) -> Ints:
    """Working day, Saturday, or Sunday and holiday."""
    weekdays = clock.weekdays(timeline.days)
    return np.where(is_holiday(timeline.days, zone.country), 6, np.maximum(weekdays, 4))


def _similar_profile(profiles: Floats, day_types: Ints, row: int, minutes: int) -> Floats:
    """The mean of the latest days of the same type, or of any type where there is none."""
    earlier = np.arange(max(row - _SIMILAR_REACH_DAYS, 0), row)
    earlier = earlier[~np.isnan(profiles[earlier]).any(axis=1)]
    if len(earlier) == 0:
        return np.full(QUARTERS_PER_DAY, np.nan)
    alike = earlier[day_types[earlier] == day_types[row]]
    chosen = (alike if len(alike) else earlier)[-SIMILAR_DAYS:]
    return np.repeat(coarsen(profiles[chosen].mean(axis=0), minutes), minutes // QUARTER)
