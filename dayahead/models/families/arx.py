"""Autoregressions with jumps and cojumps (Ciarreta, Muniain and Zarraga 2022; Muniain 2019)."""

from collections.abc import Sequence
from typing import Annotated, ClassVar, Literal

import numpy as np
from pydantic import Field

from dayahead.arrays import Floats, Ints
from dayahead.jumps.lee_mykland import cojump_days, find_jumps
from dayahead.models.base import Coefficients, Forecast, Jumps, Model
from dayahead.models.information.needs import Need
from dayahead.models.information.view import MarketView
from dayahead.models.vocabulary.features import (
    INTERCEPT,
    Columns,
    all_slots,
    by_weekday,
    join,
    own_slot,
    weekday_dummies,
)
from dayahead.models.vocabulary.transforms import TransformName, fit_transform
from dayahead.solvers.elastic_net import ElasticNetFit, block_folds, fit_elastic_net


class Arx(Model):
    """Elastic net on every slot of the last week, and the weekday."""

    name: ClassVar[str] = "arx"
    uses_jumps: ClassVar[bool] = False
    uses_cojumps: ClassVar[bool] = False

    window: Annotated[int, Field(ge=28, le=7300, description="days of history")] = 730
    transform: Annotated[TransformName, Field(description="applied to prices")] = "mlog-sd"
    features: Annotated[
        Literal["basic", "full"],
        Field(description="full adds an eighth lag, daily extremes and weekday interactions"),
    ] = "basic"

    def needs(self) -> Sequence[Need]:
        return [Need("price", self.window)]

    def forecast(self, view: MarketView, horizon: int) -> Forecast:
        history = view.matrix("price", -self.window)
        transform = fit_transform(self.transform, history)
        prices = np.vstack([transform.forward(history), np.full((horizon, view.slots), np.nan)])
        weekdays = view.weekdays(-self.window, horizon - 1)
        rows = np.arange(self._lags[-1], self.window)

        signs, jumps = None, None
        fit, shared, own = self._fit(prices, weekdays, signs, rows)
        if self.uses_jumps:
            residuals = prices[rows] - fit.predict(shared.values, own.values)
            jumps = _jumps(residuals, view)
            # The days ahead, and those too early to test, have no jumps.
            signs = np.zeros(prices.shape, dtype=np.int64)
            signs[rows] = jumps.sign
            fit, shared, own = self._fit(prices, weekdays, signs, rows)

        weights = np.column_stack([fit.intercepts, fit.weights])
        coefficients = Coefficients.nonzero(weights, [INTERCEPT, *shared.names, *own.names])
        for day in range(self.window, self.window + horizon):
            shared, own = self._columns(prices, weekdays, signs, np.array([day]))
            prices[day] = fit.predict(shared.values, own.values)[0]
        values = transform.inverse(prices[self.window :])
        return Forecast(values, coefficients=[coefficients], jumps=jumps)

    @property
    def _lags(self) -> range:
        return range(1, 9 if self.features == "full" else 8)

    def _fit(
        self, prices: Floats, weekdays: Ints, signs: Ints | None, rows: Ints
    ) -> tuple[ElasticNetFit, Columns, Columns]:
        shared, own = self._columns(prices, weekdays, signs, rows)
        fit = fit_elastic_net(shared.values, prices[rows], block_folds(len(rows)), own.values)
        return fit, shared, own

    def _columns(
        self, prices: Floats, weekdays: Ints, signs: Ints | None, rows: Ints
    ) -> tuple[Columns, Columns]:
        """The regressors that all slots share, and those of each slot alone."""
        shared = [all_slots("price", prices, rows, self._lags)]
        own = [Columns([], np.empty((prices.shape[1], len(rows), 0)))]
        if self.features == "basic":
            shared.append(weekday_dummies(weekdays[rows], range(1, 7)))
        else:
            shared += [
                own_slot("price_min", prices.min(axis=1), rows, self._lags),
                own_slot("price_max", prices.max(axis=1), rows, self._lags),
                weekday_dummies(weekdays[rows]),
                by_weekday(own_slot("price_last", prices[:, -1], rows, [1]), weekdays[rows]),
            ]
            own.append(by_weekday(own_slot("price", prices, rows, [1]), weekdays[rows]))
        if signs is not None:
            own += [
                own_slot("jump_up", (signs > 0).astype(float), rows, self._lags),
                own_slot("jump_down", (signs < 0).astype(float), rows, self._lags),
            ]
            if self.uses_cojumps:
                shared.append(own_slot("cojump", cojump_days(signs).astype(float), rows, [1]))
        return join(shared), join(own)


def _jumps(residuals: Floats, view: MarketView) -> Jumps:
    signs, statistics = find_jumps(residuals)
    # A value that we filled in is no event in the market.
    signs[view.imputed("price", -len(residuals))] = 0
    return Jumps(signs, statistics, cojump_days(signs))


class ArxJ(Arx):
    """arx with the slot's own upward and downward jumps of the last week. Flags jumps."""

    name: ClassVar[str] = "arx-j"
    uses_jumps: ClassVar[bool] = True


class ArxJCj(ArxJ):
    """arx-j with yesterday's cojump. Flags jumps."""

    name: ClassVar[str] = "arx-j-cj"
    uses_cojumps: ClassVar[bool] = True


MODELS = (Arx, ArxJ, ArxJCj)
