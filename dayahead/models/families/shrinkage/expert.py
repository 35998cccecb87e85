"""The small least-squares models of Özen (2020), equations 9, 12, 13, 22 and 23."""

from collections.abc import Sequence
from typing import Annotated, ClassVar

import numpy as np
from pydantic import Field

from dayahead.arrays import Floats, Ints
from dayahead.models.base import Forecast, Model
from dayahead.models.families.shrinkage.regression import TRANSFORM, Estimate, Past, Regression
from dayahead.models.information.needs import Need
from dayahead.models.information.view import MarketView
from dayahead.models.vocabulary.features import (
    MONDAY_TO_SATURDAY,
    Columns,
    by_weekday,
    extremes,
    intercept,
    join_by_slot,
    last_price,
    own_slot,
    weekday_dummies,
)
from dayahead.models.vocabulary.transforms import fit_transform
from dayahead.solvers.least_squares import fit_least_squares, nested_residual_sums


def weekday_means(prices: Floats, weekdays: Ints) -> Floats:
    """(7, slots)"""
    return np.array([prices[weekdays == weekday].mean(axis=0) for weekday in range(7)])


class MeanHow(Model):
    """The window's mean for the same slot of the week."""

    name: ClassVar[str] = "mean-how"

    window: Annotated[int, Field(ge=7, le=7300, description="days of history")] = 730

    def needs(self) -> Sequence[Need]:
        return [Need("price", self.window)]

    def forecast(self, view: MarketView, horizon: int) -> Forecast:
        prices = view.matrix("price", -self.window)
        transform = fit_transform(TRANSFORM, prices)
        means = weekday_means(transform.forward(prices), view.weekdays(-self.window, -1))
        return Forecast(transform.inverse(means[view.weekdays(0, horizon - 1)]))


class Expert(Regression):
    """Least squares on three lags, yesterday's extremes and last price, and the weekday."""

    name: ClassVar[str] = "expert"
    longest_lag: ClassVar[int] = 7

    def equation(self, past: Past, rows: Ints) -> list[Columns]:
        weekdays, last = past.weekdays[rows], last_price(past.prices, rows)
        return [
            intercept(rows),
            own_slot("price", past.prices, rows, [1, 2, 7]),
            extremes(past.prices, rows, [1]),
            last,
            weekday_dummies(weekdays, MONDAY_TO_SATURDAY),
            by_weekday(own_slot("price", past.prices, rows, [1]), weekdays, MONDAY_TO_SATURDAY),
            by_weekday(last, weekdays, MONDAY_TO_SATURDAY),
            *past.input_columns(rows),
            past.factor_columns(rows),
        ]

    def estimate(self, past: Past, rows: Ints, view: MarketView) -> Estimate:
        columns = join_by_slot(self.equation(past, rows), view.slots).values
        return _with_factors_by_bic(columns, past.prices[rows], past.factors.shape[1])


class ArHow(Regression):
    """An autoregression around the mean of the slot of the week, of an order up to 8 by AIC."""

    name: ClassVar[str] = "ar-how"
    longest_lag: ClassVar[int] = 8

    def levels(self, prices: Floats, weekdays: Ints) -> Floats:
        return weekday_means(prices, weekdays)

    def equation(self, past: Past, rows: Ints) -> list[Columns]:
        return [
            intercept(rows),
            *past.input_columns(rows),
            own_slot("deviation", past.prices, rows, range(1, self.longest_lag + 1)),
            past.factor_columns(rows),
        ]

    def estimate(self, past: Past, rows: Ints, view: MarketView) -> Estimate:
        columns = join_by_slot(self.equation(past, rows), view.slots).values
        targets, factors = past.prices[rows], past.factors.shape[1]
        end = columns.shape[2] - factors
        sums, ranks = nested_residual_sums(columns[:, :, :end], targets)
        # The exponential of equation A.32, which is defined for an exact fit too.
        aic = sums * np.exp(2 * ranks / len(rows))
        _keep_best_start(columns[:, :, :end], aic, fewest=end - self.longest_lag + 1)
        return _with_factors_by_bic(columns, targets, factors)


def _with_factors_by_bic(columns: Floats, targets: Floats, factors: int) -> Estimate:
    """Least squares, with as many of the last `factors` columns as equation A.33 favours."""
    if factors:
        rows = len(targets)
        sums, ranks = nested_residual_sums(columns, targets)
        # A short window must keep most of its rows free, or the sums fall to zero.
        bic = sums * (1 + np.log(rows) * ranks / np.maximum(rows - ranks, 1))
        bic[2 * ranks > rows] = np.inf
        _keep_best_start(columns, bic, fewest=columns.shape[2] - factors)
    return Estimate(fit_least_squares(columns, targets))


def _keep_best_start(columns: Floats, scores: Floats, fewest: int) -> None:
    """Zero each slot's columns after the best number of them. `scores[:, k]` is that of `k + 1`."""
    for slot, count in enumerate(fewest + scores[:, fewest - 1 :].argmin(axis=1)):
        columns[slot, :, count:] = 0


MODELS = (MeanHow, ArHow, Expert)
