"""The market as it stood at an issue time: all that a model ever sees."""

import hashlib
from collections.abc import Sequence
from datetime import date, timedelta
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np

from dayahead.arrays import Days, Flags, Floats, Ints
from dayahead.errors import DataError, ShortHistoryError
from dayahead.markets import clock
from dayahead.markets.holidays import is_holiday
from dayahead.markets.series import InputSet, series_kind
from dayahead.models.information.cut import Cut, Intervals
from dayahead.models.information.history import History, base_series
from dayahead.models.information.needs import OWN_PREFIX, Need, expand
from dayahead.quality.repair import LONGEST_GAP_DAYS

# How many of its newest days a series may lack. Prices are then filled from similar days, and the
# forecast is marked; a forecast of load or wind that has not come is not made up, unless it is
# in quarantine.
LATE_PRICE_DAYS = 2
LARGEST_IMPUTED_SHARE = 0.2
_RESOLUTION_DAYS = 7


class MarketView:
    """The series in `needs`, cut at the gate of `day`. The first need sets the resolution.

    `memo` is handed from each day of a chunk to the next, never back, so it holds no future.
    What a model keeps there may save work but must not change a number.
    """

    def __init__(
        self,
        history: History,
        day: date,
        inputs: InputSet,
        needs: Sequence[Need],
        memo: dict[Any, Any] | None = None,
    ) -> None:
        self.zone, self.day, self.inputs = history.zone, day, inputs
        self.memo = {} if memo is None else memo
        self.notes: list[str] = []
        self._needs = {need.series: need for need in expand(needs, history.observed, self.zone)}
        self._units = {name: history.unit(name) for name in self._needs}
        self._cuts: dict[str, Cut] = {}
        self._untimely: dict[str, Days] = {}
        self._later: dict[tuple[str, int], Cut] = {}
        self._read: set[str] = set()
        self._remarks, self._leads_read = history.remarks, {0}
        # By series, its latest days that have values in quarantine, with the rule.
        self._quarantined: dict[str, dict[date, str]] = {}
        for name, need in self._needs.items():
            if known := history.known(name, day, inputs, need.days):
                # A week at least, to tell the resolution.
                first = self.day_at(-max(need.days, _RESOLUTION_DAYS))
                self._cuts[name] = Cut(known.series, first, known.until)
                if known.untimely is not None:
                    self._untimely[name] = known.untimely
                since = self.day_at(need.through - LONGEST_GAP_DAYS)
                self._quarantined[name] = history.quarantined_days(name, since, known.until)
                for lead in range(1, need.ahead + 1):
                    if later := history.known(name, day, inputs, need.days, lead):
                        self._later[name, lead] = Cut(later.series, first, later.until)

    def day_at(self, offset: int) -> date:
        return self.day + timedelta(days=offset)

    def dates(self, first: int, last: int) -> Days:
        return clock.day_range(self.day_at(first), self.day_at(last))

    def weekdays(self, first: int, last: int) -> Ints:
        """Monday is 0."""
        return clock.weekdays(self.dates(first, last))

    def holidays(self, first: int, last: int) -> Flags:
        return is_holiday(self.dates(first, last), self.zone.country)

    @cached_property
    def minutes(self) -> int:
        """That of the latest week. Hourly prices repeated on quarter-hours count as hourly."""
        name = next(iter(self._needs))
        cut, week = self._cuts.get(name), (self.day_at(-_RESOLUTION_DAYS), self.day_at(-1))
        minutes = cut.finest_minutes(*week) if cut else None
        if cut is None or minutes is None:
            raise DataError(self.lack(name) or f"{self._title(name)} has no recent values.")
        auction = self.zone.auction_minutes(self.day)
        if auction and minutes < auction:
            repeated = np.repeat(cut.profiles(*week, auction), auction // minutes, axis=1)
            if np.array_equal(repeated, cut.profiles(*week, minutes), equal_nan=True):
                return auction
        return minutes

    @property
    def slots(self) -> int:
        return clock.WHOLE_DAY // self.minutes

    def limits(self, series: str) -> tuple[float, float]:
        return self.zone.limits(series, self._units[series])

    def matrix(self, series: str, first: int, last: int = -1) -> Floats:
        """(days, slots) from day `first` to day `last`, NaN where nothing is known.

        There is no NaN within a need for which `lack` is None.
        """
        return self._cut(series).profiles(self.day_at(first), self.day_at(last), self.minutes)

    def imputed(self, series: str, first: int, last: int = -1) -> Flags:
        return self._cut(series).imputed(self.day_at(first), self.day_at(last), self.minutes)

    def intervals(self, series: str, first: int, last: int = -1) -> Intervals:
        """The days in this range that are known in full, with their real 23, 24 or 25 hours."""
        return self._cut(series).intervals(self.day_at(first), self.day_at(last))

    def arrived(self, series: str, first: int, last: int = -1) -> Flags:
        """(days,): those that are public in full, and of which at least half was observed."""
        return self._cut(series).arrived(self.day_at(first), self.day_at(last))

    def ahead(self, series: str, lead: int, first: int = 0) -> Floats:
        """(gates, slots): what each gate from day `first` to day 0 knew of the day `lead` later.

        NaN where that gate knew less than half of it.
        """
        cut = self._later.get((series, lead)) if lead else self._cuts.get(series)
        if cut is None:
            return np.full((1 - first, self.slots), np.nan)
        self._read.add(series)
        self._leads_read.add(lead)
        days = self.day_at(first + lead), self.day_at(lead)
        values = cut.profiles(*days, self.minutes)
        is_known = cut.arrived(*days) & np.isfinite(values).all(axis=1)
        return np.where(is_known[:, None], values, np.nan)

    def was_in_time(self, series: str, first: int) -> Flags:
        """(days,) to day 0: false where a series with issue times has only late values."""
        days = self.dates(first, 0)
        is_late = np.isin(days, self._untimely.get(series, days[:0]))
        return np.asarray(~is_late & self._cuts[series].arrived(self.day_at(first), self.day))

    def names(self, prefix: str) -> list[str]:
        """The needed series that begin so, and of which something was known by the issue time."""
        known = (name for name, cut in self._cuts.items() if cut.last_observed_day())
        return [name for name in known if name.startswith(prefix)]

    def unit(self, series: str) -> str:
        return self._units[series]

    def history_days(self, series: str) -> int:
        """How far back the series goes, up to what the model asked for."""
        cut = self._cuts.get(series)
        return min(max((self.day - cut.first_day).days, 0), self._needs[series].days) if cut else 0

    def newest_day(self, series: str) -> date | None:
        """The last day of which anything had arrived."""
        cut = self._cuts.get(series)
        return cut.last_observed_day() if cut else None

    def is_public(self, series: str, day: int) -> bool:
        """Whether all of that day was due by the issue time, whether or not it came."""
        return self._cuts[series].last_whole_day >= self.day_at(day)

    def is_quarantined(self, series: str, day: int) -> bool:
        """Whether values of that day, one of the latest, came but failed validation."""
        return self.day_at(day) in self._quarantined.get(series, ())

    def note_quarantine(self) -> None:
        """Once the model has run, say what became of the newest days that it had to do without."""
        for name, days in self._quarantined.items():
            outcome = "estimated" if name in self._read else "left out"
            for day, rule in days.items():
                if day >= self.day_at(self._needs[name].through):
                    self.note(f"{name} for {day} is in quarantine as {rule}, so it is {outcome}")
        for name, lead in product(self.series_read, sorted(self._leads_read)):
            # The papers' convention gives the first day the operators' own forecasts.
            is_real = self.inputs == "published" and not lead and not name.startswith(OWN_PREFIX)
            if not is_real and (remark := self._remarks.get((name, self.day_at(lead), lead))):
                self.note(remark)

    def note(self, text: str) -> None:
        """Say that the forecast is made from less, or by a simpler method, than was asked."""
        if text not in self.notes:
            self.notes.append(text)

    def disregard(self, series: str) -> None:
        """Say that a series was read only to find that it cannot be used."""
        self._read.discard(series)

    @property
    def series_read(self) -> list[str]:
        return sorted(self._read)

    def lack(self, series: str) -> str | None:
        """Why the series does not meet the model's need, if it does not."""
        need, cut, title = self._needs[series], self._cuts.get(series), self._title(series)
        if cut is None:
            return f"{title} has no stored values. Import or ingest them first."
        fewest, last = need.fewest_days or need.days, self.day_at(need.through)
        if self.history_days(series) < fewest:
            return self._too_short(title, cut, fewest)
        if cut.last_whole_day < last:
            return f"{title} for {last} is not public at the gate for {self.day}."
        newest = cut.last_observed_day()
        rule = self._quarantined[series].get(last)
        if newest is None or (last - newest).days > self._allowed_lateness(
            series, rule is not None
        ):
            cause = f" That day is in quarantine as {rule}." if rule else ""
            return f"{title} ends on {newest}, but the forecast for {self.day} needs {last}.{cause}"
        if need.skips_gaps:
            return None
        return self._too_gappy(series, self.day_at(-need.days), last)

    def check(self) -> None:
        """Refuse unless every need that is not optional is met."""
        for name, need in self._needs.items():
            lack = None if need.optional else self.lack(name)
            if lack:
                is_short = 0 < self.history_days(name) < (need.fewest_days or need.days)
                raise (ShortHistoryError if is_short else DataError)(lack)
            if not need.optional and not series_kind(base_series(name)).trading_days:
                newest = self.day_at(need.through)
                if share := self._cuts[name].imputed_share(newest, newest):
                    self.note(f"{share:.0%} of {name} on {newest} is missing and was filled in")
        self._check_target_varies()

    def fingerprint(self) -> str:
        """Equal for two views exactly when a model cannot tell them apart."""
        digest = hashlib.sha256(f"{self.day} {self.inputs} {self.zone.model_dump_json()}".encode())
        for name, cut in self._cuts.items():
            if cut.last_observed_day() is not None:
                digest.update(f"{name} {self._units[name]}".encode())
                cut.add_to(digest)
                if name in self._untimely:
                    digest.update(self.was_in_time(name, -self._needs[name].days).tobytes())
                digest.update("".join(map(str, self._quarantined[name].items())).encode())
        for key, cut in self._later.items():
            if cut.last_observed_day() is not None:
                digest.update(repr(key).encode())
                cut.add_to(digest)
        return digest.hexdigest()

    def _cut(self, series: str) -> Cut:
        if series not in self._cuts:
            raise DataError(self.lack(series))
        self._read.add(series)
        return self._cuts[series]

    def _title(self, series: str) -> str:
        return f"{series.partition('@')[2] or self.zone.code} {base_series(series)}"

    def _too_short(self, title: str, cut: Cut, fewest: int) -> str:
        have = max((self.day - cut.first_day).days, 0)
        message = f"Too little history: {title} has {have} days before {self.day}, not {fewest}."
        if have == 0:
            return message
        earliest = cut.first_day + timedelta(days=fewest)
        return f"{message} With history from {cut.first_day}, forecasts can start on {earliest}."

    @staticmethod
    def _allowed_lateness(series: str, is_quarantined: bool) -> int:
        if base_series(series) == "price":
            return LATE_PRICE_DAYS
        is_filled = is_quarantined or series_kind(base_series(series)).trading_days
        return LONGEST_GAP_DAYS if is_filled else 0

    def _too_gappy(self, series: str, first: date, last: date) -> str | None:
        cut, title = self._cuts[series], self._title(series)
        if gap := cut.first_long_gap(first, last):
            begin, end = (f"{edge:%Y-%m-%d %H:%M}" for edge in gap)
            return (
                f"{title} has a gap from {begin} to {end}, inside the window for {self.day}. "
                f"Gaps of more than {LONGEST_GAP_DAYS} days are not filled: supply the values, "
                "or choose a shorter window."
            )
        share = cut.imputed_share(first, last)
        is_long = (last - first).days >= 4 * LONGEST_GAP_DAYS
        if (
            is_long
            and share > LARGEST_IMPUTED_SHARE
            and not series_kind(base_series(series)).trading_days
        ):
            return (
                f"{title} lacks {share:.0%} of its values from {first} to {last}; "
                f"at most {LARGEST_IMPUTED_SHARE:.0%} are filled in."
            )
        return None

    def _check_target_varies(self) -> None:
        name, need = next(iter(self._needs.items()))
        if need.days <= _RESOLUTION_DAYS:
            return
        # The latest week nearly always settles it.
        for days in (_RESOLUTION_DAYS, self.history_days(name)):
            values = self._cuts[name].profiles(self.day_at(-days), self.day_at(need.through), 15)
            known = values[~np.isnan(values)]
            if len(known) and known.min() < known.max():
                return
        raise DataError(
            f"{self._title(name)} is constant in the {days} days before {self.day}: "
            "there is nothing to fit."
        )
