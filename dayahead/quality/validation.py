"""Which rows of a load go to quarantine, and why."""

import shlex
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from dayahead.arrays import Flags, Floats, Instants, Ints
from dayahead.markets import clock
from dayahead.markets.batch import Batch
from dayahead.markets.series import series_kind
from dayahead.markets.zones import UNKNOWN_UNIT, Zone
from dayahead.quality.issue_times import layers
from dayahead.quality.plausibility import past
from dayahead.quality.plausibility.screening import Record, screen
from dayahead.quality.rules import OF_THE_PAST, OF_THE_ROW, Checker, RuleSet

# The rules that judge a value which may yet be right.
RELEASABLE = (*past.RULES, "false_zero", "frozen")
# How far back a run of equal values has to be followed.
CONTEXT_DAYS = 4
# Great Expectations has a fixed cost for each frame, and makes several copies of it.
_FRAME_ROWS = 400_000
_HOUR = 60 * clock.MINUTE
_SAFE_INSTANTS = np.array(["1900-01-01", "2200-01-01"], dtype="datetime64[s]")

_REASONS = {
    "not_a_number": "the value is not a number",
    "not_finite": "the value is infinite",
    "implausible_time": "the time is not between the years 1980 and 2100",
    "unknown_length": "the interval is not 15, 30 or 60 minutes or a day long",
    "off_grid": "the interval does not start on the day's grid in {timezone}",
    "beyond_day": "the interval runs past the end of its day",
    "repeated": "the row repeats an earlier one, which was kept",
    "duplicate": "the document gives different values for this interval",
    "below_limit": "below the lowest possible value, {lowest:g} {unit}",
    "above_limit": "above the highest possible value, {highest:g} {unit}",
    "false_zero": "a zero that stands for a missing value",
    "frozen": "the value has been constant for {frozen_hours} hours or more",
}


@dataclass(frozen=True, eq=False)
class Candidate:
    batch: Batch
    zone: Zone
    before: Batch  # what is known of the `CONTEXT_DAYS` before it
    record: Record
    is_released: Flags
    is_stored: Flags  # whether the row's value is its interval's current one already

    @classmethod
    def first(cls, batch: Batch, zone: Zone) -> "Candidate":
        """Of a series of which nothing is stored."""
        nothing, never = batch.take(slice(0)), np.zeros(len(batch), dtype=bool)
        return cls(batch, zone, nothing, Record(nothing), never, never)

    def take(self, rows: Ints) -> "Candidate":
        if len(rows) == len(self.batch):
            return self
        batch, released, stored = self.batch.take(rows), self.is_released, self.is_stored
        return replace(self, batch=batch, is_released=released[rows], is_stored=stored[rows])


@dataclass(frozen=True, eq=False)
class Failure:
    rule: str
    reason: str | list[str]  # for all rows, or for each
    rows: Ints


@dataclass(frozen=True, eq=False)
class Verdict:
    passed: Flags
    failures: list[Failure]


def _by_great_expectations(frame: pd.DataFrame, rule_set: RuleSet) -> dict[str, Ints]:
    from dayahead.quality.suite import failing_rows

    return failing_rows(frame, rule_set)


def validate(
    candidates: Sequence[Candidate], check: Checker = _by_great_expectations
) -> list[Verdict]:
    parts = [
        (owner, rows, candidate.take(rows))
        for owner, candidate in enumerate(candidates)
        for rows in layers(candidate.batch, candidate.zone.timezone)
    ]
    verdicts = [Verdict(np.ones(len(each.batch), dtype=bool), []) for each in candidates]
    found = _validate_in_frames([part for *_, part in parts], check)
    for (owner, rows, _), verdict in zip(parts, found, strict=True):
        verdicts[owner].passed[rows] = verdict.passed
        verdicts[owner].failures.extend(replace(f, rows=rows[f.rows]) for f in verdict.failures)
    return verdicts


def _validate_in_frames(candidates: Sequence[Candidate], check: Checker) -> list[Verdict]:
    verdicts: list[Verdict] = []
    group: list[Candidate] = []
    for candidate in candidates:
        if group and sum(len(c.batch) for c in [*group, candidate]) > _FRAME_ROWS:
            verdicts += _validate_together(group, check)
            group = []
        group.append(candidate)
    return verdicts + _validate_together(group, check)


def _validate_together(candidates: Sequence[Candidate], check: Checker) -> list[Verdict]:
    offsets = np.cumsum([0, *(len(candidate.batch) for candidate in candidates)])
    failing = {}
    if offsets[-1]:
        frames = [_frame(c, at) for c, at in zip(candidates, offsets, strict=False) if len(c.batch)]
        failing = check(pd.concat(frames), OF_THE_ROW)
    verdicts = []
    for candidate, begin, end in zip(candidates, offsets, offsets[1:], strict=False):
        verdict = Verdict(np.ones(end - begin, dtype=bool), [])
        for rule, positions in failing.items():
            rows = positions[(positions >= begin) & (positions < end)] - begin
            if len(rows := rows[verdict.passed[rows]]):
                verdict.passed[rows] = False
                verdict.failures.append(Failure(rule, _reason(rule, candidate), rows))
        verdicts.append(verdict)
    if offsets[-1]:
        _check_against_past(candidates, verdicts, check)
    return verdicts


def _check_against_past(
    candidates: Sequence[Candidate], verdicts: Sequence[Verdict], check: Checker
) -> None:
    """A second pass, since a row that has failed must not count as the past of a later one."""
    sound = [np.flatnonzero(verdict.passed) for verdict in verdicts]
    screenings = [
        screen(
            each.batch.take(rows), (each.is_released | each.is_stored)[rows], each.record, each.zone
        )
        for each, rows in zip(candidates, sound, strict=True)
    ]
    frame = pd.concat(pd.DataFrame(screening.departures) for screening in screenings)
    offsets = np.cumsum([0, *map(len, sound)])
    for rule, positions in check(frame, OF_THE_PAST).items() if len(frame) else ():
        owners = np.searchsorted(offsets, positions, side="right") - 1
        for owner in np.unique(owners).tolist():
            own, candidate = positions[owners == owner] - offsets[owner], candidates[owner]
            rows = sound[owner][own]
            days = clock.delivery_days(candidate.batch.start_utc[rows], candidate.zone.timezone)
            command = shlex.join(
                ["dayahead", "release", candidate.zone.code, candidate.batch.series]
            )
            reasons = [
                f"{screenings[owner].reasons[row]}; if it is right, run `{command} --start {day}`"
                for row, day in zip(own.tolist(), days.tolist(), strict=True)
            ]
            verdicts[owner].passed[rows] = False
            verdicts[owner].failures.append(Failure(rule, reasons, rows))


def _reason(rule: str, candidate: Candidate) -> str:
    batch, zone = candidate.batch, candidate.zone
    lowest, highest = zone.limits(batch.series, batch.unit or UNKNOWN_UNIT)
    hours = series_kind(batch.series).frozen_hours
    return _REASONS[rule].format(
        timezone=zone.timezone, lowest=lowest, highest=highest, unit=batch.unit, frozen_hours=hours
    )


def _frame(candidate: Candidate, offset: int) -> pd.DataFrame:
    """The facts about each row that the suite sets bounds on."""
    batch, zone = candidate.batch, candidate.zone
    starts = np.clip(batch.start_utc, *_SAFE_INSTANTS)
    starts[np.isnat(starts)] = _SAFE_INSTANTS[0]
    day_start, day_end = _day_bounds(starts, zone.timezone)
    is_daily = batch.minutes == clock.WHOLE_DAY
    elapsed = (starts - day_start) / clock.MINUTE
    off_grid = np.where(is_daily, elapsed, elapsed % np.maximum(batch.minutes, 1))
    left_in_day = np.where(is_daily, 0, (day_end - starts) // clock.MINUTE - batch.minutes)

    rows = pd.DataFrame({"start": starts, "minutes": batch.minutes, "value": batch.value})
    is_repeat = rows.duplicated().to_numpy()
    interval = rows.groupby(["start", "minutes"], sort=False).ngroup().to_numpy()
    lowest, highest = zone.limits(batch.series, batch.unit or UNKNOWN_UNIT)
    zero_spare, frozen_spare = _hours_to_spare(candidate, starts, day_end)
    return pd.DataFrame(
        {
            # A repeat gets a number of its own, so that the row which it repeats stays unique.
            "interval": np.where(is_repeat, -1 - offset - np.arange(len(rows)), offset + interval),
            "year": starts.astype("datetime64[Y]").astype(np.int64) + 1970,
            "minutes": batch.minutes,
            "minutes_off_grid": np.ceil(off_grid).astype(np.int64),
            "minutes_left_in_day": left_in_day,
            "is_repeat": is_repeat,
            "value": batch.value,
            "lowest": float(lowest),
            "highest": float(highest),
            "zero_hours_to_spare": np.where(candidate.is_released, np.inf, zero_spare),
            "frozen_hours_to_spare": np.where(candidate.is_released, np.inf, frozen_spare),
        }
    )


def _day_bounds(starts: Instants, timezone: str) -> tuple[Instants, Instants]:
    days, day_of_row = np.unique(clock.delivery_days(starts, timezone), return_inverse=True)
    return clock.midnights(days, timezone)[day_of_row], clock.midnights(days + 1, timezone)[
        day_of_row
    ]


def _hours_to_spare(
    candidate: Candidate, starts: Instants, day_end: Instants
) -> tuple[Floats, Floats]:
    """How far each row's run of zeros, and of any other value, stays short of its limit."""
    batch, before = candidate.batch, candidate.before
    kind = series_kind(batch.series)
    if batch.series in candidate.zone.flat_series:
        return np.full(len(batch), np.inf), np.full(len(batch), np.inf)
    run_start, run_end = _runs(
        np.concatenate([before.start_utc, starts]),
        np.concatenate([before.minutes, batch.minutes]),
        np.concatenate([before.value, batch.value]),
    )
    # A run counts up to the end of the row's own day. The verdict on a day is then the same
    # whether it is loaded alone or with its future, and a backfill learns nothing from it.
    hours = (np.minimum(run_end[len(before) :], day_end) - run_start[len(before) :]) / _HOUR
    zero_limit, frozen_limit = (
        np.inf if limit is None else limit for limit in (kind.false_zero_hours, kind.frozen_hours)
    )
    can_freeze = (batch.value != 0) & (batch.minutes != clock.WHOLE_DAY)
    return (
        np.where(batch.value == 0, zero_limit - hours, np.inf),
        np.where(can_freeze, frozen_limit - hours, np.inf),
    )


def _runs(starts: Instants, minutes: Ints, values: Floats) -> tuple[Instants, Instants]:
    """The start and end of the unbroken run of equal values that each row belongs to."""
    order = np.lexsort((starts, minutes))
    starts, minutes, values = starts[order], minutes[order], values[order]
    ends = starts + minutes * clock.MINUTE
    continues = (
        (values[1:] == values[:-1]) & (starts[1:] <= ends[:-1]) & (starts[1:] >= starts[:-1])
    )
    firsts = np.flatnonzero(np.concatenate([[True], ~continues]))
    lasts = np.append(firsts[1:], len(starts)) - 1
    run = np.empty(len(starts), dtype=np.int64)
    run[order] = np.repeat(np.arange(len(firsts)), lasts - firsts + 1)
    return starts[firsts][run], ends[lasts][run]


def incomplete_days(batch: Batch, timezone: str) -> Instants:
    """The days from the batch's first to its last that lack part of their 23, 24 or 25 hours."""
    if len(batch) == 0 or series_kind(batch.series).trading_days:
        return np.empty(0, dtype="datetime64[D]")
    day_of_row = clock.delivery_days(batch.start_utc, timezone)
    days = np.arange(day_of_row.min(), day_of_row.max() + 2)
    lengths = np.diff(clock.midnights(days, timezone)) // clock.MINUTE
    rows = (day_of_row - days[0]).astype(np.int64)
    minutes = np.where(batch.minutes == clock.WHOLE_DAY, lengths[rows], batch.minutes)
    return np.asarray(days[:-1][np.bincount(rows, minutes, len(lengths)) < lengths])
