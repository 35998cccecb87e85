"""All that is stored about a zone, from which the view for each issue time is cut."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import UTC, date, datetime, timedelta
from typing import Any, NamedTuple, TypeVar, cast

import numpy as np

from dayahead.arrays import Days, Floats, Instants, Ints
from dayahead.markets import clock
from dayahead.markets.batch import Batch
from dayahead.markets.series import InputSet, end_of_day
from dayahead.markets.zones import Zone, builtin_zones
from dayahead.models.information.issues import AsKnown, as_known
from dayahead.quality.repair import CleanSeries, clean, fresh_start, shared_clean

Kept = TypeVar("Kept")
# A feed that was in time on one of so many days is expected, and counts as late when it is not.
_EXPECTED_DAYS = 7
# Where a series is read from moves on only every so many days, so that they can share the work.
_STEP_DAYS = 128
# Views read a week at least, and a series with issues looks at the days before its reach.
_MARGIN_DAYS = 16


class Known(NamedTuple):
    series: CleanSeries
    until: datetime  # the intervals that end later must not be read
    untimely: Days | None = None  # where it has issues: the days that had none by their own cut


def earliest_read(day: date, days: int) -> date:
    """A day before all that a view of `day` reads, if it needs so many `days`."""
    return date.fromordinal(
        max((day.toordinal() - days - _MARGIN_DAYS) // _STEP_DAYS, 4) * _STEP_DAYS
    )


def base_series(name: str) -> str:
    """`price` of `price@FR`."""
    return name.partition("@")[0]


@dataclass(frozen=True, eq=False)
class Superseded:
    """Values that a publisher corrected later, and the time during which each stood."""

    rows: Ints  # into the batch of newest values
    value: Floats
    stood_from: Instants
    stood_until: Instants


@dataclass(frozen=True, eq=False)
class Quarantined:
    """Intervals whose only value failed validation, oldest first."""

    start_utc: Instants
    rules: Sequence[str]

    @classmethod
    def of(cls, starts: Instants, rules: np.ndarray, accepted: Batch) -> "Quarantined":
        """From all rows that failed. `accepted` is in order of time."""
        latest = (np.searchsorted(accepted.start_utc, starts, side="right") - 1).clip(0)
        elapsed = (starts - accepted.start_utc[latest]) / clock.MINUTE
        has_value = (elapsed >= 0) & (elapsed < accepted.minutes[latest])
        rows = np.flatnonzero(~has_value & ~np.isnat(starts))
        rows = rows[np.argsort(starts[rows], kind="stable")]
        return cls(starts[rows], rules[rows].tolist())


@dataclass(eq=False)
class History:
    """Plain arrays with no link to the store, so that it can be sent to any worker."""

    zone: Zone
    # By series; no batch is empty. First the newest values with no issue time, then every issue.
    observed: Mapping[str, Batch]
    through: date  # the last delivery day that will be asked about
    superseded: Mapping[str, Superseded] = field(default_factory=dict)
    quarantined: Mapping[str, Quarantined] = field(default_factory=dict)
    elsewhere: Mapping[str, Zone] = field(default_factory=dict)  # other zones, if not as built in
    # By series, delivery day and lead: what a forecast that reads those values has to say.
    remarks: Mapping[tuple[str, date, int], str] = field(default_factory=dict)
    # By what is kept: the state of the data that it was made from, and the thing itself.
    _kept: dict[Hashable, tuple[bytes, Any]] = field(default_factory=dict, init=False, repr=False)

    def owner(self, name: str) -> Zone:
        code = name.partition("@")[2]
        return (self.elsewhere.get(code) or builtin_zones()[code]) if code else self.zone

    def known(
        self, name: str, day: date, inputs: InputSet, days: int, lead: int = 0
    ) -> Known | None:
        """The series for a forecast that begins with `day`, less the corrections that came later.

        It holds good for so many `days` before. Where it has issues, each day has the values that
        were known `lead` days before its own cut.
        """
        if name not in self.observed:
            return None
        zone, owner = self.zone, self.owner(name)
        cut = clock.instant(zone.cut_time(day, inputs))
        until = zone.known_until(base_series(name), day, inputs, owner)
        vintage = self._vintage(name, cut)
        # Issues from long before must not count, as a history need not hold them.
        since = None if self.observed[name].issued is None else earliest_read(day, days)
        edition = vintage.tobytes() + f"/{since}/".encode()
        batch = self._keep((name, Batch), edition, lambda: self._stood(name, vintage, since))
        if batch.issued is None:
            if lead and until < end_of_day(day + timedelta(days=lead), zone.timezone):
                return None
            return Known(self._keep(name, edition, lambda: self._clean(batch)), until)
        issues = self._keep(
            (name, inputs, lead), edition, lambda: as_known(batch, zone, owner, inputs, lead)
        )
        until = _reach(issues, cut, until, day + timedelta(days=lead), zone.timezone)
        rows, is_due = issues.batch, issues.batch.start_utc < clock.instant(until)
        is_hidden = is_due & (rows.issue_times() > cut)
        if not (is_due & ~is_hidden).any():
            return None
        state = edition + np.flatnonzero(is_hidden).tobytes()
        key = (name, inputs, lead, CleanSeries)
        series = self._keep(key, state, lambda: self._clean(rows.take(~is_hidden)))
        return Known(series, until, issues.untimely)

    def _vintage(self, name: str, cut: np.datetime64) -> Ints:
        """Which of the superseded values still stood."""
        if old := self.superseded.get(name):
            return np.flatnonzero((old.stood_from <= cut) & (cut < old.stood_until))
        return np.empty(0, dtype=np.int64)

    def _stood(self, name: str, vintage: Ints, since: date | None) -> Batch:
        batch = self.observed[name]
        if len(vintage):
            batch, old = replace(batch, value=batch.value.copy()), self.superseded[name]
            batch.value[old.rows[vintage]] = old.value[vintage]
        if since is None:
            return batch
        if (start := fresh_start(batch, since)) is not None:
            batch = batch.take(batch.start_utc >= start)
        if batch is not self.observed[name]:
            batch.value.flags.writeable = False  # so that the leads can share the work on it
        return replace(batch, issued=None) if np.isnat(batch.issue_times()).all() else batch

    def _clean(self, batch: Batch) -> CleanSeries:
        if batch.value.flags.writeable:
            return clean(batch, self.zone, self.through)
        return shared_clean(batch, self.zone, self.through)

    def _keep(self, key: Hashable, state: bytes, make: Callable[[], Kept]) -> Kept:
        kept_state, kept = self._kept.get(key, (None, None))
        if kept_state != state:
            kept = make()
            self._kept[key] = state, kept
        return cast(Kept, kept)

    def quarantined_days(self, name: str, first: date, known_until: datetime) -> dict[date, str]:
        """From day `first` on, those with such an interval before `known_until`, and its rule."""
        found, timezone = self.quarantined.get(name), self.zone.timezone
        if found is None:
            return {}
        (since,) = clock.midnights(np.array([first], "datetime64[D]"), timezone)
        rows = slice(*np.searchsorted(found.start_utc, [since, clock.instant(known_until)]))
        days = clock.delivery_days(found.start_utc[rows], timezone).tolist()
        return dict(zip(days, found.rules[rows], strict=True))

    def release(self) -> None:
        """Free the repaired series, which are several times larger than the observations."""
        self._kept.clear()

    def unit(self, name: str) -> str:
        batch = self.observed.get(name)
        return (batch.unit if batch is not None else None) or self.zone.default_unit(
            base_series(name)
        )


def _reach(
    issues: AsKnown, cut: np.datetime64, by_rule: datetime, last: date, timezone: str
) -> datetime:
    """How far a series with issue times is due, up to the end of day `last`."""
    rows, end = issues.batch, end_of_day(last, timezone)
    since = end_of_day(last - timedelta(days=_EXPECTED_DAYS + 1), timezone)
    recent = slice(*np.searchsorted(rows.start_utc, [clock.instant(since), clock.instant(end)]))
    if issues.in_time[recent].any():
        return end
    ends = (rows.start_utc + rows.minutes * clock.MINUTE)[recent][rows.issue_times()[recent] <= cut]
    newest = ends.max().item().replace(tzinfo=UTC) if len(ends) else by_rule
    return min(max(by_rule, newest), end)
