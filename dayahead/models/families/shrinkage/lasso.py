"""The large equation by lasso (Özen 2020, equation 19 and appendix B)."""

from typing import ClassVar

import numpy as np

from dayahead.arrays import Ints
from dayahead.models.families.shrinkage.large_equation import LargeRegression
from dayahead.models.families.shrinkage.regression import Estimate, Past
from dayahead.models.information.view import MarketView
from dayahead.models.vocabulary.features import split_shared
from dayahead.solvers.lasso_grid import LassoGrid, fit_lasso_grid

PENALTIES = 10.0 ** (-(19 - np.arange(1, 11)) / 6)


class Lasso(LargeRegression):
    """Lasso on eight days of prices, with the penalty by the Hannan-Quinn criterion."""

    name: ClassVar[str] = "lasso"

    def estimate(self, past: Past, rows: Ints, view: MarketView) -> Estimate:
        grid = self.fit_grid(past, rows)
        chosen = np.arange(view.slots), _by_hannan_quinn(grid, len(rows))
        return Estimate(grid.weights[chosen], grid.intercepts[chosen])

    def fit_grid(self, past: Past, rows: Ints) -> LassoGrid:
        shared, own = split_shared(self.equation(past, rows))
        return fit_lasso_grid(shared.values, own.values, past.prices[rows], PENALTIES)


def _by_hannan_quinn(grid: LassoGrid, rows: int) -> Ints:
    """Each slot's penalty, by equation A.34."""
    counts = 1 + np.count_nonzero(grid.weights, axis=2)
    charge = 2 * np.log(np.log(rows)) * counts / np.maximum(rows - counts, 1)
    scores = grid.unexplained * (1 + charge)
    # In a short window the residuals vanish faster than the charge grows.
    scores[:, :-1][2 * counts[:, :-1] > rows] = np.inf
    return np.asarray(scores.argmin(axis=1))


MODELS = (Lasso,)
