"""All that is stored about a zone, from which the view for each issue time is cut."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, datetime

import numpy as np

from dayahead.arrays import Floats, Instants, Ints
from dayahead.markets import clock
from dayahead.markets.batch import Batch
from dayahead.markets.zones import Zone
from dayahead.quality.repair import CleanSeries, clean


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
    observed: Mapping[str, Batch]  # the newest values, by series; no batch is empty
    through: date  # the last delivery day that will be asked about
    superseded: Mapping[str, Superseded] = field(default_factory=dict)
    quarantined: Mapping[str, Quarantined] = field(default_factory=dict)
    _cleaned: dict[str, tuple[bytes, CleanSeries]] = field(default_factory=dict, repr=False)

    def series(self, name: str, issued: datetime) -> CleanSeries | None:
        """The whole series, less the corrections that came after the time `issued`."""
        batch = self.observed.get(name)
        if batch is None:
            return None
        standing = np.empty(0, dtype=np.int64)
        if old := self.superseded.get(name):
            moment = clock.instant(issued)
            standing = np.flatnonzero((old.stood_from <= moment) & (moment < old.stood_until))
        vintage, cleaned = self._cleaned.get(name, (None, None))
        if cleaned is None or vintage != standing.tobytes():
            if old:
                batch = replace(batch, value=batch.value.copy())
                batch.value[old.rows[standing]] = old.value[standing]
            cleaned = clean(batch, self.zone, self.through)
            self._cleaned[name] = (standing.tobytes(), cleaned)
        return cleaned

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
        self._cleaned.clear()

    def unit(self, name: str) -> str:
        batch = self.observed.get(name)
        return (batch.unit if batch is not None else None) or self.zone.default_unit(
            base_series(name)
        )
