"""Each delivery day of a series, in the few numbers by which days are compared."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from dayahead.arrays import Flags, Floats, Ints
from dayahead.markets import clock
from dayahead.markets.batch import Batch

# Fewer hours could all be night, or all be cheap.
_WHOLE_MINUTES = 20 * 60
# Auctions clear in cents, so an hour's mean of quarter-hours is in quarters of a cent.
_PRICE_STEP = 0.0025
_ROWS_AT_ONCE = 100_000


class Day(NamedTuple):
    number: int  # since 1970
    level: float  # the mean absolute value
    peak: float  # the largest absolute value
    trough: float  # the smallest
    is_whole: bool
    is_positive: bool
    in_cents: bool  # most of its values are


def day_numbers(batch: Batch, timezone: str) -> Ints:
    return clock.delivery_days(batch.start_utc, timezone).astype(np.int64)


def summarise(batch: Batch, numbers: Ints) -> dict[int, Day]:
    """By day number, oldest first. `numbers` holds that of each row."""
    # In order of time, so that a sum does not depend on how the rows arrived.
    order = np.lexsort((batch.minutes, batch.start_utc))
    ordered = numbers[order]
    cuts = np.searchsorted(ordered, ordered[_ROWS_AT_ONCE::_ROWS_AT_ONCE])
    pieces = filter(len, np.split(order, cuts))
    return {day.number: day for rows in pieces for day in _days(batch.take(rows), numbers[rows])}


def _days(batch: Batch, numbers: Ints) -> Iterator[Day]:
    values = batch.value
    days, firsts, counts = np.unique(numbers, return_index=True, return_counts=True)
    # No sum of these overflows.
    sizes = np.minimum(np.abs(values), 1e300)

    def total(column: Floats | Ints | Flags) -> Floats:
        return np.add.reduceat(column, firsts, dtype=np.float64)

    columns = (
        days,
        total(sizes) / counts,
        np.maximum.reduceat(sizes, firsts),
        np.minimum.reduceat(sizes, firsts),
        total(batch.minutes) >= _WHOLE_MINUTES,
        total(values <= 0) == 0,
        2 * total(_is_between_steps(sizes, _PRICE_STEP)) <= total(sizes > 0),
    )
    return map(Day, *(column.tolist() for column in columns))


def _is_between_steps(sizes: Floats, step: float) -> Flags:
    """By more than the rounding of a file that holds single precision."""
    return np.asarray(np.abs(sizes - step * np.round(sizes / step)) > 2e-7 * sizes + 1e-9)
