"""Each slot's price as a regression with ARFIMA errors, whose orders adapt every day.

ar(L) (1 - L)^d (price - calendar - inputs) = ma(L) shock,    shock = sigma z
"""

from collections import defaultdict
from collections.abc import Sequence
from typing import Annotated, Any, ClassVar, Literal

import numpy as np
from pydantic import BeforeValidator, Field

from dayahead.arrays import Floats, Ints
from dayahead.models.base import LONGEST_HORIZON, Coefficients, Forecast, Model
from dayahead.models.families.arfimax.errors import DistributionName, ErrorModel, GarchName
from dayahead.models.families.arfimax.regressors import DEEPEST_LAG, calendar, driver_needs, drivers
from dayahead.models.families.arfimax.slot import SlotForecast, Specification, forecast_slot
from dayahead.models.information.needs import Need
from dayahead.models.information.view import MarketView
from dayahead.models.vocabulary.features import Columns, intercept, join_by_slot
from dayahead.models.vocabulary.inputs import AUTO, InputNames
from dayahead.models.vocabulary.named_coefficients import by_name
from dayahead.solvers.cores import spread
from dayahead.solvers.lag_filters import LONGEST_LAG

# Paths behind the quantiles of the later days, where no formula gives them.
_PATHS = 4000


def _order(value: Any) -> int | str:
    if value == "aic":
        return "aic"
    if str(value) not in map(str, range(LONGEST_LAG + 1)):
        raise ValueError(f"an order is aic or a number from 0 to {LONGEST_LAG}")
    return int(value)


Order = Annotated[int | Literal["aic"], BeforeValidator(_order)]


class Armax(Model):
    """Each slot on the calendar and inputs, with ARMA errors of adaptive order. Gives quantiles."""

    name: ClassVar[str] = "armax"
    integrated: ClassVar[bool] = False
    fractional: ClassVar[bool] = False

    window: Annotated[int, Field(ge=56, le=7300, description="days of history")] = 730
    p: Annotated[Order, Field(description="autoregressive order: 0 to 7, or aic")] = "aic"
    q: Annotated[Order, Field(description="moving-average order: 0 to 7, or aic")] = "aic"
    garch: Annotated[GarchName, Field(description="the variance's recursion")] = "none"
    dist: Annotated[DistributionName, Field(description="the shocks' distribution")] = "normal"
    inputs: InputNames = (AUTO,)
    imports: Annotated[bool, Field(description="add neighbours' prices, weighted by flows")] = False
    variance_inputs: Annotated[bool, Field(description="inputs also move the variance")] = False

    def needs(self) -> Sequence[Need]:
        return [Need("price", self.window), *driver_needs(self.inputs, self.imports, self.window)]

    def forecast(self, view: MarketView, horizon: int) -> Forecast:
        """Inputs are not known beyond the first day, so later days come from a fit without them."""
        first = DEEPEST_LAG - self.window
        prices = view.matrix("price", first)
        inputs = drivers(view, self.inputs, self.imports, self.window)
        ranks = np.tile(np.arange(_PATHS)[:, None], LONGEST_HORIZON)
        ranks = self.random(view).permuted(ranks, axis=0)

        def fit(inputs: list[Columns], days: int) -> list[SlotForecast]:
            # Always as many rows, so that the horizon cannot change even the rounding.
            dummies = calendar(view, first, 0 if inputs else LONGEST_HORIZON - 1)
            return self._fit_slots(view, prices, dummies, inputs, ranks[:, :days])

        slots = fit(inputs, 1 if inputs else horizon)
        later = fit([], horizon) if inputs and horizon > 1 else slots
        pairs = list(zip(slots, later, strict=True))
        return Forecast(
            np.stack([[near.values[0], *far.values[1:]] for near, far in pairs], axis=1),
            np.stack([[near.quantiles[0], *far.quantiles[1:]] for near, far in pairs], axis=1),
            _coefficients(slots, "") + ([] if later is slots else _coefficients(later, "later ")),
        )

    def _fit_slots(
        self, view: MarketView, prices: Floats, dummies: Columns, inputs: list[Columns], ranks: Ints
    ) -> list[SlotForecast]:
        in_variance = inputs if self.variance_inputs else []
        mean = join_by_slot([dummies, *inputs], view.slots)
        constant = intercept(np.arange(len(dummies.values)))
        variance = join_by_slot([constant, *in_variance], view.slots)
        errors = ErrorModel(self.garch, self.dist, bool(in_variance))
        ps, qs = _candidates(self.p), _candidates(self.q)
        spec = Specification(ps, qs, self.integrated, self.fractional, errors)

        def fit(slot: int) -> SlotForecast:
            own = (Columns(block.names, block.values[slot]) for block in (mean, variance))
            return forecast_slot(prices[:, slot], next(own), next(own), spec, ranks)

        slots = spread(fit, range(view.slots))
        _note_fallbacks(view, slots)
        return slots


def _candidates(order: int | str) -> range:
    return range(order, order + 1) if isinstance(order, int) else range(1, LONGEST_LAG + 1)


def _note_fallbacks(view: MarketView, slots: list[SlotForecast]) -> None:
    starts = defaultdict(list)
    for slot, forecast in enumerate(slots):
        for fallback in forecast.fallbacks:
            starts[fallback].append("{:02}:{:02}".format(*divmod(slot * view.minutes, 60)))
    for fallback, times in starts.items():
        view.note(f"at {', '.join(times)} {fallback}")


def _coefficients(slots: list[SlotForecast], prefix: str) -> list[Coefficients]:
    return [
        by_name(prefix + part, {i: slot.coefficients.get(part, {}) for i, slot in enumerate(slots)})
        for part in ("orders", "mean", "variance")
    ]


class Arimax(Armax):
    """armax on the changes from day to day."""

    name: ClassVar[str] = "arimax"
    integrated: ClassVar[bool] = True


class Arfimax(Armax):
    """armax with long memory: the order of integration is estimated between 0 and 1/2."""

    name: ClassVar[str] = "arfimax"
    fractional: ClassVar[bool] = True
