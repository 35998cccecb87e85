"""The three HAR models, which differ only in their regressors."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Any, ClassVar, Literal

import numpy as np
from pydantic import Field, ValidationError, ValidatorFunctionWrapHandler, field_validator

from dayahead.errors import DataError
from dayahead.jumps import JumpTest
from dayahead.jumps.variation import DEFAULT_LEVEL
from dayahead.models.base import ALL_SLOTS, Coefficients, Forecast, Model
from dayahead.models.families.har.fitting import Errors
from dayahead.models.families.har.measures import PriceSeries, ReturnKind
from dayahead.models.families.har.past import ALL_DAYS, past_variances
from dayahead.models.families.har.regression import SPANS, Scale, Term, forecast_variance
from dayahead.models.information.needs import Need
from dayahead.models.information.view import MarketView

# A month for the longest mean, a month of rows, and a little for days that are not measured.
FEWEST_DAYS = 70


@dataclass(frozen=True)
class VarianceDetails:
    """Which realized variance was forecast, and how."""

    returns: ReturnKind
    minutes: int
    errors: Errors  # those of the fit that was used
    on_scale: float


class HarRv(Model):
    """Realized variance from its own means over a day, a week and a month."""

    name: ClassVar[str] = "har-rv"
    output: ClassVar[Literal["values", "variance"]] = "variance"
    longest_horizon: ClassVar[int] = 1
    terms: ClassVar[Sequence[Term]] = [("rv", span) for span in SPANS]

    series: Annotated[PriceSeries, Field(description="whose variance is forecast")] = "price"
    window: Annotated[
        Annotated[int, Field(ge=FEWEST_DAYS, le=ALL_DAYS)] | Literal["expanding"],
        Field(description="the most days of history, or expanding"),
    ] = 730
    scale: Annotated[Scale, Field(description="on which the equation is fitted")] = "level"
    errors: Annotated[Errors, Field(description="the model of the errors' variance")] = "ols"
    test: Annotated[JumpTest, Field(description="finds the jumps; har-rv uses none")] = "bns"
    level: Annotated[float, Field(gt=0, lt=0.5, description="of the jump test")] = DEFAULT_LEVEL

    @field_validator("window", mode="wrap")
    @classmethod
    def _explain_window(cls, value: Any, handler: ValidatorFunctionWrapHandler) -> Any:
        try:
            return handler(value)
        except ValidationError:
            raise ValueError(f"it is {FEWEST_DAYS} to {ALL_DAYS} days, or expanding") from None

    @property
    def _days(self) -> int:
        return ALL_DAYS if self.window == "expanding" else self.window

    def needs(self) -> Sequence[Need]:
        # At the gate the day before is still being traded.
        through = -2 if self.series == "intraday_price" else -1
        return [Need(self.series, ALL_DAYS, through, fewest_days=FEWEST_DAYS, skips_gaps=True)]

    def forecast(self, view: MarketView, horizon: int) -> Forecast:
        test = self.test if any(measure == "jv" for measure, _ in self.terms) else "bns"
        past = past_variances(view, self.series, self._days, test, self.level)
        daily = {"rv": past.rv, "cv": past.cv, "jv": past.jv}
        try:
            found = forecast_variance(daily, self.terms, self.scale, self.errors)
        except DataError as error:
            cause = f"{error}; {past.without_logs}" if past.without_logs else error
            raise DataError(
                f"{self.label} cannot forecast {view.zone.code} {self.series} "
                f"for {view.day}: {cause}."
            ) from None

        fit = found.fit
        if fit.errors != self.errors:
            view.note(f"the {self.errors} fit did not converge, so least squares was used")
        if found.lead > -self.needs()[0].through:
            view.note(f"the newest day that could be measured is {view.day_at(-found.lead)}")
        if found.is_held:
            view.note("the forecast was held within the variances of its window")
        index = np.arange(len(fit.names))
        slots = np.full(len(index), ALL_SLOTS)
        return Forecast(
            np.array([[found.variance]]),
            coefficients=[Coefficients(fit.names, index, slots, fit.weights, fit.std_errors)],
            details=VarianceDetails(past.returns, past.minutes, fit.errors, found.on_scale),
        )


class HarRvJv(HarRv):
    """har-rv with the last day's jump variation."""

    name: ClassVar[str] = "har-rv-jv"
    terms: ClassVar[Sequence[Term]] = [*HarRv.terms, ("jv", 1)]


class HarCvJv(HarRv):
    """Realized variance from the daily, weekly and monthly means of its two parts."""

    name: ClassVar[str] = "har-cv-jv"
    terms: ClassVar[Sequence[Term]] = [(part, span) for part in ("cv", "jv") for span in SPANS]
