"""The record in which weather forecasts travel, and the time from which each is final."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from dayahead.arrays import Floats, Instants, Ints

Variable = Literal["wind_speed", "radiation", "temperature"]
UNITS: dict[Variable, str] = {"wind_speed": "m/s", "radiation": "W/m2", "temperature": "°C"}
HOUR = np.timedelta64(3600, "s")
# In place of a zone's code, for a point that any zone may use.
SHARED = "*"
# Those of Open-Meteo's `_previous_dayN` that are final at a gate: N serves horizon N - 1.
PREVIOUS_DAYS = range(2, 8)
_HOURS_BETWEEN_RUNS = 6
# From a run's start until it is served. The slowest global model takes nine and a half.
_DELAY_HOURS = 10
_KMH = 3.6
# Wind in km/h passes one of these within a fortnight, and wind in m/s does not.
_FORTNIGHT_HOURS, _HIGHEST_MEAN, _HIGHEST_SPEED = 14 * 24, 12, 32


@dataclass(frozen=True, eq=False)
class Weather:
    """One variable at one place. Wind is at 100 m, and radiation a mean over the hour."""

    zone: str  # or SHARED
    place: str
    variable: Variable
    latitude: float  # NaN where it is not known
    longitude: float
    start_utc: Instants  # whole hours
    previous_day: Ints  # the run was at least so many days old; 0 is hindsight
    value: Floats  # NaN where it was asked for and did not come


def final_from(start_utc: Instants, previous_day: Ints | int) -> Instants:
    """When the last run that feeds an hour's value is out. Radiation is stamped at its end."""
    hours = start_utc.astype("datetime64[h]").astype(np.int64) + 1
    run = hours - hours % _HOURS_BETWEEN_RUNS - 24 * previous_day
    return np.asarray((run + _DELAY_HOURS).astype("datetime64[h]").astype("datetime64[s]"))


def guessed_speed_unit(speeds: Floats) -> str:
    """Of hourly speeds that name none: km/h, unless the first fortnight is too calm for that."""
    first = speeds[np.isfinite(speeds)][:_FORTNIGHT_HOURS]
    if len(first) < _FORTNIGHT_HOURS:
        return "km/h"
    return "m/s" if first.mean() < _HIGHEST_MEAN and first.max() < _HIGHEST_SPEED else "km/h"


def metres_per_second(unit: str) -> float | None:
    return {"m/s": 1, "km/h": 1 / _KMH, "mp/h": 0.44704, "mph": 0.44704, "kn": 0.514444}.get(unit)
