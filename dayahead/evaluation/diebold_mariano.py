"""Whether one forecast's loss is lower than another's by more than chance."""

import math
from dataclasses import dataclass

import numpy as np

from dayahead.arrays import Floats

# With fewer days for each day of the horizon, the variance of the mean cannot be estimated.
FEWEST_DAYS_PER_HORIZON = 10


@dataclass(frozen=True)
class Comparison:
    """Both numbers are NaN where there are too few days, or the difference never varies."""

    statistic: float  # negative where the first forecast has the lower loss
    p_value: float  # one-sided: small where the first is better. The second's is 1 less this.


def diebold_mariano(first: Floats, second: Floats, horizon: int = 1) -> Comparison:
    """Compare two (days,) series of losses, in the order of their days.

    Diebold and Mariano (1995), with a Newey-West variance and the small-sample correction of
    Harvey, Leybourne and Newbold (1997).
    """
    from statsmodels.tsa.stattools import diebold_mariano_test

    if first.ndim != 1 or first.shape != second.shape:
        raise ValueError("the losses must be two series of the same length")
    if horizon < 1:
        raise ValueError("the horizon counts from 1")
    difference = first - second
    if not np.isfinite(difference).all():
        raise ValueError("the losses must be finite")
    days = len(difference)
    if days < FEWEST_DAYS_PER_HORIZON * horizon or np.ptp(difference) <= 1e-12 * abs(first).max():
        return Comparison(math.nan, math.nan)
    # Errors overlap by `horizon - 1` days. Bartlett's weights that ended there would discount a
    # third of the variance, so they reach well beyond.
    lags = 2 * (horizon - 1) + math.ceil(days ** (1 / 3))
    result = diebold_mariano_test(
        np.zeros(days),
        first,
        second,
        lags=lags,
        criterion=lambda _, losses: losses,
        harvey_adj=True,
        horizon=horizon,
    )
    statistic, tail = float(result.statistic), float(result.pvalue) / 2
    return Comparison(statistic, tail if statistic < 0 else 1 - tail)
