"""Any scikit-learn regressor as a price model, on the shared features."""

from abc import abstractmethod
from collections.abc import Sequence
from functools import partial
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from dayahead.arrays import Floats, Ints
from dayahead.models.base import Forecast, Model
from dayahead.models.information.needs import Need
from dayahead.models.information.view import MarketView
from dayahead.models.vocabulary.features import (
    Columns,
    extremes,
    join_by_slot,
    last_price,
    own_slot,
    weekday_dummies,
)
from dayahead.models.vocabulary.inputs import AUTO, Input, InputNames, input_needs, read_inputs
from dayahead.models.vocabulary.recursion import Fit, by_recursion
from dayahead.models.vocabulary.transforms import fit_transform

_LAGS = (1, 2, 3, 7)
_SUNDAY = 6


class Regressor(Model):
    """One estimator for all slots, fitted afresh at each gate, on transformed prices.

    A row is a slot of a day: its own past prices, yesterday's level and extremes, the weekday, the
    time of day, and each input's newest day and the day before.
    """

    window: Annotated[int, Field(ge=28, le=7300, description="days of history")] = 364
    inputs: InputNames = (AUTO,)

    @abstractmethod
    def regressor(self) -> Any:
        """A new object with `fit` and `predict`. A `random_state` of None is seeded for you."""

    def needs(self) -> Sequence[Need]:
        return [Need("price", self.window), *input_needs(self.inputs, self.window)]

    def forecast(self, view: MarketView, horizon: int) -> Forecast:
        prices = view.matrix("price", -self.window)
        inputs = [item.scaled("asinh-mad") for item in read_inputs(view, self.inputs, self.window)]
        days = -self.window, horizon - 1
        weekdays = np.where(view.holidays(*days), _SUNDAY, view.weekdays(*days))
        fit_with = partial(self._fit, view, prices, weekdays)
        return by_recursion(view, prices, inputs, horizon, fit_with)

    def _fit(
        self, view: MarketView, prices: Floats, weekdays: Ints, inputs: Sequence[Input]
    ) -> Fit:
        transform, rows = fit_transform("asinh-mad", prices), np.arange(_LAGS[-1], self.window)
        scaled, estimator = transform.forward(prices), self._seeded(view)
        estimator.fit(_features(scaled, weekdays, inputs, rows), scaled[rows].T.ravel())

        def next_day(known: Floats) -> Floats:
            table = _features(transform.forward(known), weekdays, inputs, np.array([len(known)]))
            return transform.inverse(np.ravel(estimator.predict(table)).astype(np.float64))

        return Fit(next_day, [])

    def _seeded(self, view: MarketView) -> Any:
        estimator, seed = self.regressor(), int(self.random(view).integers(2**31))
        for key, value in getattr(estimator, "get_params", dict)().items():
            if key.endswith("random_state") and value is None:
                estimator.set_params(**{key: seed})
        return estimator


def _features(prices: Floats, weekdays: Ints, inputs: Sequence[Input], rows: Ints) -> Floats:
    """(slots * rows, columns), slot by slot."""
    slots = prices.shape[1]
    share = np.arange(slots) / slots
    clock = np.column_stack([share, np.sin(2 * np.pi * share), np.cos(2 * np.pi * share)])
    blocks = [
        own_slot("price", prices, rows, _LAGS),
        own_slot("price_mean", prices.mean(axis=1), rows, (1, 7)),
        extremes(prices, rows, [1]),
        last_price(prices, rows),
        weekday_dummies(weekdays[rows]),
        Columns(["time", "time_sin", "time_cos"], np.repeat(clock[:, None], len(rows), axis=1)),
        *(own_slot(one.name, one.values, rows, (one.newest, one.newest + 1)) for one in inputs),
    ]
    return join_by_slot(blocks, slots).values.reshape(slots * len(rows), -1)
