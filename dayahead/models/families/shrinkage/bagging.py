"""The large equation by bootstrap aggregation of pretests (Özen 2020, equations 14 to 18)."""

from typing import Annotated, ClassVar

from pydantic import Field
from scipy import special

from dayahead.arrays import Ints
from dayahead.models.families.shrinkage.large_equation import LargeRegression
from dayahead.models.families.shrinkage.regression import Estimate, Past
from dayahead.models.information.view import MarketView
from dayahead.models.vocabulary.features import split_shared
from dayahead.solvers.bagging import draw_resamples, fit_bagging


class Bagging(LargeRegression):
    """The mean, over resamples, of least squares on the significant terms of eight days' prices."""

    name: ClassVar[str] = "bagging"

    # A resample holds 63% of the days, which must well outnumber the 234 or more columns.
    window: Annotated[int, Field(ge=540, le=7300, description="days of history")] = 730
    level: Annotated[float, Field(gt=0, lt=1, description="of the two-sided pretest")] = 0.01
    resamples: Annotated[int, Field(ge=1, le=1000, description="bootstrap samples")] = 100
    block: Annotated[int, Field(ge=1, le=28, description="consecutive days drawn together")] = 1

    def estimate(self, past: Past, rows: Ints, view: MarketView) -> Estimate:
        shared, own = split_shared(self.equation(past, rows))
        drawn = draw_resamples(self.random(view), self.resamples, len(rows), self.block)
        critical = -special.ndtri(self.level / 2)
        fit = fit_bagging(
            shared.values, own.values, past.prices[rows], drawn, critical, lags=self.block - 1
        )
        return Estimate(fit.weights, selected=fit.selected)


MODELS = (Bagging,)
