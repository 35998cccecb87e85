"""Principal components of the day's prices, as regressors (Özen 2020, section 3.2.6)."""

from dataclasses import dataclass

import numpy as np

from dayahead.arrays import Floats
from dayahead.models.vocabulary.features import hourly
from dayahead.models.vocabulary.transforms import Transform, TransformName, fit_transform
from dayahead.solvers.least_squares import DEPENDENT


@dataclass(frozen=True, eq=False)
class Factors:
    means: Floats  # (hours,)
    loadings: Floats  # (hours, factors) the one that explains most first
    transform: Transform

    def of(self, prices: Floats) -> Floats:
        """(days, factors) from (days, slots) prices that are not transformed."""
        return self.transform.forward((hourly(prices) - self.means) @ self.loadings)


def fit_factors(prices: Floats, transform: TransformName) -> Factors:
    """From a window's hourly means. A component without variance is left out."""
    panel = hourly(prices)
    means = panel.mean(axis=0)
    centred = panel - means
    variances, loadings = np.linalg.eigh(centred.T @ centred)
    loadings = loadings[:, variances > DEPENDENT * variances[-1]][:, ::-1]
    # An eigenvector's sign is arbitrary; fixing it keeps coefficients comparable between days.
    largest = np.abs(loadings).argmax(axis=0)
    loadings = loadings * np.sign(loadings[largest, np.arange(len(largest))])
    return Factors(means, loadings, fit_transform(transform, centred @ loadings, axis=0))
