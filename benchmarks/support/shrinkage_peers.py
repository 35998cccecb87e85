"""lear and bagging as they are usually written: a loop over scikit-learn or statsmodels."""

import numpy as np
from sklearn.linear_model import Lasso, LassoLarsIC
from statsmodels.api import OLS
from statsmodels.robust import mad

from dayahead.arrays import Floats, Ints


def lear_by_scikit_learn(
    columns: Floats, dummies: Floats, prices: Floats, tolerance: float = 1e-4
) -> Floats:
    """The next day's prices. `columns` and `dummies` have a last row for it, unlike `prices`."""
    scaled = np.arcsinh((columns - np.median(columns[:-1], axis=0)) / mad(columns[:-1]))
    design = np.hstack([scaled, dummies])
    centre, spread = np.median(prices, axis=0), mad(prices)
    forecasts = []
    for target in np.arcsinh((prices - centre) / spread).T:
        penalty = LassoLarsIC(criterion="aic", max_iter=2500).fit(design[:-1], target).alpha_
        lasso = Lasso(alpha=penalty, max_iter=round(0.25 / tolerance), tol=tolerance)
        forecasts.append(lasso.fit(design[:-1], target).predict(design[-1:])[0])
    return centre + spread * np.sinh(forecasts)


def bagging_by_statsmodels(
    columns: Floats, target: Floats, resamples: Ints, critical: float, lags: int = 0
) -> Floats:
    """(resamples, columns) one slot's pretested weights. The columns must be of full rank."""
    errors = {"cov_type": "HAC", "cov_kwds": {"maxlags": lags}} if lags else {"cov_type": "HC0"}
    weights = np.zeros((len(resamples), columns.shape[1]))
    for drawn, row in zip(resamples, weights, strict=True):
        passed = np.abs(OLS(target[drawn], columns[drawn]).fit(**errors).tvalues) >= critical
        if passed.any():
            row[passed] = OLS(target[drawn], columns[drawn][:, passed]).fit().params
    return weights
