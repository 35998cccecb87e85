"""What the expert, lasso and bagging models have in common (Özen 2020, chapter 3).

Each is a linear regression for each slot, on prices under one transform for the whole window.
"""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Annotated, ClassVar

import numpy as np
from pydantic import Field

from dayahead.arrays import Floats, Ints
from dayahead.models.base import Coefficients, Forecast, Model
from dayahead.models.families.shrinkage.factors import fit_factors
from dayahead.models.information.needs import Need
from dayahead.models.information.view import MarketView
from dayahead.models.vocabulary.features import (
    INTERCEPT,
    Columns,
    estimable_prices,
    join_by_slot,
    own_slot,
)
from dayahead.models.vocabulary.inputs import Input, InputNames, input_needs, read_inputs
from dayahead.models.vocabulary.recursion import Fit, by_recursion
from dayahead.models.vocabulary.transforms import TransformName, fit_transform

TRANSFORM: TransformName = "asinh-mad"


@dataclass(frozen=True, eq=False)
class Past:
    """What regressors are made from, all transformed, with days on the first axis."""

    prices: Floats  # (days, slots) less the model's level for each weekday
    weekdays: Ints
    factors: Floats  # (days, factors) with no columns unless they are asked for
    inputs: Sequence[Input]

    def input_columns(self, rows: Ints) -> list[Columns]:
        """Each input in the slot itself, on the newest day that is known."""
        return [own_slot(item.name, item.values, rows, [item.newest]) for item in self.inputs]

    def factor_columns(self, rows: Ints) -> Columns:
        names = [f"factor_{number + 1}[d-1]" for number in range(self.factors.shape[1])]
        return Columns(names, self.factors[rows - 1])


@dataclass(frozen=True, eq=False)
class Estimate:
    weights: Floats  # (slots, columns) in the order of the equation
    intercepts: Floats | float = 0.0  # (slots,) where the equation has no column for them
    selected: Floats | None = None  # (slots, columns) the share of resamples that kept each


class Regression(Model):
    longest_lag: ClassVar[int]

    window: Annotated[int, Field(ge=56, le=7300, description="days of history")] = 730
    factors: Annotated[bool, Field(description="add yesterday's principal components")] = False
    inputs: InputNames = ()

    @abstractmethod
    def equation(self, past: Past, rows: Ints) -> list[Columns]:
        """The regressors of these days. Of collinear ones, the earlier are kept."""

    @abstractmethod
    def estimate(self, past: Past, rows: Ints, view: MarketView) -> Estimate:
        """Regress `past.prices[rows]` on the equation."""

    def levels(self, prices: Floats, weekdays: Ints) -> Floats:
        """(7, slots) taken out of each weekday's prices before the regression."""
        return np.zeros((7, prices.shape[1]))

    def needs(self) -> Sequence[Need]:
        return [Need("price", self.window), *input_needs(self.inputs, self.window)]

    def forecast(self, view: MarketView, horizon: int) -> Forecast:
        prices = estimable_prices(view, self.window)
        inputs = [item.scaled(TRANSFORM) for item in read_inputs(view, self.inputs, self.window)]
        weekdays = view.weekdays(-self.window, horizon - 1)
        fit_with = partial(self._fit, view, prices, weekdays)
        return by_recursion(view, prices, inputs, horizon, fit_with)

    def _fit(
        self, view: MarketView, prices: Floats, weekdays: Ints, inputs: Sequence[Input]
    ) -> Fit:
        transform = fit_transform(TRANSFORM, prices)
        levels = self.levels(transform.forward(prices), weekdays[: self.window])[weekdays]
        factors = fit_factors(prices, TRANSFORM) if self.factors else None

        def past(known: Floats) -> Past:
            components = factors.of(known) if factors else np.empty((len(known), 0))
            return Past(
                transform.forward(known) - levels[: len(known)], weekdays, components, inputs
            )

        def regressors(known: Floats) -> Columns:
            return join_by_slot(self.equation(past(known), np.array([len(known)])), view.slots)

        estimate = self.estimate(past(prices), np.arange(self.longest_lag, self.window), view)

        def next_day(known: Floats) -> Floats:
            explained = (estimate.weights * regressors(known).values[:, 0]).sum(axis=1)
            return transform.inverse(levels[len(known)] + estimate.intercepts + explained)

        return Fit(next_day, [_coefficients(estimate, regressors(prices).names)])


def _coefficients(estimate: Estimate, names: Sequence[str]) -> Coefficients:
    if isinstance(estimate.intercepts, np.ndarray):
        table = np.column_stack([estimate.intercepts, estimate.weights])
        return Coefficients.nonzero(table, [INTERCEPT, *names])
    kept = Coefficients.nonzero(estimate.weights, names)
    if estimate.selected is None:
        return kept
    return replace(kept, selected=estimate.selected[kept.slot, kept.variable])
