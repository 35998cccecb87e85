"""The regressors that turn a field into power: turbines' curves, the sun, and degrees."""

from dataclasses import dataclass

import numpy as np

from dayahead.arrays import Floats, Instants, Ints
from dayahead.markets import clock
from dayahead.markets.holidays import is_holiday
from dayahead.markets.zones import Zone
from dayahead.solvers.smoothing import decayed_sums
from dayahead.weather.fields import Field

# The speeds in m/s at which a fleet gives half its power: new tall turbines, usual ones, old ones.
HALF_POWER_SPEEDS = (5.5, 7.5, 10.0)
_STORM_SPEED = 25
_SOLAR_CONSTANT = 1361
_TILT = np.radians(30)
_HEATING_BELOW, _COOLING_ABOVE = (15, 5), (18, 24)
_BUILDINGS_HALF_LIFE_HOURS = 36


@dataclass(frozen=True, eq=False)
class Terms:
    columns: Floats  # (hours, terms), NaN in the hours that have no weather
    first_days: Ints  # (terms,) the day from which each exists


def power_curve(speeds: Floats, half_power: float = HALF_POWER_SPEEDS[1]) -> Floats:
    """A fleet's share of its capacity. It is smoother than one turbine's, and drops in a storm."""
    rising = np.square(np.square(speeds / half_power))
    return np.asarray(rising / (1 + rising) * (1 - (speeds - _STORM_SPEED) / 8).clip(0, 1))


def sun_direction(start_utc: Instants, places: Floats) -> tuple[Floats, Floats]:
    """(hours, places) at mid-hour: the parts of the way to the sun upwards, and to the equator.

    Declination and equation of time after Spencer (1971).
    """
    days = (start_utc - start_utc.astype("datetime64[Y]")) / np.timedelta64(1, "D") + 1 / 48
    year = (2 * np.pi / 365.25 * days)[:, None]
    cos, sin, cos2, sin2 = np.cos(year), np.sin(year), np.cos(2 * year), np.sin(2 * year)
    declination = 0.006918 - 0.399912 * cos + 0.070257 * sin - 0.006758 * cos2 + 0.000907 * sin2
    early = 0.000075 + 0.001868 * cos - 0.032077 * sin - 0.014615 * cos2 - 0.040849 * sin2
    latitude, longitude = np.radians(places).T
    turn = np.cos(2 * np.pi * (days % 1 - 0.5)[:, None] + longitude + early) * np.cos(declination)
    up = np.sin(latitude) * np.sin(declination) + np.cos(latitude) * turn
    south = np.sin(latitude) * turn - np.cos(latitude) * np.sin(declination)
    return up, np.where(latitude < 0, -south, south)


def hourly_speeds(field: Field) -> Floats:
    """Speeds are those at the hour's start."""
    return (field.values + field.hours.beside(field.values, 1)) / 2


def wind_terms(field: Field, zone: Zone) -> Terms:
    speeds = hourly_speeds(field)
    by_place = [power_curve(speeds, speed) for speed in HALF_POWER_SPEEDS]
    mean = field.mean(by_place[1])
    # A front that comes some hours early or late is the commonest error.
    shared = [field.hours.beside(mean, step) for step in (-3, -1, 1, 3)]
    # Sunshine stirs the air, which changes the wind above and below the hub.
    angle = 2 * np.pi * _clock_hours(field) / 24
    shared += [mean * (1 + np.cos(angle - quarter * np.pi / 2)) for quarter in range(4)]
    return _terms(field, by_place, [*shared, np.ones(len(mean))])


def solar_terms(field: Field, zone: Zone) -> Terms:
    level = field.values.clip(0) / 1000
    mean = field.mean(level)
    # Panels face east and west too, and a user's values may be of the hour before.
    shared = [field.hours.beside(mean, step) for step in (-1, 1)]
    listed = zone.weather.points("radiation")
    centre = np.mean([point[:2] for point in listed], axis=0) if listed else np.full(2, np.nan)
    places = np.where(np.isnan(field.places), centre, field.places)
    up, south = map(np.nan_to_num, sun_direction(field.hours.starts, places))
    up, height = up.clip(0), up.clip(0.1)
    facing = (up * np.cos(_TILT) + south * np.sin(_TILT)).clip(0) * (up > 0)
    clearness = (1000 * level / (_SOLAR_CONSTANT * height)).clip(0, 0.8)
    # The clearer the sky, the more of the light comes straight from the sun, onto a tilted panel.
    direct = (1.6 * clearness - 0.35).clip(0, 0.85)
    tilted = level * (1 - direct + direct * facing / height)
    # Panels warm up and inverters clip, and an overcast sky still gives some light.
    shared += [field.mean(np.sqrt(level * each)) for each in (up, facing)]
    shared += [field.mean(each) for each in (up, up**2, facing, np.sqrt(level))]
    shared += [field.hours.beside(shared[3], step) for step in (-1, 1)]
    return _terms(field, [level, tilted], shared)


def load_terms(field: Field, zone: Zone) -> Terms:
    hours, now = field.hours, field.mean(field.values)
    known = np.column_stack([np.nan_to_num(now), np.isfinite(now)])
    sums, counts = decayed_sums(known, _BUILDINGS_HALF_LIFE_HOURS).T
    lately = sums / np.maximum(counts, 1e-9)
    degrees = [(limit - each).clip(0) / 10 for limit in _HEATING_BELOW for each in (now, lately)]
    degrees += [(each - limit).clip(0) / 10 for limit in _COOLING_ABOVE for each in (now, lately)]
    around = np.arange(hours.days[0] - 1, hours.days[-1] + 2)
    weekday = clock.weekdays(around)
    kind = np.where(is_holiday(around, zone.country), 2, (weekday - 4).clip(0))
    of_year = (around - around.astype("datetime64[Y]")).astype(np.int64)
    row, hour = hours.day + 1, _clock_hours(field)
    works = kind[row] == 0
    after_rest, before_rest = works & (kind[row - 1] > 0), works & (kind[row + 1] > 0)
    is_year_end = (of_year[row] >= 357) | (of_year[row] <= 1)
    flags = [after_rest * (1 - hour / 24), before_rest * hour / 24, after_rest & before_rest]
    flags += [is_year_end & works, is_year_end, (kind[row] == 2) & (weekday[row] < 6)]
    # Lights and heating shift the day's shape with the seasons.
    day_angle, year_angle = 2 * np.pi * hour / 24, 2 * np.pi * of_year[row] / 365.25
    waves = [wave(n * day_angle) for n in (1, 2, 3) for wave in (np.sin, np.cos)]
    seasons = [np.cos(year_angle + 0.17) * each for each in waves]
    seasons += [each * wave for each in (degrees[0], degrees[4]) for wave in waves[:2]]
    profile = (24 * kind[row] + hour)[:, None] == np.arange(72)
    return _terms(field, [], [profile, np.ones(len(now)), *degrees, *flags, *seasons])


def _clock_hours(field: Field) -> Ints:
    return clock.slots_of(field.hours.local, 60)[1]


def _terms(field: Field, by_place: list[Floats], shared: list[np.ndarray]) -> Terms:
    columns = np.column_stack([*by_place, *shared])
    columns[np.isnan(field.values[:, 0])] = np.nan
    first_days = np.tile(field.first_days, len(by_place))
    return Terms(columns, np.pad(first_days, (0, columns.shape[1] - len(first_days))))
