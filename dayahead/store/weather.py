"""Weather forecasts, kept as a row of 24 hours for each day and age."""

from dataclasses import dataclass
from datetime import date, datetime

import numpy as np
import pyarrow as pa

from dayahead.arrays import Days, Floats, Ints
from dayahead.markets import clock
from dayahead.markets.weather import (
    HOUR,
    PREVIOUS_DAYS,
    SHARED,
    UNITS,
    Variable,
    Weather,
    final_from,
)
from dayahead.markets.zones import Zone
from dayahead.store.observations import instants
from dayahead.store.snapshot import Snapshot
from dayahead.store.tables.weather import WEATHER
from dayahead.store.transaction import Transaction

_AGES = PREVIOUS_DAYS[-1] + 1
# What the service lacks of a day when it is so many days old, it will not get.
_SETTLED_DAYS = 3


@dataclass(frozen=True)
class Counts:
    new: int = 0
    revised: int = 0
    unchanged: int = 0


def add_weather(
    transaction: Transaction, weather: Weather, document: str, at: datetime, downloaded: bool
) -> Counts:
    """Only what was final `at` that time. A download never changes a value, and an import does."""
    counts = Counts()
    is_final = final_from(weather.start_utc, weather.previous_day) <= clock.instant(at)
    days, hours = np.divmod(weather.start_utc[is_final].astype("M8[h]").astype(np.int64), 24)
    keys, row = np.unique(days * _AGES + weather.previous_day[is_final], return_inverse=True)
    given = np.full((len(keys), 24), np.nan)
    given[row, hours] = weather.value[is_final]
    key = {"zone": weather.zone, "place": weather.place, "variable": weather.variable}

    def merged(old: pa.Table) -> pa.Table:
        nonlocal counts
        old_keys, before = _keys(old), np.full_like(given, np.nan)
        _, mine, theirs = np.intersect1d(keys, old_keys, assume_unique=True, return_indices=True)
        before[mine] = _hours(old)[theirs]
        is_new = np.isnan(before) & ~np.isnan(given)
        is_revised = (np.abs(before - given) > 0) & (not downloaded)
        is_taken = is_new | is_revised
        counts = Counts(*(int(m.sum()) for m in (is_new, is_revised, ~np.isnan(given) & ~is_taken)))
        # A day that stays incomplete remembers that it was asked for.
        rows = is_taken.any(axis=1) | (downloaded & np.isnan(before).any(axis=1))
        new = WEATHER.rows(
            {
                **key,
                "unit": UNITS[weather.variable],
                "latitude": weather.latitude,
                "longitude": weather.longitude,
                "day": (keys[rows] // _AGES).astype("datetime64[D]"),
                "previous_day": keys[rows] % _AGES,
                "hours": np.where(is_taken, given, before)[rows],
                "asked_at": at if downloaded else None,
                "document": document,
            }
        )
        both = pa.concat_tables([old.filter(~np.isin(old_keys, keys[rows])), new])
        return both.take(np.argsort(_keys(both)))

    if len(keys):
        first, last = (keys[[0, -1]] // _AGES).astype("datetime64[D]").tolist()
        transaction.rewrite(WEATHER, key, (first, last), merged)
    return counts


def lacking_days(
    snapshot: Snapshot, place: str, variable: Variable, first: date, last: date
) -> set[date]:
    """The UTC days with an hour that is final by now, is not stored, and may yet come."""
    columns = ["day", "previous_day", "hours", "asked_at"]
    rows = snapshot.read(
        WEATHER, columns, (first, last), zone=SHARED, place=place, variable=variable
    )
    days, stored = clock.day_range(first, last), _days(rows)
    is_settled = instants(rows["asked_at"]) >= stored + _SETTLED_DAYS
    has = np.zeros((len(days), _AGES, 24), dtype=bool)
    at = (stored - days[0]).astype(np.int64), rows["previous_day"].to_numpy()
    has[at] = ~np.isnan(_hours(rows)) | is_settled[:, None]
    ages = np.array(PREVIOUS_DAYS)
    final = final_from(days[:, None, None] + np.arange(24) * HOUR, ages[:, None])
    is_lacking = ~has[:, ages] & (final <= clock.instant(clock.now()))
    return set(days[is_lacking.any(axis=(1, 2))].tolist())


def stored_places(snapshot: Snapshot, zone: Zone) -> list[dict[str, str]]:
    """The partitions of the zone's points, and of the places that were imported for it."""
    own = {(point.name, name) for name in UNITS for point in zone.weather.points(name)}
    shared = snapshot.keys(WEATHER, zone=SHARED)
    shared = [key for key in shared if (key["place"], key["variable"]) in own]
    return shared + snapshot.keys(WEATHER, zone=zone.code)


def read_weather(snapshot: Snapshot, zone: Zone) -> list[Weather]:
    found, variables = [], {str(name): name for name in UNITS}
    for key in stored_places(snapshot, zone):
        columns = ["latitude", "longitude", "day", "previous_day", "hours"]
        rows = snapshot.read(WEATHER, columns, None, **key)
        found.append(
            Weather(
                *(key["zone"], key["place"], variables[key["variable"]]),
                *(rows["latitude"][0].as_py(), rows["longitude"][0].as_py()),
                (_days(rows)[:, None] + np.arange(24) * HOUR).ravel(),
                rows["previous_day"].to_numpy().repeat(24),
                _hours(rows).ravel(),
            )
        )
    return found


def _days(rows: pa.Table) -> Days:
    return np.asarray(rows["day"].to_numpy().astype("datetime64[D]"))


def _keys(rows: pa.Table) -> Ints:
    return np.asarray(_days(rows).astype(np.int64) * _AGES + rows["previous_day"].to_numpy())


def _hours(rows: pa.Table) -> Floats:
    return np.asarray(rows["hours"].combine_chunks().flatten().to_numpy().reshape(-1, 24))
