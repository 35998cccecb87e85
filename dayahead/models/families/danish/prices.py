"""The price models P1 to P5 (Spychała 2020, section 3.3)."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import ClassVar

import numpy as np

from dayahead.arrays import Floats, Ints
from dayahead.models.base import Forecast
from dayahead.models.families.danish.fitting import Danish, DanishTransform
from dayahead.models.families.danish.volumes import C4, W4, Correction
from dayahead.models.information.needs import Need
from dayahead.models.information.view import MarketView
from dayahead.models.vocabulary.features import (
    Columns,
    estimable_prices,
    extremes,
    last_price,
    own_slot,
)
from dayahead.models.vocabulary.inputs import Input, input_needs, read_inputs
from dayahead.models.vocabulary.recursion import by_recursion
from dayahead.models.vocabulary.wild_values import tamed_matrix


class P1(Danish):
    """Least squares on the weekday, with holidays as Sundays."""

    name: ClassVar[str] = "dk-p1"

    transform: DanishTransform = "asinh"

    def needs(self) -> Sequence[Need]:
        return [Need("price", self.window), *input_needs(self.input_names, self.window)]

    def forecast(self, view: MarketView, horizon: int) -> Forecast:
        prices = estimable_prices(view, self.window)
        fit_with = partial(self.regress, view, prices, terms=self._terms)
        return by_recursion(view, prices, self._inputs(view), horizon, fit_with)

    def _terms(self, prices: Floats, rows: Ints) -> list[Columns]:
        return []

    def _inputs(self, view: MarketView) -> list[Input]:
        return read_inputs(view, self.input_names, self.window)


class P2(P1):
    """dk-p1 with the slot's price of one, two and seven days before."""

    name: ClassVar[str] = "dk-p2"
    lags: ClassVar[tuple[int, ...]] = (1, 2, 7)

    def _terms(self, prices: Floats, rows: Ints) -> list[Columns]:
        return [own_slot("price", prices, rows, self.lags)]


class P3(P2):
    """dk-p2 with yesterday's lowest, highest and last price."""

    name: ClassVar[str] = "dk-p3"

    def _terms(self, prices: Floats, rows: Ints) -> list[Columns]:
        return [
            *super()._terms(prices, rows),
            extremes(prices, rows, [1]),
            last_price(prices, rows),
        ]


class P4(P3):
    """dk-p3 with the operator's wind and load forecasts."""

    name: ClassVar[str] = "dk-p4"
    input_names: ClassVar[tuple[str, ...]] = ("wind_forecast", "load_forecast")


class P5(P4):
    """dk-p4 with the delivery day's wind and load forecasts corrected by dk-w4 and dk-c4."""

    name: ClassVar[str] = "dk-p5"

    def needs(self) -> Sequence[Need]:
        actuals = (replace(model.needs()[0], optional=True) for model in self._corrections.values())
        return [*super().needs(), *actuals]

    @property
    def _corrections(self) -> dict[str, Correction]:
        return {"wind_forecast": W4(window=self.window), "load_forecast": C4(window=self.window)}

    def _inputs(self, view: MarketView) -> list[Input]:
        return [self._corrected(view, item) for item in super()._inputs(view)]

    def _corrected(self, view: MarketView, item: Input) -> Input:
        if item.newest > 0:
            return item
        model = self._corrections[item.name]
        if lack := view.lack(model.target):
            view.note(f"{item.name} is not corrected: {lack}")
            return item
        values = tamed_matrix(view, item.name, -self.window)
        return replace(item, values=np.vstack([values, model.forecast(view, 1).values]))
