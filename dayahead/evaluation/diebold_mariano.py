"""Whether one forecast's loss is lower than another's by more than chance."""

import math
from dataclasses import dataclass

from scipy.special import stdtr

from dayahead.arrays import Floats
from dayahead.evaluation.long_run import is_too_short, long_run_covariance, loss_difference


@dataclass(frozen=True)
class Comparison:
    """Both numbers are NaN where there are too few days, or the difference never varies."""

    statistic: float  # negative where the first forecast has the lower loss
    p_value: float  # one-sided: small where the first is better. The second's is 1 less this.


def diebold_mariano(first: Floats, second: Floats, horizon: int = 1) -> Comparison:
    """Compare two (days,) series of losses, in the order of their days.

    Diebold and Mariano (1995). Each day's mean loss over its slots gives the multivariate test.
    """
    difference = loss_difference(first, second)
    if is_too_short(len(first), horizon) or difference is None:
        return Comparison(math.nan, math.nan)
    covariance, degrees = long_run_covariance(difference[:, None], horizon)
    if covariance.item() <= 0:
        return Comparison(math.nan, math.nan)
    statistic = float(difference.mean()) / math.sqrt(covariance.item() / len(difference))
    return Comparison(statistic, float(stdtr(degrees, statistic)))
