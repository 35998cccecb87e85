"""Which rows of a load go to quarantine, and why."""

import shlex
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np
import pandas as pd

from dayahead.arrays import Flags, Floats, Instants, Ints
from dayahead.markets import clock
from dayahead.markets.batch import Batch
from dayahead.markets.series import series_kind
from dayahead.markets.zones import UNKNOWN_UNIT, Zone
from dayahead.memory import release_freed_memory
from dayahead.quality.issue_times import layers
from dayahead.quality.plausibility import past
from dayahead.quality.plausibility.screening import Record, screen
from dayahead.quality.rules import OF_THE_PAST, OF_THE_ROW, Checker, RuleSet

Item = TypeVar("Item")

# The rules that judge a value which may yet be right.
RELEASABLE = (*past.RULES, "false_zero", "frozen")
# How far back a run of equal values has to be followed.
CONTEXT_DAYS = 4
# Great Expectations has a fixed cost for each frame, and makes several copies of it.
_FRAME_ROWS = 130_000
_HOUR = 60 * clock.MINUTE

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
    groups = in_groups((part for *_, part in parts), lambda part: len(part.batch))
    found = (verdict for group in groups for verdict in _validate_together(group, check))
    for (owner, rows, _), verdict in zip(parts, found, strict=True):
        verdicts[owner].passed[rows] = verdict.passed
        verdicts[owner].failures.extend(replace(f, rows=rows[f.rows]) for f in verdict.failures)
    return verdicts


def in_groups(items: Iterable[Item], rows: Callable[[Item], int]) -> Iterator[list[Item]]:
    """As many neighbours as fit in one frame, and at least one."""
    group: list[Item] = []
    total = 0
    for item in items:
        if group and total + rows(item) > _FRAME_ROWS:
            yield group
            group, total = [], 0
        group.append(item)
        total += rows(item)
        # A large one does not wait for the next to be made.
        if total > _FRAME_ROWS * 0.75:
            yield group
            group, total = [], 0
    if group:
        yield group


def _validate_together(candidates: Sequence[Candidate], check: Checker) -> list[Verdict]:
    offsets = np.cumsum([0, *(len(candidate.batch) for candidate in candidates)])
    frames = (frame for pair in zip(candidates, offsets, strict=False) for frame in _frames(*pair))
    failing = _failing(frames, check, OF_THE_ROW)
    verdicts = []
    for candidate, begin, end in zip(candidates, offsets, offsets[1:], strict=False):
        verdict = Verdict(np.ones(end - begin, dtype=bool), [])
        for rule, positions in failing.items():
            rows = positions[(positions >= begin) & (positions < end)] - begin
            if len(rows := rows[verdict.passed[rows]]):
                verdict.passed[rows] = False
                verdict.failures.append(Failure(rule, _reason(rule, candidate), rows))
        verdicts.append(verdict)
    if offsets[-1] > _FRAME_ROWS:
        release_freed_memory()
    _check_against_past(candidates, verdicts, check)
    return verdicts


def _failing(frames: Iterable[pd.DataFrame], check: Checker, rules: RuleSet) -> dict[str, Ints]:
    """By rule, the ascending labels of the rows that fail. Small frames are checked together."""
    found: dict[str, list[Ints]] = {rule: [] for rule in rules.rules}
    for group in in_groups(frames, len):
        if len(frame := pd.concat(group) if group[1:] else group[0]):
            for rule, positions in check(frame, rules).items():
                found[rule].append(frame.index.to_numpy()[positions])
    return {rule: np.sort(np.concatenate(rows)) for rule, rows in found.items() if rows}


def _check_against_past(
    candidates: Sequence[Candidate], verdicts: Sequence[Verdict], check: Checker
) -> None:
    """A second pass, since a row that has failed must not count as the past of a later one."""
    screenings = [
        screen(c.batch.kept(v.passed), (c.is_released | c.is_stored)[v.passed], c.record, c.zone)
        for c, v in zip(candidates, verdicts, strict=True)
    ]
    sound = [np.flatnonzero(verdict.passed) for verdict in verdicts]
    offsets = np.cumsum([0, *map(len, sound)])
    size = 2 * _FRAME_ROWS  # these frames are narrow
    wholes = (
        pd.DataFrame(each.departures, pd.RangeIndex(begin, end), copy=False)
        for each, begin, end in zip(screenings, offsets, offsets[1:], strict=False)
    )
    frames = (
        whole.iloc[first : first + size] for whole in wholes for first in range(0, len(whole), size)
    )
    for rule, positions in _failing(frames, check, OF_THE_PAST).items():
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


def _frames(candidate: Candidate, offset: int) -> Iterator[pd.DataFrame]:
    """Of whole days, each judged with the days before it as a load of its own would be."""
    before = candidate.before
    for rows in filter(len, candidate.batch.pieces(_FRAME_ROWS, candidate.zone.timezone)):
        piece = candidate.take(rows)
        yield _frame(replace(piece, before=before), offset).set_axis(offset + rows)
        known = Batch.joined([before, replace(piece.batch, start_utc=piece.batch.safe_starts())])
        before = known.take(
            known.start_utc >= known.start_utc.max() - np.timedelta64(CONTEXT_DAYS, "D")
        )


def _frame(candidate: Candidate, offset: int) -> pd.DataFrame:
    """The facts about each row that the suite sets bounds on."""
    batch, zone = candidate.batch, candidate.zone
    starts = batch.safe_starts()
    day_start, day_end = _day_bounds(starts, zone.timezone)
    is_daily = batch.minutes == clock.WHOLE_DAY
    elapsed = (starts - day_start) / clock.MINUTE
    off_grid = np.where(is_daily, elapsed, elapsed % np.maximum(batch.minutes, 1))
    left_in_day = np.where(is_daily, 0, (day_end - starts) // clock.MINUTE - batch.minutes)

    interval: Ints = np.arange(len(batch))
    is_repeat: Flags = np.zeros(len(batch), dtype=bool)
    if not (starts[1:] > starts[:-1]).all():
        rows = pd.DataFrame({"start": starts, "minutes": batch.minutes, "value": batch.value})
        is_repeat = rows.duplicated().to_numpy()
        interval = np.asarray(rows.groupby(["start", "minutes"], sort=False).ngroup())
    lowest, highest = zone.limits(batch.series, batch.unit or UNKNOWN_UNIT)
    zero_spare, frozen_spare = _hours_to_spare(candidate, starts, day_end)
    return pd.DataFrame(
        {
            # A repeat gets a number of its own, so that the row which it repeats stays unique.
            "interval": np.where(is_repeat, -1 - offset - np.arange(len(batch)), offset + interval),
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
