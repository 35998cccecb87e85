"""What a series' accepted days say about the next one.

Only accepted days teach, however old they are, so a wrong unit does not become usual by lasting.
"""

import math
from bisect import bisect_left, insort
from collections import deque
from typing import NamedTuple

from dayahead.markets.series import Plausibility
from dayahead.quality.plausibility.days import Day
from dayahead.quality.repair import LONGEST_GAP_DAYS

WRONG_SCALE, WRONG_LEVEL, WILD_VALUE, ZERO_DAY = RULES = (
    "wrong_scale",
    "wrong_level",
    "wild_value",
    "zero_day",
)
RECENT_DAYS = 56
PEAK_DAYS = 365
# A quarter-hour's MWh taken for MW, or the reverse, on any day of the week.
_ABOUT_FOUR = (3.2, 5.5)
# Prices that were in whole cents, and now have more decimals, need fall only so far: ct/kWh.
_FALL_WITH_FINER_DECIMALS = 4
# Prices in whole cents must fall about a thousandfold, and even that may be real.
_FALL_IN_CENTS = 400
# A series with days this far below its usual level can go lower still.
_ERRATIC = 20


class Finding(NamedTuple):
    """A day that is set aside whole."""

    rule: str
    day: Day


class _Window:
    """The latest numbers. Its range leaves out one at each end, which may be an old fault.

    The newest always counts, so that one accepted day is enough to begin a new level.
    """

    def __init__(self, length: int) -> None:
        self._by_age: deque[float] = deque(maxlen=length)
        self._by_size: list[float] = []

    def __len__(self) -> int:
        return len(self._by_age)

    def add(self, number: float) -> None:
        if len(self._by_age) == self._by_age.maxlen:
            del self._by_size[bisect_left(self._by_size, self._by_age[0])]
        self._by_age.append(number)
        insort(self._by_size, number)

    @property
    def median(self) -> float:
        return self._by_size[len(self._by_size) // 2]

    @property
    def lowest(self) -> float:
        return min(self._by_size[1], self._by_age[-1])

    @property
    def highest(self) -> float:
        return max(self._by_size[-2], self._by_age[-1])


class Past:
    """It is told of each day in turn, by `accept` or `set_aside`."""

    def __init__(self, limits: Plausibility) -> None:
        self._limits = limits
        # Of the accepted days that are whole and not zero throughout.
        self._levels, self._peaks = _Window(RECENT_DAYS), _Window(PEAK_DAYS)
        self._last_finer_than_cents = self._last_zero = self._last_heard = -math.inf
        self._last_accepted = 0
        # The days of a wrong scale or level since the last accepted one.
        self._run: list[Finding] = []

    def accept(self, day: Day) -> None:
        if not day.is_whole:
            return
        self._last_heard = day.number
        if day.level == 0:
            self._last_zero = day.number
            return
        self._levels.add(day.level)
        self._peaks.add(day.peak)
        self._last_accepted = day.number
        self._run.clear()
        if not day.in_cents:
            self._last_finer_than_cents = day.number

    def set_aside(self, finding: Finding) -> None:
        if finding.day.is_whole:
            self._last_heard = finding.day.number
            if finding.rule != ZERO_DAY:
                self._run.append(finding)

    @property
    def can_judge(self) -> bool:
        return len(self._levels) >= self._limits.fewest_days

    @property
    def usual(self) -> float:
        return self._levels.median

    @property
    def highest(self) -> float:
        return max(self._peaks.highest, self._limits.small)

    def value_range(self) -> tuple[float, float]:
        """Of the absolute value. One outside it is wild."""
        limits = self._limits
        lowest = self._levels.lowest / limits.wild_fall if limits.wild_fall else 0
        return lowest, self.highest * (limits.wild_rise or math.inf)

    def has_settled(self, day: Day) -> bool:
        """Whether it continues a new level that has lasted as long as a gap can be filled."""
        return (
            len(self._run) >= LONGEST_GAP_DAYS
            and self._run[-1].rule == WRONG_LEVEL
            and self._continues_run(day)
            and not self._is_unit(day)
        )

    def fault(self, day: Day, is_mostly_wild: bool) -> str | None:
        """The rule under which the whole day is set aside, if any."""
        if day.level == 0:
            return ZERO_DAY if self._cannot_be_zero(day) else None
        if self._continues_run(day):
            # Or one extreme day in the wrong unit would pass, and the rest after it.
            return WRONG_SCALE if self._is_unit(day) else self._run[-1].rule
        if day.is_whole and (is_mostly_wild or self._is_too_low(day) or self._is_too_high(day)):
            return WRONG_SCALE if self._is_unit(day) else WRONG_LEVEL
        return None

    def _continues_run(self, day: Day) -> bool:
        if not self._run or day.level == 0:
            return False
        last = self._run[-1].day
        if self._limits.in_cents and day.in_cents and not last.in_cents:
            return False
        between = math.sqrt(last.level) * math.sqrt(self.usual)
        if last.level < self.usual:
            return day.level < min(between, self._levels.lowest) or (
                self._has_new_decimals(day) and day.level < self.usual
            )
        return day.level > max(between, self._levels.highest)

    def _is_unit(self, day: Day) -> bool:
        if self._limits.in_cents:
            return not day.in_cents or day.level > self.usual
        factor = max(day.level / self.usual, self.usual / day.level)
        return factor >= self._limits.unit_factor or (
            self._limits.metered and _ABOUT_FOUR[0] < factor < _ABOUT_FOUR[1]
        )

    def _is_too_low(self, day: Day) -> bool:
        limits, lowest = self._limits, self._levels.lowest
        if self._has_new_decimals(day):
            return day.level < self.usual / _FALL_WITH_FINER_DECIMALS
        if day.level >= min(lowest / limits.fall, self.usual / limits.fall_from_usual):
            return False
        if limits.in_cents:
            return not day.in_cents or (day.is_positive and day.peak < self.usual / _FALL_IN_CENTS)
        if limits.wild_fall:
            return True
        # A division by 1000 leaves more decimals than a lull or a neighbour's low prices have.
        is_telling = not day.in_cents or 0 < limits.small < lowest
        return is_telling and self._is_far_from_zero(day) and lowest > self.usual / _ERRATIC

    def _is_too_high(self, day: Day) -> bool:
        limits = self._limits
        if not limits.rise or (limits.in_cents and self._was_in_cents):
            return False
        return day.level > max(limits.rise * self._levels.highest, limits.small) and (
            # A spike lifts the mean, but not the whole day.
            limits.wild_fall is not None or day.trough > self.highest
        )

    @property
    def _was_in_cents(self) -> bool:
        return self._last_finer_than_cents < self._last_accepted - RECENT_DAYS

    def _has_new_decimals(self, day: Day) -> bool:
        return self._limits.in_cents and self._was_in_cents and not day.in_cents

    def _is_far_from_zero(self, day: Day) -> bool:
        """Not if it was zero lately, nor after a pause in which the season may have turned."""
        return self._last_zero < day.number - RECENT_DAYS <= self._last_heard

    def _cannot_be_zero(self, day: Day) -> bool:
        small = self._limits.small
        return day.is_whole and 0 < small < self._levels.lowest and self._is_far_from_zero(day)
