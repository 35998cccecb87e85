"""One variable over a zone's places, as it was known a fixed time ahead of each day."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from dayahead.arrays import Days, Flags, Floats, Instants, Ints
from dayahead.markets import clock
from dayahead.markets.batch import Batch
from dayahead.markets.weather import (
    HOUR,
    PREVIOUS_DAYS,
    Variable,
    Weather,
    final_from,
    guessed_speed_unit,
    metres_per_second,
)
from dayahead.markets.zones import Zone
from dayahead.models.information.issues import as_known

# The number of places that is to be expected is the highest of so many days.
_USUAL_DAYS = 7


@dataclass(frozen=True, eq=False)
class Hours:
    """The UTC hours of consecutive delivery days."""

    days: Days  # (days,)
    starts: Instants  # (hours,)
    local: Instants  # (hours,)
    day: Ints  # (hours,) into `days`
    bounds: Ints  # (days + 1,) into the hours

    @classmethod
    def over(cls, first: np.datetime64, last: np.datetime64, timezone: str) -> "Hours":
        """Of the days that hold these instants."""
        ends = clock.delivery_days(np.array([first, last], "datetime64[s]"), timezone)
        days = np.arange(ends[0], ends[1] + 1)
        edges = clock.midnights(np.array([days[0], days[-1] + 1]), timezone)
        begin, end = (edges + (HOUR - 1)).astype("datetime64[h]")
        starts = np.arange(begin, end).astype("datetime64[s]")
        local = clock.to_local(starts, timezone)
        day = (local.astype("datetime64[D]") - days[0]).astype(np.int64)
        return cls(days, starts, local, day, np.searchsorted(day, np.arange(len(days) + 1)))

    def means(self, start_utc: Instants, minutes: Ints, values: Floats) -> Floats:
        """(hours,) NaN where there is none. Values for whole days say nothing of an hour."""
        at, count = (start_utc - self.starts[0]) // HOUR, len(self.starts)
        rows = (at >= 0) & (at < count) & (minutes <= 60)
        weights = np.bincount(at[rows], minutes[rows], count)
        sums = np.bincount(at[rows], (minutes * values)[rows], count)
        return np.asarray(sums / np.where(weights > 0, weights, np.nan))

    def by_day(self, values: np.ndarray, how: np.ufunc = np.add) -> np.ndarray:
        return np.asarray(how.reduceat(values, self.bounds[:-1]))

    def beside(self, values: Floats, step: int) -> Floats:
        """An hour of the same day: the next day's weather is known only later."""
        at = np.arange(len(self.day)) + step
        moved = values[at.clip(self.bounds[self.day], self.bounds[self.day + 1] - 1)]
        return np.where(np.isnan(moved), values, moved)


@dataclass(frozen=True, eq=False)
class Field:
    variable: Variable
    hours: Hours
    given: Floats  # (hours, places) with NaN
    places: Floats  # (places, 2) latitude and longitude, or NaN
    issued: Instants  # (days,)
    age: int  # at a day's issue, the day so many before it has begun
    in_hindsight: Flags  # (days,)

    @cached_property
    def share(self) -> Floats:
        """(hours,) the places that have a value, of those that had one lately."""
        present = np.isfinite(self.given).sum(axis=1)
        most = np.pad(self.hours.by_day(present, np.maximum), (_USUAL_DAYS - 1, 0))
        usual = np.lib.stride_tricks.sliding_window_view(most, _USUAL_DAYS).max(axis=1)
        return np.asarray(present / np.maximum(usual, 1)[self.hours.day])

    @cached_property
    def values(self) -> Floats:
        """A missing place has the others' mean. An hour that lacks most of them is NaN."""
        is_given = np.isfinite(self.given)
        mean = np.nansum(self.given, axis=1) / np.maximum(is_given.sum(axis=1), 1)
        filled = np.where(is_given, self.given, mean[:, None])
        return np.where(self.share[:, None] >= 0.5, filled, np.nan)

    @cached_property
    def first_days(self) -> Ints:
        """(places,) when each began. Until then it must not shape a fit."""
        is_given = np.isfinite(self.given)
        return np.where(is_given.any(axis=0), self.hours.day[is_given.argmax(axis=0)], 2**31)

    def mean(self, values: Floats) -> Floats:
        """(hours,) of (hours, places), over those that have begun."""
        has_begun = self.first_days <= self.hours.day[:, None]
        return np.asarray((values * has_begun).sum(axis=1) / np.maximum(has_begun.sum(axis=1), 1))


def stored_fields(weather: Sequence[Weather], zone: Zone) -> Iterator[Field]:
    """Of one variable at several places: a field for each age that a gate can know."""
    first = min(each.start_utc.min() for each in weather)
    hours = Hours.over(first, max(each.start_utc.max() for each in weather), zone.timezone)
    by_age = np.full((PREVIOUS_DAYS[-1] + 1, len(hours.starts), len(weather)), np.nan)
    for place, each in enumerate(weather):
        by_age[each.previous_day, (each.start_utc - hours.starts[0]) // HOUR, place] = each.value
    places = np.array([(each.latitude, each.longitude) for each in weather])
    for age in PREVIOUS_DAYS:
        given, is_borrowed = by_age[age], np.zeros(len(hours.starts), dtype=bool)
        for fresher in (1, 0) if zone.weather.hindsight and age == PREVIOUS_DAYS[0] else ():
            is_taken = np.isnan(given) & ~np.isnan(by_age[fresher])
            given, is_borrowed = (
                np.where(is_taken, by_age[fresher], given),
                is_borrowed | is_taken.any(1),
            )
        if not np.isnan(given).all():
            issued = final_from(hours.starts[hours.bounds[1:] - 1], age)
            borrowed = hours.by_day(is_borrowed, np.logical_or)
            yield Field(weather[0].variable, hours, given, places, issued, age - 1, borrowed)


def own_fields(variable: Variable, series: Sequence[Batch], zone: Zone) -> Iterator[Field]:
    """Of a user's series, each a place: a field for each lead at which a gate knew them."""
    first = min(each.start_utc.min() for each in series)
    hours = Hours.over(first, max(each.start_utc.max() for each in series), zone.timezone)
    series = [_in_metres(each, hours) if variable == "wind_speed" else each for each in series]
    places, never = np.full((len(series), 2), np.nan), np.zeros(len(hours.days), dtype=bool)
    for lead in range(len(PREVIOUS_DAYS) + 1):
        given = np.full((len(hours.starts), len(series)), np.nan)
        # No earlier than the start of the gate's day, whose own forecasts then teach.
        issued = clock.midnights(hours.days - lead - 1, zone.timezone)
        for place, batch in enumerate(series):
            known = as_known(batch, zone, zone, "gate", lead)
            rows = known.batch.take(known.in_time)
            given[:, place] = hours.means(rows.start_utc, rows.minutes, rows.value)
            day = hours.day[((rows.start_utc - hours.starts[0]) // HOUR).clip(0)]
            np.maximum.at(issued, day, rows.issue_times())
        if np.isnan(given).all():
            return
        yield Field(variable, hours, given, places, issued, lead + 1, never)


def _in_metres(batch: Batch, hours: Hours) -> Batch:
    # The first issue of each hour, so that no later one can change the guess.
    order = np.lexsort((batch.issue_times().view(np.int64), batch.start_utc))
    first = order[np.unique(batch.start_utc[order], return_index=True)[1]]
    speeds = hours.means(batch.start_utc[first], batch.minutes[first], batch.value[first])
    factor = metres_per_second(batch.unit or "") or metres_per_second(guessed_speed_unit(speeds))
    return replace(batch, value=batch.value * (factor or 1))
