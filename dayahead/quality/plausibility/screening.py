"""A load's days, taken in order, each against the days before it."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from dayahead.arrays import Flags, Floats, Ints
from dayahead.markets.batch import Batch
from dayahead.markets.series import Plausibility, series_kind
from dayahead.markets.zones import UNKNOWN_UNIT, Zone
from dayahead.quality.plausibility.days import Day, day_numbers, summarise
from dayahead.quality.plausibility.past import PEAK_DAYS, RULES, WILD_VALUE, ZERO_DAY, Finding, Past

# Loggers write 9999 or -999 for a missing value. Such a number need only be so far out.
_NINES = np.array([10.0**digits - last for digits in range(3, 16) for last in (1, 0.1, 0.01)])
_RISE_OF_NINES = 5
_MOSTLY_WILD = 0.25


@dataclass(frozen=True, eq=False)
class Record:
    """What the warehouse holds of a series, apart from the load."""

    accepted: Batch
    set_aside: Mapping[str, Batch] = field(default_factory=dict)  # by rule


@dataclass(frozen=True, eq=False)
class Screening:
    # By rule, for each row: how many times the usual size it is, or how many times smaller.
    # It is 0 where the rule has nothing against the row.
    departures: dict[str, Floats]
    reasons: dict[int, str]  # by row


def screen(batch: Batch, is_vouched: Flags, record: Record, zone: Zone) -> Screening:
    """`batch` has passed the other rules. A row that is vouched for stays, and teaches."""
    screening = Screening({rule: np.zeros(len(batch)) for rule in RULES}, {})
    limits = series_kind(batch.series).plausibility
    if limits is not None and not is_vouched.all():
        _Walk(batch, is_vouched, record, zone, limits, screening).run()
    return screening


def fills_the_past(accepted: Batch, zone: Zone) -> bool:
    """Whether the days after these are judged the same with or without any before them."""
    days = summarise(accepted, day_numbers(accepted, zone.timezone)) if len(accepted) else {}
    return sum(day.is_whole and day.level != 0 for day in days.values()) > PEAK_DAYS


class _Walk:
    def __init__(
        self,
        batch: Batch,
        is_vouched: Flags,
        record: Record,
        zone: Zone,
        limits: Plausibility,
        screening: Screening,
    ) -> None:
        self._batch, self._is_vouched, self._record = batch, is_vouched, record
        self._zone, self._screening, self._past = zone, screening, Past(limits)
        self._numbers = day_numbers(batch, zone.timezone)
        self._stored_numbers = day_numbers(record.accepted, zone.timezone)
        self._unit = "" if batch.unit in (None, UNKNOWN_UNIT) else f" {batch.unit}"
        self._has_wild_values = limits.wild_rise is not None

    def run(self) -> None:
        new = summarise(self._batch, self._numbers)
        # Nearly always, a day is accepted as it is.
        stored = np.arange(len(self._stored_numbers))
        accepted = self._after(np.arange(len(self._batch)), stored) if len(stored) else new
        earlier = self._earlier_findings()
        last = max(new)
        for number in sorted(n for n in accepted.keys() | earlier.keys() if n <= last):
            day, finding = accepted.get(number), earlier.get(number)
            if number in new:
                rows, finding = self._judge(new[number])
                if len(rows):
                    kept = np.setdiff1d(np.flatnonzero(self._numbers == number), rows)
                    stored = np.flatnonzero(self._stored_numbers == number)
                    day = self._after(kept, stored).get(number)
            if day and day.is_whole:
                self._past.accept(day)
            elif finding:
                self._past.set_aside(finding)

    def _after(self, rows: Ints, stored: Ints) -> dict[int, Day]:
        """The days as they stand once these rows have joined, or replaced, those stored ones."""
        new, old = self._batch.take(rows), self._record.accepted
        stored = stored[~np.isin(old.start_utc[stored], new.start_utc)]
        numbers = np.concatenate([self._numbers[rows], self._stored_numbers[stored]])
        return summarise(Batch.joined([new, old.take(stored)]), numbers)

    def _earlier_findings(self) -> dict[int, Finding]:
        return {
            number: Finding(rule, day)
            for rule, rows in self._record.set_aside.items()
            if rule in RULES and rule != WILD_VALUE
            for number, day in summarise(rows, day_numbers(rows, self._zone.timezone)).items()
        }

    def _judge(self, day: Day) -> tuple[Ints, Finding | None]:
        """The rows that are set aside, and the finding if that is the whole day."""
        past, nothing = self._past, np.empty(0, dtype=np.int64)
        if not past.can_judge or past.has_settled(day):
            return nothing, None
        wild, is_mostly_wild = self._wild_rows(day)
        rule = past.fault(day, is_mostly_wild)
        if rule == ZERO_DAY and self._batch.series in self._zone.flat_series:
            return nothing, None
        # A few wild values move the mean, but the rest of their day is sound.
        if rule and (is_mostly_wild or len(wild) == 0 or not self._rest_is_sound(day, wild)):
            rows = self._mark(rule, np.flatnonzero(self._numbers == day.number), day)
            return rows, Finding(rule, day)
        return self._mark(WILD_VALUE, wild, day) if len(wild) else nothing, None

    def _wild_rows(self, day: Day) -> tuple[Ints, bool]:
        lowest, highest = self._past.value_range()
        nines = _RISE_OF_NINES * self._past.highest
        if not self._has_wild_values or (day.trough >= lowest and day.peak <= min(highest, nines)):
            return np.empty(0, dtype=np.int64), False
        rows = np.flatnonzero(self._numbers == day.number)
        sizes = np.abs(self._batch.value[rows])
        is_wild = (sizes < lowest) | (sizes > highest) | (np.isin(sizes, _NINES) & (sizes > nines))
        return rows[is_wild], bool(is_wild.mean() > _MOSTLY_WILD)

    def _rest_is_sound(self, day: Day, wild: Ints) -> bool:
        rows = np.setdiff1d(np.flatnonzero(self._numbers == day.number), wild)
        (rest,) = summarise(self._batch.take(rows), self._numbers[rows]).values()
        return self._past.fault(rest, is_mostly_wild=False) is None

    def _mark(self, rule: str, rows: Ints, day: Day) -> Ints:
        usual, unit = self._past.usual, self._unit
        rows = rows[~self._is_vouched[rows]]
        for row in rows.tolist():
            size = abs(float(self._batch.value[row])) if rule == WILD_VALUE else day.level
            self._screening.departures[rule][row] = (
                max(size / usual, usual / size) if size else np.inf
            )
            self._screening.reasons[row] = (
                f"{'the value' if rule == WILD_VALUE else 'the day'} is "
                f"{_compared(size, usual)} the {usual:,.5g}{unit} that is usual in this series"
            )
        return rows


def _compared(size: float, usual: float) -> str:
    if size == 0:
        return "zero, against"
    factor = max(size / usual, usual / size)
    times = f"{factor:,.0f}" if 10 <= factor < 1e12 else f"{factor:.2g}"
    return f"{times} times" if size > usual else f"{times} times smaller than"
