"""A bivariate autoregression of the daily off-peak and peak price, with simulated errors."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, ClassVar

import numpy as np
from pydantic import Field

from dayahead.arrays import Floats, Ints
from dayahead.errors import DataError
from dayahead.markets.clock import WHOLE_DAY
from dayahead.models.base import ALL_SLOTS, LONGEST_HORIZON, Coefficients, Forecast, Model
from dayahead.models.families.paths.errors import ErrorFit, ErrorsName, fit_errors
from dayahead.models.families.paths.products import SERIES, Product, daily_means, is_peak, summarise
from dayahead.models.families.paths.simulation import Simulator
from dayahead.models.information.needs import Need
from dayahead.models.information.view import MarketView
from dayahead.models.vocabulary.features import (
    Columns,
    by_weekday,
    intercept,
    join,
    own_slot,
    weekday_dummies,
)
from dayahead.models.vocabulary.named_coefficients import by_name
from dayahead.solvers.elastic_net import block_folds, fit_elastic_net
from dayahead.solvers.scaling import standardize

_LAGS = 8
# Residuals below this share of the prices are rounding.
_EXACT_FIT = 1e-9


@dataclass(frozen=True, eq=False)
class PathForecast:
    simulator: Simulator
    products: list[Product]


class Paths(Model):
    """16,000 paths of daily peak and off-peak prices over a week, with jumps or GARCH."""

    name: ClassVar[str] = "paths"

    window: Annotated[int, Field(ge=56, le=7300, description="days of history")] = 730
    errors: Annotated[
        ErrorsName,
        Field(description="normal (ols, enet), jumps (ij, bij, bij-mu), GARCH, or both"),
    ] = "bij-mu"

    @property
    def renews(self) -> bool:
        """Its products are whole weeks from the gate."""
        return False

    def needs(self) -> Sequence[Need]:
        return [Need("price", self.window)]

    def forecast(self, view: MarketView, horizon: int) -> Forecast:
        """The paths always span a week. Each slot's point forecast is its block's mean."""
        prices = self._daily_prices(view)
        rows = np.arange(_LAGS, self.window)
        columns = _columns(prices, view.weekdays(-self.window, -1), rows)
        weights = self._fit_mean(columns.values, prices[rows])
        residuals = prices[rows] - columns.values @ weights
        if (residuals.std(axis=0) <= _EXACT_FIT * abs(prices).max()).any():
            raise DataError(
                f"{view.zone.code} peak or off-peak prices follow an exact pattern before "
                f"{view.day}: there are no errors to simulate."
            )
        fit = fit_errors(self.errors, residuals, prices[rows - 1])
        if fit.name != self.errors:
            view.note(f"errors={self.errors} found no better fit than {fit.name}, which is used")

        ahead = [_linear_form(weights, day) for day in view.weekdays(0, LONGEST_HORIZON - 1)]
        simulator = Simulator(
            recent=prices[-_LAGS:].tolist(),
            intercepts=[constant.tolist() for constant, _ in ahead],
            weights=[slopes.tolist() for _, slopes in ahead],
            errors=fit.law,
            limits=view.limits("price"),
            seed=int(self.random(view).integers(2**63)),
        )
        paths = simulator.draw()
        block = is_peak(np.arange(view.slots) * view.minutes).astype(np.int64)
        return Forecast(
            paths.mean(axis=0)[:horizon, block],
            coefficients=_coefficients(weights, columns.names, fit),
            details=PathForecast(simulator, summarise(paths, prices, view.day, view.zone.timezone)),
        )

    def _daily_prices(self, view: MarketView) -> Floats:
        history = view.intervals("price", -self.window)
        if (history.minutes == WHOLE_DAY).any():
            raise DataError(f"{view.zone.code} has one price a day, so no peak and off-peak.")
        day = np.repeat(np.arange(self.window), np.diff(history.bounds))
        return daily_means(history.values, day, history.clock_minute)

    def _fit_mean(self, columns: Floats, prices: Floats) -> Floats:
        """(columns, 2), where the first column is the intercept."""
        if self.errors != "ols":
            fit = fit_elastic_net(columns[:, 1:], prices, block_folds(len(prices)))
            return np.vstack([fit.intercepts, fit.weights.T])
        # The weekday terms are collinear. Every solution forecasts alike, and this is the shortest.
        scaled, means, scales = standardize(columns[:, 1:])
        weights = np.linalg.lstsq(scaled, prices, rcond=1e-10)[0] / scales[:, None]
        return np.vstack([prices.mean(axis=0) - means @ weights, weights])


def _columns(prices: Floats, weekdays: Ints, rows: Ints) -> Columns:
    """Equation 4.1."""
    blocks = [intercept(rows), weekday_dummies(weekdays[rows])]
    for name, series in zip(SERIES, prices.T, strict=True):
        blocks.append(own_slot(name, series, rows, range(1, _LAGS + 1)))
        blocks.append(by_weekday(own_slot(name, series, rows, [1]), weekdays[rows]))
    return join(blocks)


def _linear_form(weights: Floats, weekday: int) -> tuple[Floats, Floats]:
    """One weekday's equation as a constant (2,) and weights (16, 2) on the last prices.

    It is read off `_columns` from made-up weeks in which one price is one, or none is.
    """
    weeks = np.eye(2 * _LAGS + 1, 2 * (_LAGS + 1), k=-1).reshape(-1, 2)
    rows = np.arange(_LAGS, len(weeks), _LAGS + 1)
    means = _columns(weeks, np.full(len(weeks), weekday), rows).values @ weights
    return means[0], means[1:] - means[0]


def _coefficients(weights: Floats, names: Sequence[str], fit: ErrorFit) -> list[Coefficients]:
    law = fit.law.model_dump()
    cases = ("no_jump", "off_peak_jump_only", "peak_jump_only", "cojump")
    errors = dict(zip(cases, law.pop("probabilities"), strict=True))
    for name, value in law.items():
        if isinstance(value, tuple):
            errors |= {f"{name}[{series}]": x for series, x in zip(SERIES, value, strict=True)}
        else:
            errors[name] = value
    parts = {part: dict(zip(names, weights[:, i], strict=True)) for i, part in enumerate(SERIES)}
    parts["errors"] = errors | {"log_likelihood": fit.log_likelihood}
    return [by_name(part, {ALL_SLOTS: values}) for part, values in parts.items()]
