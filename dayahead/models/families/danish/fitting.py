"""What the Danish models share: detrend, scale each column, and regress slot by slot."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Annotated, ClassVar, Literal

import numpy as np
from pydantic import Field

from dayahead.arrays import Floats, Ints
from dayahead.models.base import Coefficients, Model
from dayahead.models.information.view import MarketView
from dayahead.models.vocabulary.features import Columns, join_by_slot, own_slot, weekday_dummies
from dayahead.models.vocabulary.inputs import Input
from dayahead.models.vocabulary.recursion import Fit
from dayahead.models.vocabulary.transforms import TransformName, fit_transform
from dayahead.solvers.least_squares import fit_least_squares
from dayahead.solvers.trend import hp_trend

DanishTransform = Annotated[
    Literal["none", "asinh", "hp", "asinh-hp"],
    Field(description="hp takes out a Hodrick-Prescott trend; asinh follows median and MAD"),
]
# The quarterly 1600, scaled to days (Ravn and Uhlig 2002).
SMOOTHING = 1600 * (365 / 4) ** 4
_SUNDAY = 6


class Danish(Model):
    lags: ClassVar[tuple[int, ...]] = ()
    input_names: ClassVar[tuple[str, ...]] = ()

    window: Annotated[int, Field(ge=28, le=7300, description="days of history")] = 728
    transform: DanishTransform = "none"

    def regress(
        self,
        view: MarketView,
        history: Floats,
        inputs: Sequence[Input],
        terms: Callable[[Floats, Ints], list[Columns]],
    ) -> Fit:
        """Fit the target's whole days, `history`, which begin with the window.

        `terms` gives the regressors that are made from the target's own detrended past.
        """
        last = self.longest_horizon - 1
        day_types = np.where(
            view.holidays(-self.window, last), _SUNDAY, view.weekdays(-self.window, last)
        )
        trend = self._trend(history, len(day_types))
        inputs = [self._detrended(item) for item in inputs]

        def regressors(known: Floats, rows: Ints) -> Columns:
            """Unscaled, as (rows, slots, columns), which is how a transform wants them."""
            blocks = [
                Columns([], np.empty((len(rows), 0))),
                *terms(known - trend[: len(known)], rows),
                *(own_slot(item.name, item.values, rows, [item.newest]) for item in inputs),
            ]
            columns = join_by_slot(blocks, view.slots)
            return Columns(columns.names, columns.values.swapaxes(0, 1))

        first_row = max([0, *self.lags, *(item.newest for item in inputs)])
        rows = np.arange(first_row, len(history))
        unscaled, targets = regressors(history, rows), history[rows] - trend[rows]
        curve: TransformName = "asinh-mad" if "asinh" in self.transform else "none"
        column_transform = fit_transform(curve, unscaled.values, axis=0)
        target_transform = fit_transform(curve, targets, axis=0)

        def design(unscaled: Columns, rows: Ints) -> Columns:
            scaled = column_transform.forward(unscaled.values).swapaxes(0, 1)
            blocks = [weekday_dummies(day_types[rows]), Columns(unscaled.names, scaled)]
            return join_by_slot(blocks, view.slots)

        columns = design(unscaled, rows)
        weights = fit_least_squares(columns.values, target_transform.forward(targets))

        def next_day(known: Floats) -> Floats:
            row = np.array([len(known)])
            explained = (weights * design(regressors(known, row), row).values[:, 0]).sum(axis=1)
            return trend[len(known)] + target_transform.inverse(explained)

        return Fit(next_day, [Coefficients.nonzero(weights, columns.names)])

    def _trend(self, known: Floats, days: int) -> Floats:
        if "hp" not in self.transform:
            return np.zeros((days, *known.shape[1:]))
        return hp_trend(known, SMOOTHING, ahead=days - len(known))

    def _detrended(self, item: Input) -> Input:
        known = item.values[: len(item.values) - item.newest]
        return replace(item, values=item.values - self._trend(known, len(item.values)))
