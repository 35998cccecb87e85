"""The large equation that the lasso and bagging shrink (Özen 2020, equations 20 and 24)."""

from typing import ClassVar

from dayahead.arrays import Ints
from dayahead.models.families.shrinkage.regression import Past, Regression
from dayahead.models.vocabulary.features import (
    MONDAY_TO_SATURDAY,
    Columns,
    all_slots,
    by_weekday,
    extremes,
    hourly,
    last_price,
    own_slot,
    weekday_dummies,
)

_LAGS = range(1, 9)


class LargeRegression(Regression):
    """With slots shorter than an hour, it reads past hours' means and the slot's own past.

    Every quarter-hour of eight days would be more columns than a resample has distinct rows.
    """

    longest_lag: ClassVar[int] = _LAGS[-1]

    def equation(self, past: Past, rows: Ints) -> list[Columns]:
        """Shared blocks come before those that differ by slot, as the solvers take them."""
        prices, weekdays = past.prices, past.weekdays[rows]
        is_finer = prices.shape[1] > 24
        blocks = [
            all_slots("price_hour" if is_finer else "price", hourly(prices), rows, _LAGS),
            extremes(prices, rows, _LAGS),
            weekday_dummies(weekdays),
            by_weekday(own_slot("price_mean", prices.mean(axis=1), rows, [1]), weekdays),
            by_weekday(last_price(prices, rows), weekdays, MONDAY_TO_SATURDAY),
            past.factor_columns(rows),
            *([own_slot("price", prices, rows, _LAGS)] if is_finer else []),
            by_weekday(own_slot("price", prices, rows, [1]), weekdays, MONDAY_TO_SATURDAY),
            *past.input_columns(rows),
        ]
        return sorted(blocks, key=lambda block: block.values.ndim)
