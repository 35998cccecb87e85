"""A series' moments, and tests of its normality and stationarity."""

import math
import warnings

import numpy as np

from dayahead.arrays import Floats

_FEWEST_TO_TEST = 30
_TESTS = ("jarque_bera", "adf", "kpss")


def describe(values: Floats) -> dict[str, float]:
    """Of a (days,) series in time order. What needs more days, or some variation, is NaN."""
    summary = {
        "mean": values.mean(),
        "std": values.std(ddof=1) if len(values) > 1 else math.nan,
        "minimum": values.min(),
        "median": np.median(values),
        "maximum": values.max(),
    }
    untested = ["skewness", "kurtosis", *_TESTS, *(f"{test}_p_value" for test in _TESTS)]
    summary |= dict.fromkeys(untested, math.nan)
    if len(values) >= _FEWEST_TO_TEST and np.ptp(values) > 1e-9 * abs(values).max():
        summary |= _tests((values - values.mean()) / values.std())
    return {name: float(value) for name, value in summary.items()}


def _tests(values: Floats) -> dict[str, float]:
    """Jarque and Bera (1980); Dickey and Fuller (1979) with a constant and lags chosen by AIC;
    Kwiatkowski, Phillips, Schmidt and Shin (1992) around a level."""
    from statsmodels.stats.stattools import jarque_bera
    from statsmodels.tsa.stattools import adfuller, kpss

    names = ("jarque_bera", "jarque_bera_p_value", "skewness", "kurtosis")
    results = dict(zip(names, jarque_bera(values), strict=True))
    with warnings.catch_warnings():
        # KPSS warns of a p-value beyond its table, and both of a series that repeats exactly.
        warnings.simplefilter("ignore")
        for name, test in (("adf", adfuller), ("kpss", kpss)):
            try:
                results[name], results[f"{name}_p_value"] = tuple(test(values))[:2]
            except (ValueError, OverflowError, np.linalg.LinAlgError):
                continue
    return results
