"""Fitting the equation: least squares, or arch for errors whose variance moves."""

import threading
from dataclasses import dataclass
from typing import Literal

import numpy as np

from dayahead.arrays import Floats

Errors = Literal["ols", "garch", "egarch", "igarch"]

# arch keeps its optimiser's state in a global, and edits the process's warning filters.
_ONE_ARCH_FIT = threading.Lock()
# A moving variance all but nests a constant one. A likelihood this far below that is no maximum.
_LIKELIHOOD_SLACK = 10.0


@dataclass(frozen=True, eq=False)
class Fit:
    errors: Errors
    names: list[str]  # the regressors, then the parameters of the errors' variance
    weights: Floats
    std_errors: Floats  # NaN where the likelihood is too flat to tell
    next_errors: Floats  # (rows,) the residuals, at the spread expected for the next day


def newey_west_lags(rows: int) -> int:
    """Newey and West (1994)."""
    return int(4 * (rows / 100) ** (2 / 9))


def least_squares(names: list[str], regressors: Floats, target: Floats) -> Fit:
    """(rows, columns) regressors of full rank. Standard errors after Newey and West (1987)."""
    # Variances run from 1e-4 to 1e8 by market, beside an intercept of one.
    sizes = np.linalg.norm(regressors, axis=0)
    # statsmodels does the same, and takes far longer to import than a day's fits take.
    influence = np.linalg.pinv(regressors / sizes) / sizes[:, None]
    weights = influence @ target
    residuals = target - regressors @ weights
    scores, lags = influence * residuals, newey_west_lags(len(target))
    variances = np.vecdot(scores, scores)
    for lag in range(1, lags + 1):
        variances += 2 * (1 - lag / (lags + 1)) * np.vecdot(scores[:, lag:], scores[:, :-lag])
    return Fit("ols", names, weights, np.sqrt(np.maximum(variances, 0)), residuals)


def fit_errors(errors: Errors, regressors: Floats, target: Floats, start: Fit) -> Fit | None:
    """Gaussian quasi-maximum likelihood, with robust standard errors. None if it is not found."""
    from arch.univariate import LS

    from dayahead.models.families.har.processes import PROCESSES, next_variance, to_units

    rows, columns = regressors.shape
    unit = float(start.next_errors.std())
    if unit <= 1e-9 * np.abs(target).max():
        return None
    # The optimiser needs orthonormal regressors and errors of size one.
    basis, triangle = np.linalg.qr(regressors)
    model = LS(target / unit, basis * np.sqrt(rows), constant=False, rescale=False)
    model.volatility = process = PROCESSES[errors]()
    with _ONE_ARCH_FIT, np.errstate(all="ignore"):
        result = model.fit(disp="off", show_warning=False, options={"maxiter": 300})
        constant_variance = -rows / 2 * (np.log(2 * np.pi) + 1)
        is_maximum = result.loglikelihood > constant_variance - _LIKELIHOOD_SLACK
        if result.convergence_flag != 0 or not is_maximum:
            return None
        found = np.asarray(result.params)
        spread = unit * np.sqrt(next_variance(process, found[columns:], np.asarray(result.resid)))
        try:
            covariance = np.asarray(result.param_cov)
        except np.linalg.LinAlgError:
            covariance = np.full((len(found), len(found)), np.nan)

        # Back to the data's own units, by an affine map.
        slope, shift = np.zeros_like(covariance), np.zeros(len(found))
        slope[:columns, :columns] = np.linalg.inv(triangle) * np.sqrt(rows) * unit
        slope[columns:, columns:], shift[columns:] = to_units(process, unit)
        std_errors = np.sqrt(np.diag(slope @ covariance @ slope.T))
    names = [*start.names, *(name.removesuffix("[1]") for name in process.parameter_names())]
    return Fit(
        errors, names, slope @ found + shift, std_errors, spread * np.asarray(result.std_resid)
    )
