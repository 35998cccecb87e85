"""What is traded: daily base, peak and off-peak prices, and the underlyings of the week futures."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np

from dayahead.arrays import Flags, Floats, Ints
from dayahead.markets import clock
from dayahead.models.base import PERCENTILES

SERIES = ("off_peak", "peak")
_PEAK_BEGINS, _PEAK_ENDS = 8 * 60, 20 * 60
_PEAK_DAYS = 5


@dataclass(frozen=True, eq=False)
class Product:
    name: str
    first_day: date
    last_day: date
    mean: float
    percentiles: Floats  # (99,)


def is_peak(clock_minute: Ints) -> Flags:
    """08:00 to 20:00 on the market's clock, on every day of the week."""
    return (clock_minute >= _PEAK_BEGINS) & (clock_minute < _PEAK_ENDS)


def daily_means(prices: Floats, day: Ints, clock_minute: Ints) -> Floats:
    """(days, 2) from whole days' real intervals, each with its day's number from 0."""
    cell = 2 * day + is_peak(clock_minute)
    return (np.bincount(cell, prices) / np.bincount(cell)).reshape(-1, 2)


def summarise(paths: Floats, recent: Floats, day: date, timezone: str) -> list[Product]:
    """From `paths` (paths, 7, 2), which begin on `day`, and the prices (days, 2) before it."""
    return [
        Product(name, first, last, float(draws.mean()), _percentiles(draws))
        for name, first, last, draws in _underlyings(paths, recent, day, timezone)
    ]


def _percentiles(draws: Floats) -> Floats:
    """As `np.quantile`, which for this many levels is several times slower than a sort."""
    return np.interp(PERCENTILES * (len(draws) - 1), np.arange(len(draws)), np.sort(draws))


def _underlyings(
    paths: Floats, recent: Floats, day: date, timezone: str
) -> Iterator[tuple[str, date, date, Floats]]:
    """Days count from this week's Monday. Those before `day` enter at their known prices."""
    elapsed = day.weekday()
    days = [day + timedelta(days=offset) for offset in range(-elapsed, paths.shape[1])]
    hours = _hours(days[0], days[-1], timezone)
    prices = [*recent[len(recent) - elapsed :], *paths.transpose(1, 0, 2)]

    def average(chosen: range, series: tuple[int, int]) -> tuple[date, date, Floats]:
        total = sum(prices[i] @ (hours[i] * series) for i in chosen)
        return days[chosen[0]], days[chosen[-1]], total / (hours[chosen] * series).sum()

    for i in range(elapsed, len(days)):
        for name, series in (("base", (1, 1)), ("off_peak", (1, 0)), ("peak", (0, 1))):
            yield name, *average(range(i, i + 1), series)
    yield "base_week", *average(range(7), (1, 1))
    # At the weekend this week's peak future is settled, and the paths span all of the next one.
    monday = 0 if elapsed < _PEAK_DAYS else 7
    yield "peak_week", *average(range(monday, monday + _PEAK_DAYS), (0, 1))


def _hours(first: date, last: date, timezone: str) -> Floats:
    """(days, 2): a clock change gives the off-peak 11 or 13."""
    days, quarters = clock.clock_slots(clock.day_intervals(first, last, timezone, 15), timezone, 15)
    cell = 2 * (days - days[0]).astype(np.int64) + is_peak(15 * quarters)
    return np.bincount(cell).reshape(-1, 2) / 4
