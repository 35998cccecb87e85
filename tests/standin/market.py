"""The made-up numbers that every publisher of the stand-in serves, so that they agree."""

import zlib
from dataclasses import dataclass, field, replace
from datetime import date

import numpy as np

from dayahead.markets import clock
from dayahead.markets.zones import builtin_zones

# (level, swing). `wind` and `wind_forecast` are served as shares of these: see ONSHORE_SHARE.
_SCALES = {"load": (50_000, 9_000), "wind": (16_000, 8_000), "solar": (6_000, 3_000)}
ONSHORE_SHARE = 0.75


def true_values(zone, series, starts):
    """A value depends on its zone, series and instant alone. Quantities are in MW."""
    if series == "gas":  # there are two hubs
        zone = "DK1" if zone.startswith(("DK", "SE")) else "DE-LU"
    seconds = starts.astype("datetime64[s]").astype(np.int64)
    phase = zlib.crc32(f"{zone} {series}".encode()) % 1000
    noise = np.sin(seconds / 900 * 12.9898 + phase) * 43758.5453 % 1 - 0.5
    days = seconds / 86400
    shape = 0.6 * np.sin(2 * np.pi * days) + 0.3 * np.sin(days / 3 + phase) + 0.4 * noise
    if series.endswith("price"):
        level, swing = (12, 6) if zone.startswith("JP") else (70, 75)
        return np.round(level + swing * shape, 2)
    if series == "gas":
        return np.round(35 + 9 * shape, 2)
    level, swing = _SCALES.get(series.split("_")[0], (2_000, 1_000))
    # Multiples of 16 stay exact when split into shares and into quarter-hour energies.
    return np.round((level + swing * shape) / 16) * 16


@dataclass(frozen=True)
class Market:
    """What one publisher has. A test changes it with `StandIn.change`."""

    first_day: date = date(2015, 1, 1)
    withheld: frozenset[date] = frozenset()  # days that it lacks
    shifts: dict[date, float] = field(default_factory=dict)  # added to a day's values
    ahead_of_time: bool = False  # serves days that are not yet public

    def changed(self, **changes):
        return replace(self, **changes)

    def values(self, zone, series, first, last, minutes=None):
        """(starts, lengths in minutes, values) of these delivery days, as public at `clock.now`.

        Prices come in the auction's products, and quantities in quarter-hours. With `minutes`,
        shorter products are averaged and longer ones repeated.
        """
        market = builtin_zones()[zone]
        days = [d for d in clock.day_range(first, last).tolist() if self._has(d)]
        parts = [self._day(market, series, day, minutes) for day in days]
        if not parts:
            return np.array([], "datetime64[s]"), np.array([], np.int64), np.array([])
        starts, lengths, values = (np.concatenate(column) for column in zip(*parts, strict=True))
        until = clock.instant(market.rule(series).known_until(clock.now(), market.timezone))
        # A value for a whole day is 24 hours long, also on a day of 23.
        ends = starts + np.minimum(lengths, 23 * 60) * clock.MINUTE
        public = (ends <= until) | self.ahead_of_time
        return starts[public], lengths[public], values[public]

    def _has(self, day):
        return day >= self.first_day and day not in self.withheld

    def _day(self, zone, series, day, minutes):
        native = zone.auction_minutes(day) if series == "price" else 15
        native = clock.WHOLE_DAY if series == "gas" else native
        minutes = minutes or native
        starts = clock.day_intervals(day, day, zone.timezone, native)
        values = true_values(zone.code, series, starts) + self.shifts.get(day, 0)
        if minutes > native:
            values = values.reshape(-1, minutes // native).mean(axis=1).round(2)
        else:
            values = values.repeat(native // minutes)
        starts = starts[0] + np.arange(len(values)) * minutes * clock.MINUTE
        return starts, np.full(len(values), minutes), values
