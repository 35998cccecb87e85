"""One simulated market for the tests of the regression models."""

from datetime import date, datetime, timedelta
from functools import cache

import numpy as np

from dayahead.markets import clock
from dayahead.markets.simulation import simulate
from dayahead.markets.zones import builtin_zones
from dayahead.models.information.needs import Need
from dayahead.models.information.view import MarketView
from tests.support import DE, history_of

DAY = date(2024, 8, 14)


@cache
def _batches(code, minutes):
    return simulate(
        builtin_zones()[code], DAY - timedelta(days=640), DAY + timedelta(days=8), minutes
    )


def market(code="DE-LU", minutes=60, **changes):
    """`changes` maps a series to None, which removes it, or to a function of its batch."""
    batches = {each.series: each for each in _batches(code, minutes)}
    batches |= {name: change and change(batches[name]) for name, change in changes.items()}
    return history_of([each for each in batches.values() if each], builtin_zones()[code])


def ending_at(day, hour=0):
    """A change after which a series has nothing from this time of the German clock on."""
    end = np.datetime64(datetime(day.year, day.month, day.day, hour))
    return lambda batch: batch.take(clock.to_local(batch.start_utc, DE.timezone) < end)


def days_of(history, series, first, last):
    """(days, slots) around `DAY`, with hindsight."""
    view = MarketView(history, DAY + timedelta(days=8), "published", [Need(series, 8 - first)])
    return view.matrix(series, first - 8, last - 8)


def weekday_table(days):
    """(days + 1, 7) dummies, from `days` before `DAY` up to it."""
    return np.eye(7)[(DAY.weekday() + np.arange(-days, 1)) % 7]


def variables(issue):
    fits = issue.forecast.coefficients
    return {fit.variables[number] for fit in fits for number in fit.variable}
