"""Whether one forecast holds information that another lacks."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import stdtr

from dayahead.arrays import Floats, Ints
from dayahead.evaluation.long_run import is_too_short, long_run_covariance
from dayahead.solvers.rounding import exact_zeros


@dataclass(frozen=True)
class Encompassing:
    """All NaN where there are too few days, or one forecast is a linear function of the other."""

    intercept: float = math.nan
    weight: float = math.nan
    other_weight: float = math.nan
    std_error: float = math.nan
    other_std_error: float = math.nan
    p_value: float = math.nan  # two-sided, of a zero weight
    other_p_value: float = math.nan  # large where the first forecast encompasses the other
    r_squared: float = math.nan


def encompassing(
    actual: Floats, forecast: Floats, other: Floats, day: Ints, lengths: Floats, horizon: int = 1
) -> Encompassing:
    """actual = intercept + weight * forecast + other_weight * other + error, all (intervals,).

    Andersen, Bollerslev, Diebold and Labys (2003). `day` numbers each interval's day from 0, and
    an interval counts by its length. Errors may be correlated within a day and between days.
    """
    days = int(day.max()) + 1
    ranges = np.ptp([actual, forecast, other], axis=1)
    if is_too_short(days, horizon) or not exact_zeros(ranges).all():
        return Encompassing()
    shares = lengths / lengths.sum()
    pair = np.column_stack([forecast, other])
    centre, level = shares @ pair, shares @ actual
    pair, outcome = pair - centre, actual - level
    gram = pair.T @ (shares[:, None] * pair)
    if gram[0, 1] ** 2 > (1 - 1e-10) * gram[0, 0] * gram[1, 1]:
        return Encompassing()
    inverse = np.linalg.inv(gram)
    weights = inverse @ pair.T @ (shares * outcome)
    residuals = outcome - pair @ weights

    influence = (pair * (shares * residuals)[:, None]) @ inverse
    by_day = np.column_stack([np.bincount(day, column) for column in influence.T]).astype(float)
    covariance, degrees = long_run_covariance(by_day, horizon)
    errors = np.sqrt(days * np.diag(covariance))
    with np.errstate(divide="ignore", invalid="ignore"):
        p_values = 2 * stdtr(degrees, -abs(weights / errors))
    explained = 1 - shares @ residuals**2 / (shares @ outcome**2)
    return Encompassing(
        *map(float, (level - centre @ weights, *weights, *errors, *p_values, explained))
    )
