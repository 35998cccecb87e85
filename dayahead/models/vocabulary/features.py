"""The vocabulary of regressors that the model families share.

Every array has days on its first axis. `rows` picks the days to be explained; a lag of `k` reads
the day `k` before each. Names read like `price[d-1 13:00]`, where `d` is the delivery day.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from dayahead.arrays import Floats, Ints
from dayahead.markets.clock import WHOLE_DAY
from dayahead.models.information.view import MarketView

WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
MONDAY_TO_SATURDAY = range(6)
INTERCEPT = "intercept"
# Eight of each weekday, for the terms that belong to one.
_FEWEST_FINER_DAYS = 56


@dataclass(frozen=True, eq=False)
class Columns:
    """Named regressors: (rows, columns) if all slots share them, else (slots, rows, columns)."""

    names: Sequence[str]
    values: Floats


def join(blocks: Iterable[Columns]) -> Columns:
    blocks = list(blocks)
    names = [name for block in blocks for name in block.names]
    return Columns(names, np.concatenate([block.values for block in blocks], axis=-1))


def join_by_slot(blocks: Iterable[Columns], slots: int) -> Columns:
    """(slots, rows, columns), from blocks that are shared or differ by slot."""
    return join(
        for_each_slot(block, slots) if block.values.ndim == 2 else block for block in blocks
    )


def split_shared(blocks: Sequence[Columns]) -> tuple[Columns, Columns]:
    """The blocks that all slots share, and the others. There must be some of each."""
    shared = join(block for block in blocks if block.values.ndim == 2)
    return shared, join(block for block in blocks if block.values.ndim == 3)


def intercept(rows: Ints) -> Columns:
    return Columns([INTERCEPT], np.ones((len(rows), 1)))


def hourly(matrix: Floats) -> Floats:
    """The mean of each hour, where the slots are shorter."""
    return matrix.reshape(len(matrix), 24, -1).mean(axis=2) if matrix.shape[1] > 24 else matrix


def estimable_prices(view: MarketView, window: int) -> Floats:
    """The window's prices; but hourly means in every slot while few days differ within the hour.

    Just after a market turns to shorter slots, neighbouring slots differ on a few rows only. Least
    squares would fit those rows exactly, with huge coefficients of opposite sign.
    """
    prices = view.matrix("price", -window)
    if view.slots <= 24:
        return prices
    finer_days = np.ptp(prices.reshape(window, 24, -1), axis=2).any(axis=1).sum()
    if not 0 < finer_days < min(_FEWEST_FINER_DAYS, window // 2):
        return prices
    view.note(f"only {finer_days} days vary within the hour, so the fit is on hourly means")
    return np.repeat(hourly(prices), view.slots // 24, axis=1)


def day_name(lag: int) -> str:
    return f"d-{lag}" if lag else "d"


@cache
def _slot_names(name: str, lag: int, slots: int) -> tuple[str, ...]:
    starts = range(0, WHOLE_DAY, WHOLE_DAY // slots)
    return tuple(f"{name}[{day_name(lag)} {start // 60:02}:{start % 60:02}]" for start in starts)


def all_slots(name: str, matrix: Floats, rows: Ints, lags: Iterable[int]) -> Columns:
    """Every slot of each lagged day. A daily series gives one column for each lag."""
    if matrix.ndim == 1:
        return own_slot(name, matrix, rows, lags)
    slots = matrix.shape[1]
    return join(Columns(_slot_names(name, lag, slots), matrix[rows - lag]) for lag in lags)


def own_slot(name: str, matrix: Floats, rows: Ints, lags: Iterable[int]) -> Columns:
    """For each slot, the same slot of each lagged day. A daily series gives shared columns."""
    lags = list(lags)
    values = np.stack([matrix[rows - lag].T for lag in lags], axis=-1)
    return Columns([f"{name}[{day_name(lag)}]" for lag in lags], values)


def extremes(prices: Floats, rows: Ints, lags: Sequence[int]) -> Columns:
    """The lowest and the highest price of each lagged day."""
    lowest = own_slot("price_min", prices.min(axis=1), rows, lags)
    return join([lowest, own_slot("price_max", prices.max(axis=1), rows, lags)])


def last_price(prices: Floats, rows: Ints) -> Columns:
    """That of the last slot of the day before."""
    return own_slot("price_last", prices[:, -1], rows, [1])


def weekday_dummies(weekdays: Ints, days: Iterable[int] = range(7)) -> Columns:
    days = list(days)
    names = [f"weekday[{WEEKDAYS[day]}]" for day in days]
    return Columns(names, (weekdays[:, None] == np.array(days)).astype(np.float64))


def by_weekday(column: Columns, weekdays: Ints, days: Iterable[int] = range(7)) -> Columns:
    """One regressor times each weekday's dummy."""
    dummies = weekday_dummies(weekdays, days)
    (name,) = column.names
    return Columns([f"{name}*{dummy}" for dummy in dummies.names], column.values * dummies.values)


def for_each_slot(shared: Columns, slots: int) -> Columns:
    """Shared columns in the shape of those that differ by slot."""
    return Columns(shared.names, np.broadcast_to(shared.values, (slots, *shared.values.shape)))
