"""One series as it stood at an issue time."""

from dataclasses import dataclass
from datetime import date, datetime, timedelta
from typing import Any

import numpy as np

from dayahead.arrays import Days, Flags, Floats, Instants, Ints
from dayahead.markets import clock
from dayahead.quality.repair import CleanSeries
from dayahead.quality.timeline import QUARTER, QUARTERS_PER_DAY, coarsen


@dataclass(frozen=True, eq=False)
class Intervals:
    """Whole days at their own resolution and real length, end to end."""

    days: Days  # (days,)
    bounds: Ints  # (days + 1,) day `i` is `values[bounds[i]:bounds[i + 1]]`
    minutes: Ints  # (days,)
    start_utc: Instants  # (intervals,)
    clock_minute: Ints  # (intervals,) the wall-clock minute of the day at which each starts
    values: Floats  # (intervals,) NaN in a gap too long to repair
    imputed: Flags  # (intervals,)


class Cut:
    """Reads a clean series between a first day and the end of what was public, and nowhere else."""

    def __init__(self, series: CleanSeries, first_day: date, known_until: datetime) -> None:
        self._series = series
        self._timeline = timeline = series.timeline
        end = int(np.clip(timeline.positions(clock.instant(known_until)), 0, len(timeline.starts)))
        # The rows before this one are known in full.
        self._open_row = int(timeline.rows_of(end))
        self._end = int(timeline.bounds[self._open_row])
        self._first_row = min(max(timeline.row(first_day), self._first_whole_row()), self._open_row)
        width = series.minutes[self._open_row] // QUARTER if end > self._end else 1
        # The grid positions of the next day's intervals that are public already.
        self._open = np.arange(self._end, end - (end - self._end) % width)
        self._open_profile = self._known_part_of_open_day()

    def _first_whole_row(self) -> int:
        return int(np.isnan(self._series.profiles[0]).any())

    def _known_part_of_open_day(self) -> Floats:
        """Its gaps hold the last value: their usual repair would look past the cut."""
        series, row, known = self._series, self._open_row, self._open
        if len(known) == 0:
            return np.full(QUARTERS_PER_DAY, np.nan)
        latest = known - series.missing_for[known]
        values = np.full(self._timeline.bounds[row + 1] - self._end, np.nan)
        if (latest >= self._end).any():
            values[: len(known)] = np.where(latest >= 0, series.values[latest], np.nan)
        return self._timeline.profile(row, values)

    @property
    def first_day(self) -> date:
        return self._timeline.first_day + timedelta(days=self._first_row)

    @property
    def last_whole_day(self) -> date:
        """By the publication rule; the values need not have arrived."""
        return self._timeline.first_day + timedelta(days=self._open_row - 1)

    def last_observed_day(self) -> date | None:
        if self._end == 0:
            return None
        position = self._end - 1 - self._series.missing_for[self._end - 1]
        if position < 0:
            return None
        return self._timeline.first_day + timedelta(days=int(self._timeline.rows_of(position)))

    def _rows(self, first: date, last: date) -> range:
        begin = min(max(self._timeline.row(first), self._first_row), self._open_row)
        return range(begin, max(min(self._timeline.row(last) + 1, self._open_row), begin))

    def _quarters(self, first: date, last: date) -> slice:
        rows = self._rows(first, last)
        return slice(self._timeline.bounds[rows.start], self._timeline.bounds[rows.stop])

    def profiles(self, first: date, last: date, minutes: int) -> Floats:
        """(days, slots) on the wall clock, NaN where nothing is known."""
        rows, offset = self._rows(first, last), self._timeline.row(first)
        matrix = np.full(((last - first).days + 1, clock.WHOLE_DAY // minutes), np.nan)
        known = self._series.profiles[rows.start : rows.stop]
        if len(rows):
            matrix[rows.start - offset : rows.stop - offset] = coarsen(known, minutes)
        if 0 <= self._open_row - offset < len(matrix):
            matrix[self._open_row - offset] = coarsen(self._open_profile, minutes)
        return matrix

    def imputed(self, first: date, last: date, minutes: int) -> Flags:
        """(days, slots): whether any part of the slot was not observed, or did not exist."""
        quarters, timeline = self._quarters(first, last), self._timeline
        known = np.arange(quarters.start, quarters.stop)
        if timeline.row(first) <= self._open_row <= timeline.row(last):
            known = np.concatenate([known, self._open])
        observed = known[self._series.missing_for[known] == 0]
        flags = np.ones(((last - first).days + 1, QUARTERS_PER_DAY), dtype=bool)
        flags[timeline.rows_of(observed) - timeline.row(first), timeline.slots[observed]] = False
        return np.asarray(flags.reshape(len(flags), -1, minutes // QUARTER).any(axis=2))

    def intervals(self, first: date, last: date) -> Intervals:
        rows, real = self._rows(first, last), self._series.real_intervals
        bounds = real.bounds[rows.start : rows.stop + 1]
        span = slice(bounds[0], bounds[-1])
        return Intervals(
            days=self._timeline.days[rows.start : rows.stop],
            bounds=bounds - bounds[0],
            minutes=self._series.minutes[rows.start : rows.stop].copy(),
            start_utc=real.start_utc[span],
            clock_minute=real.clock_minute[span],
            values=real.values[span],
            imputed=real.imputed[span],
        )

    def arrived(self, first: date, last: date) -> Flags:
        """(days,): those that are public in full, and of which at least half was observed."""
        known, flags = self.intervals(first, last), np.zeros((last - first).days + 1, dtype=bool)
        if len(known.days):
            filled = np.add.reduceat(known.imputed, known.bounds[:-1], dtype=np.int64)
            rows = (known.days - np.datetime64(first)).astype(np.int64)
            flags[rows] = 2 * filled <= np.diff(known.bounds)
        return flags

    def finest_minutes(self, first: date, last: date) -> int | None:
        rows = self._rows(first, last)
        return int(self._series.minutes[rows.start : rows.stop].min()) if len(rows) else None

    def first_long_gap(self, first: date, last: date) -> tuple[datetime, datetime] | None:
        quarters = self._quarters(first, last)
        unrepaired = np.isnan(self._series.values[quarters])
        if not unrepaired.any():
            return None
        return self._series.gap_around(quarters.start + int(unrepaired.argmax()), self._end)

    def imputed_share(self, first: date, last: date) -> float:
        missing_for = self._series.missing_for[self._quarters(first, last)]
        return np.count_nonzero(missing_for) / max(len(missing_for), 1)

    def add_to(self, digest: Any) -> None:
        """Feed a hash with all that can be read here."""
        digest.update(self.first_day.isoformat().encode())
        digest.update(self._series.day_hashes[self._first_row : self._open_row].tobytes())
        digest.update(self._open_profile)
        digest.update(np.flatnonzero(self._series.missing_for[self._open] == 0))
