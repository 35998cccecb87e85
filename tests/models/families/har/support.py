"""Made-up price series on real clocks."""

from dataclasses import replace
from datetime import timedelta

import numpy as np

from dayahead.markets import clock
from dayahead.markets.batch import Batch
from dayahead.markets.zones import builtin_zones

GERMANY, TOKYO = builtin_zones()["DE-LU"], builtin_zones()["JP-TOKYO"]


def prices(zone, first, days, minutes=60, series="price", seed=0):
    """Positive prices with a daily shape, clustered volatility and a few spikes."""
    random = np.random.default_rng(seed)
    starts = clock.day_intervals(first, first + timedelta(days - 1), zone.timezone, minutes)
    day_of, slots = clock.clock_slots(starts, zone.timezone, minutes)
    spread = np.exp(0.5 * np.sin(day_of.astype(int) / 9))
    noise = spread * random.normal(size=len(starts)) + 12 * (random.random(len(starts)) < 0.005)
    values = 60 + 15 * np.sin(slots * minutes / 200) + noise
    return Batch.of(zone.code, series, "file", None, starts, minutes, values.round(2))


def on_days(batch, zone, first, last=None):
    days = clock.delivery_days(batch.start_utc, zone.timezone)
    return (days >= np.datetime64(first)) & (days <= np.datetime64(last or first))


def changed(batch, where, value):
    """NaN takes the intervals out."""
    values = batch.value.copy()
    values[where] = value
    return Batch.of(batch.zone, batch.series, "file", None, batch.start_utc, batch.minutes, values)


def joined(*batches):
    fields = ("start_utc", "minutes", "value")
    arrays = {name: np.concatenate([getattr(part, name) for part in batches]) for name in fields}
    return replace(batches[0], **arrays)


def on_quarter_hours(hourly):
    starts = (hourly.start_utc[:, None] + np.arange(4) * 15 * clock.MINUTE).ravel()
    return Batch.of(hourly.zone, hourly.series, "file", None, starts, 15, hourly.value.repeat(4))
