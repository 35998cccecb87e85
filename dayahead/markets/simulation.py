"""A made-up market for the demo and the tests. Its numbers say nothing about any real one."""

from dataclasses import replace
from datetime import date

import numpy as np
from scipy.signal import lfilter

from dayahead.arrays import Floats
from dayahead.markets import clock
from dayahead.markets.batch import Batch
from dayahead.markets.holidays import is_holiday
from dayahead.markets.zones import Zone

SOURCE = "simulation"
_SPIKES_A_DAY = 0.06


def simulate(zone: Zone, first: date, last: date, minutes: int = 60, seed: int = 0) -> list[Batch]:
    """Prices from a convex supply curve, with spikes and negative hours, and their inputs.

    Each noise has its own stream, so a later `last` only adds days and changes none.
    """
    starts = clock.day_intervals(first, last, zone.timezone, minutes)
    days, slots = clock.clock_slots(starts, zone.timezone, minutes)
    hour, day_number = (slots + 0.5) * minutes / 60, (days - days[0]).astype(np.int64)
    winter = np.cos(2 * np.pi * (days.astype(np.int64) - 15) / 365.25)
    is_off = (clock.weekdays(days) >= 5) | is_holiday(days, zone.country)
    streams = iter(np.random.default_rng(seed).spawn(10))

    def noise(memory_hours: float) -> Floats:
        """Gaussian with unit variance, forgetting over so many hours."""
        keep = np.exp(-minutes / 60 / memory_hours)
        shocks = next(streams).standard_normal(len(starts)) * np.sqrt(1 - keep**2)
        return np.asarray(lfilter([1], [1, -keep], shocks))

    def bump(centre: float, width: float) -> Floats:
        return np.exp(-(((hour - centre) / width) ** 2))

    working = 13_000 * bump(10.5, 4) + 12_000 * bump(18.5, 3.5)
    load = 44_000 + 4_000 * winter + np.where(is_off, 0.55 * working - 3_000, working)
    load += 900 * noise(48)
    wind = 42_000 / (1 + np.exp(1 - 0.4 * winter - 1.1 * noise(40)))
    daylight = np.maximum(np.cos((hour - 13) * np.pi / (12 - 3.5 * winter)), 0) * (
        abs(hour - 13) < 8
    )
    solar = daylight * (19_000 - 12_000 * winter) * (1 + 0.3 * np.tanh(noise(20)))
    residual = (load - wind - solar) / 30_000
    price = (70 + 9 * noise(1500)) * (1.3 * residual + 0.3 * residual**3 - 0.2) + 4 * noise(4)

    chance, size, when = next(streams).random((day_number[-1] + 1, 3))[day_number].T
    is_spike = chance < _SPIKES_A_DAY
    is_upward = when < 0.7
    price += (
        is_spike * (90 + 260 * size) * np.where(is_upward, bump(18.5, 1.2), -0.6 * bump(13, 1.5))
    )

    series = {
        "price": price.round(2),
        "load_forecast": load.round(1),
        "wind_forecast": wind.round(1),
        "solar_forecast": solar.round(1),
        "load": (load + 700 * noise(10)).round(1),
        "wind": (wind * np.exp(0.08 * noise(8))).round(1),
    }
    return [
        Batch.of(zone.code, name, SOURCE, zone.default_unit(name), starts, minutes, values)
        for name, values in series.items()
    ]


def simulate_every_series(zone: Zone, first: date, last: date) -> dict[str, Batch]:
    """Hourly, by name: one of each kind of series, and a neighbour's price."""
    own, other = ({b.series: b for b in simulate(zone, first, last, seed=seed)} for seed in (0, 1))
    price, rng = own["price"].value, np.random.default_rng(2)
    days = np.arange(len(price)) // 24
    renewables = own["wind_forecast"].value + own["solar_forecast"].value
    values = {name: each.value for name, each in own.items()} | {
        "price@FR": (price + other["price"].value) / 2,
        "exaa_price": price + rng.normal(0, 6, len(price)),
        "intraday_price": price + rng.normal(0, 15, len(price)),
        "renewables_forecast": renewables,
        "generation_forecast": own["load_forecast"].value + 0.2 * renewables,
        "hydro": other["load"].value / 20,
        "flow_from_FR": other["wind"].value / 10,
        "x_own": other["solar_forecast"].value,
    }
    for fuel in ("gas", "coal", "oil", "co2"):
        values[fuel] = 40 * np.exp(np.cumsum(rng.normal(0, 0.01, days[-1] + 1)))[days]
    return {
        name: replace(own["price"], series=name.partition("@")[0], unit=None, value=value)
        for name, value in values.items()
    }
