"""Lassos for many targets on the same columns, each at the knot of its path with the least AIC."""

import numpy as np

from dayahead.arrays import Floats
from dayahead.solvers.cores import spread
from dayahead.solvers.lasso_path import corrected_aic, lasso_path
from dayahead.solvers.least_squares import explained_by_all

# With fewer rows than this for each parameter, least squares gives a poor noise variance.
_ROWS_PER_PARAMETER = 2
# Beyond this share of the rows, the corrected criterion rewards only interpolation.
_LARGEST_SIZE = 2 / 3
# The noise variance of an exact fit, as a share of the target's, so that rounding picks nothing.
_LEAST_NOISE = 1e-12


def fit_lasso_aic(columns: Floats, targets: Floats) -> tuple[Floats, Floats]:
    """(targets, columns) weights and (targets,) intercepts, from (rows, columns), (rows, targets).

    With enough rows, the criterion is that of Zou, Hastie and Tibshirani (2007) with the noise
    variance of least squares, as in scikit-learn's `LassoLarsIC`. Otherwise it is the corrected AIC
    of Hurvich and Tsai (1989), which needs no such estimate.
    """
    rows = len(columns)
    column_means, target_means = _means(columns), _means(targets)
    columns, targets = columns - column_means, targets - target_means
    gram, moments = columns.T @ columns / rows, targets.T @ columns / rows
    variances = (targets**2).mean(axis=0)
    explained, rank = explained_by_all(gram, moments)
    # The intercept, and one more: scikit-learn counts all seven weekday dummies beside it.
    parameters = rank + 2

    def by_aic(target: int) -> Floats:
        least = max(variances[target] - explained[target], _LEAST_NOISE * variances[target])
        cost = 2 * least / (rows - parameters)
        path = lasso_path(
            gram, moments[target], variances[target], column_cost=cost, least_mean_square=least
        )
        return path.weights[np.argmin(path.mean_squares + cost * path.sizes)].copy()

    def by_corrected_aic(target: int) -> Floats:
        largest = min(int(_LARGEST_SIZE * rows), rows - 4)
        path = lasso_path(gram, moments[target], variances[target], largest_size=largest, rows=rows)
        mean_squares = np.maximum(path.mean_squares, _LEAST_NOISE * variances[target])
        return path.weights[corrected_aic(mean_squares, path.sizes, rows).argmin()].copy()

    choose = by_aic if rows >= _ROWS_PER_PARAMETER * parameters else by_corrected_aic
    weights = np.array(spread(choose, range(len(moments))))
    return weights, target_means - weights @ column_means


def _means(values: Floats) -> Floats:
    """Exact for a constant column, which then centres to zero."""
    return values[0] + (values - values[0]).mean(axis=0)
