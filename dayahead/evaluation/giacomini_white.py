"""Whether it can be told, when two forecasts are issued, which will have the lower loss."""

import math

import numpy as np
from scipy.special import chdtrc, fdtrc

from dayahead.arrays import Days, Floats
from dayahead.evaluation.long_run import is_too_short, long_run_covariance, loss_difference

_INSTRUMENTS = 2


def giacomini_white(
    first: Floats, second: Floats, days: Days, horizon: int = 1
) -> tuple[float, float]:
    """The Wald statistic and its p-value, from two (days,) series of losses on rising `days`.

    Giacomini and White (2006). The instruments are a constant and the newest difference that is
    known at issue time. Both numbers are NaN where there is too little to test.
    """
    difference = loss_difference(first, second)
    has_lag = np.isin(days - horizon, days)
    count = int(has_lag.sum())
    if is_too_short(count, horizon) or difference is None:
        return math.nan, math.nan
    difference = difference / difference.std()
    lagged = difference[np.searchsorted(days, days[has_lag] - horizon)]
    moments = difference[has_lag, None] * np.column_stack([np.ones(count), lagged])
    if horizon == 1:
        # The null leaves the moments uncorrelated.
        statistic = _wald(moments, moments.T @ moments / count)
        return statistic, float(chdtrc(_INSTRUMENTS, statistic))
    covariance, degrees = long_run_covariance(moments, horizon)
    statistic, spare = _wald(moments, covariance), degrees - _INSTRUMENTS + 1
    hotelling = statistic * spare / (degrees * _INSTRUMENTS)
    return statistic, float(fdtrc(_INSTRUMENTS, spare, hotelling))


def _wald(moments: Floats, covariance: Floats) -> float:
    if np.linalg.matrix_rank(covariance) < _INSTRUMENTS:
        return math.nan
    mean = moments.mean(axis=0)
    return float(len(moments) * mean @ np.linalg.solve(covariance, mean))
