"""A zone's estimates of one of its operator's forecasts, or the index that stands in for it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from dayahead.arrays import Flags, Floats, Instants, Ints
from dayahead.markets import clock
from dayahead.markets.batch import Batch
from dayahead.markets.weather import Variable, Weather
from dayahead.markets.zones import Zone
from dayahead.models.information.history import History
from dayahead.models.information.issues import cut_times, known_from
from dayahead.weather import terms
from dayahead.weather.fields import Field, Hours, own_fields, stored_fields
from dayahead.weather.learning import Method, learn
from dayahead.weather.names import TARGETS, variable_of

METHODS: dict[Variable, Method] = {
    "wind_speed": Method(True, 180, 1e-3, 10, 0.6, 12),
    "radiation": Method(True, 90, 1e-3, 5, 0.6, 0),
    "temperature": Method(False, 120, 1e-3, 3, 0.85, 10),
}
_TERMS = {
    "wind_speed": terms.wind_terms,
    "radiation": terms.solar_terms,
    "temperature": terms.load_terms,
}
# An operator's forecast that has not come for so long is one that the zone does not have.
_ABSENT_DAYS = 28


@dataclass(frozen=True, eq=False)
class Estimate:
    """What is made of one field."""

    variable: Variable
    hours: Hours
    issued: Instants  # (days,)
    in_hindsight: Flags  # (days,)
    share: Floats  # (hours,) of the places that have a value
    power: Floats  # (hours,) in MW; NaN where there is no fit or no weather
    index: Floats  # (hours,) only on the days on which there is nothing to learn from

    def leads(self, zone: Zone) -> Ints:
        """(days,) by how many gates that zone knew each day before its own; negative if late."""
        first = clock.delivery_days(self.issued, zone.timezone) + 1
        first += self.issued > cut_times(first, zone, "gate")
        return np.asarray((self.hours.days - first).astype(np.int64))


def estimates(history: History, weather: Sequence[Weather]) -> list[Estimate]:
    """Of the history's own zone: one for each variable and age of the weather."""
    return [each for variable in TARGETS for each in _estimates(history, variable, weather)]


def _estimates(
    history: History, variable: Variable, weather: Sequence[Weather]
) -> Iterator[Estimate]:
    name, zone, hours, target = TARGETS[variable], history.zone, None, np.empty(0)
    places = [each for each in weather if each.variable == variable]
    fields = list(stored_fields(places, zone)) if places else []
    own = [history.observed[n] for n in sorted(history.observed) if variable_of(n) == variable]
    # A model reads the user's series as they are too, so only a power curve adds to them.
    has_index = bool(fields) or variable == "wind_speed"
    if own and not fields:
        fields = list(own_fields(variable, own, zone))
    for field in fields:
        if field.hours is not hours:
            hours, target = field.hours, _target(history, name, field.hours)
        power = np.full(len(target), np.nan)
        if not np.isnan(target).all():
            columns = _TERMS[variable](field, zone)
            power = learn(columns, target, field.hours, field.age, METHODS[variable]).round()
        has_target = field.hours.by_day(np.isfinite(target), np.logical_or)
        lately = np.convolve(has_target, np.arange(field.age + _ABSENT_DAYS) >= field.age)
        has_fit = np.logical_or.accumulate(field.hours.by_day(np.isfinite(power), np.logical_or))
        is_unlearnt = (lately[: len(has_fit)] == 0) & ~has_fit & has_index
        # Its first days cannot yet tell, and a stray index of a few days would only be left out.
        is_unlearnt[: field.age + 1] &= not has_target[: field.age + 1].any()
        index = np.where(is_unlearnt[hours.day], _index(field), np.nan)
        yield Estimate(variable, hours, field.issued, field.in_hindsight, field.share, power, index)


def _index(field: Field) -> Floats:
    """Per cent of the turbines' capacity, or the variable's own mean."""
    if field.variable == "wind_speed":
        return np.asarray(100 * field.mean(terms.power_curve(terms.hourly_speeds(field)))).round(2)
    return field.mean(field.values).round(2)


def _target(history: History, name: str, hours: Hours) -> Floats:
    """(hours,) each as it stood when its day began, so that no correction moves an old estimate."""
    batch, zone = history.observed.get(name), history.zone
    if batch is None:
        return np.full(len(hours.starts), np.nan)
    values = batch.value.copy()
    if old := history.superseded.get(name):
        stood = np.flatnonzero(old.stood_until > _day_starts(batch.take(old.rows), zone))[::-1]
        # A row's values are in order of time, and of equal positions the last assignment holds.
        values[old.rows[stood]] = old.value[stood]
    rows = np.flatnonzero(batch.start_utc >= hours.starts[0])
    batch, values = batch.take(rows), values[rows]
    known = known_from(batch, zone, zone, "gate")
    order = np.lexsort((known, batch.minutes, batch.start_utc))
    order = order[(known <= _day_starts(batch, zone))[order]]
    starts, minutes = batch.start_utc[order], batch.minutes[order]
    is_newest = np.ones(len(order), dtype=bool)
    is_newest[:-1] = (starts[1:] != starts[:-1]) | (minutes[1:] != minutes[:-1])
    return hours.means(starts[is_newest], minutes[is_newest], values[order][is_newest])


def _day_starts(batch: Batch, zone: Zone) -> Instants:
    days, at = np.unique(clock.delivery_days(batch.start_utc, zone.timezone), return_inverse=True)
    return clock.midnights(days, zone.timezone)[at]
