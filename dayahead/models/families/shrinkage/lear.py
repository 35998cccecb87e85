"""The lasso-estimated autoregression of Lago, Marcjasz, De Schutter and Weron (2021)."""

from collections.abc import Sequence
from functools import partial
from typing import Annotated, ClassVar

import numpy as np
from pydantic import AfterValidator, Field

from dayahead.arrays import Floats, Ints
from dayahead.models.base import Coefficients, Forecast, Model
from dayahead.models.information.needs import Need
from dayahead.models.information.view import MarketView
from dayahead.models.vocabulary.features import INTERCEPT, Columns, all_slots, join, weekday_dummies
from dayahead.models.vocabulary.inputs import AUTO, Input, InputNames, input_needs, read_inputs
from dayahead.models.vocabulary.recursion import Fit, by_recursion
from dayahead.models.vocabulary.transforms import fit_transform
from dayahead.solvers.lasso_aic import fit_lasso_aic

PRICE_LAGS = (1, 2, 3, 7)
INPUT_LAGS = (0, 1, 7)


class Lear(Model):
    """Lasso on every slot of past prices and of the inputs, averaged over windows."""

    name: ClassVar[str] = "lear"

    window: Annotated[
        tuple[Annotated[int, Field(ge=28, le=7300)], ...],
        Field(min_length=1, description="days of history; several, joined by +, are averaged"),
        AfterValidator(lambda windows: tuple(sorted(set(windows)))),
    ] = (56, 84, 1092, 1456)
    inputs: InputNames = (AUTO,)

    def needs(self) -> Sequence[Need]:
        return [Need("price", max(self.window)), *input_needs(self.inputs, max(self.window))]

    def forecast(self, view: MarketView, horizon: int) -> Forecast:
        longest = max(self.window)
        prices = view.matrix("price", -longest)
        weekdays = view.weekdays(-longest, horizon - 1)
        inputs = read_inputs(view, self.inputs, longest)
        return by_recursion(view, prices, inputs, horizon, partial(self._fit, prices, weekdays))

    def _fit(self, prices: Floats, weekdays: Ints, inputs: Sequence[Input]) -> Fit:
        fits = [fit_window(prices, weekdays, inputs, window) for window in self.window]
        return Fit(
            lambda known: np.mean([fit.next_day(known) for fit in fits], axis=0),
            [part for fit in fits for part in fit.coefficients],
        )


def lagged_columns(prices: Floats, inputs: Sequence[Input], rows: Ints) -> Columns:
    """All regressors but the weekday dummies, unscaled."""
    lagged = (all_slots(item.name, item.values, rows, item.lags(INPUT_LAGS)) for item in inputs)
    return join([all_slots("price", prices, rows, PRICE_LAGS), *lagged])


def fit_window(prices: Floats, weekdays: Ints, inputs: Sequence[Input], window: int) -> Fit:
    """Fit on the last `window` days of `prices`, of which the first week serves only as lags."""
    rows = np.arange(len(prices) - window + PRICE_LAGS[-1], len(prices))
    lagged = lagged_columns(prices, inputs, rows)
    column_transform = fit_transform("asinh-mad", lagged.values, axis=0)
    price_transform = fit_transform("asinh-mad", prices[rows], axis=0)

    def design(lagged: Columns, rows: Ints) -> Columns:
        scaled = Columns(lagged.names, column_transform.forward(lagged.values))
        return join([scaled, weekday_dummies(weekdays[rows])])

    columns = design(lagged, rows)
    weights, intercepts = fit_lasso_aic(columns.values, price_transform.forward(prices[rows]))

    def next_day(known: Floats) -> Floats:
        row = np.array([len(known)])
        (regressors,) = design(lagged_columns(known, inputs, row), row).values
        return price_transform.inverse(intercepts + weights @ regressors)

    table, names = np.column_stack([intercepts, weights]), [INTERCEPT, *columns.names]
    return Fit(next_day, [Coefficients.nonzero(table, names, part=f"window={window}")])


MODELS = (Lear,)
