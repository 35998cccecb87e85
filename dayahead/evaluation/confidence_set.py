"""Which models cannot be told from the best."""

import math

import numpy as np
from scipy.special import ndtri, stdtr

from dayahead.arrays import Floats
from dayahead.evaluation.long_run import is_too_short, loss_difference

_RESAMPLES = 2000
# A bootstrap needs more days than a t-test does before it keeps its size.
_TIMES_THE_FEWEST_DAYS = 3


def confidence_set(losses: Floats, horizon: int = 1, resamples: int = _RESAMPLES) -> Floats:
    """Each model's p-value, from (models, days) losses; NaN if there are too few days.

    Hansen, Lunde and Nason (2011), with the range statistic. The 90% set holds the models with a
    p-value of 0.1 or more. The resamples are seeded, so the same losses give the same set.
    """
    count, days = losses.shape
    if count < 2 or is_too_short(days, _TIMES_THE_FEWEST_DAYS * horizon):
        return np.full(count, np.nan)
    # A difference that never varies has no variance to divide by. It is a tie, or a sure loss.
    means = losses.mean(axis=1)
    by_merit = np.argsort(means, kind="stable")
    best_twin = np.array(
        [next(m for m in by_merit if loss_difference(own, losses[m]) is None) for own in losses]
    )
    distinct = np.unique(best_twin)
    p_values = np.ones(count)
    if len(distinct) > 1:
        p_values[distinct] = _bootstrapped(losses[distinct], horizon, resamples)
    is_tie = np.isclose(means, means[best_twin], rtol=1e-9, atol=0)
    return np.where(is_tie, p_values[best_twin], 0)


def _bootstrapped(losses: Floats, horizon: int, resamples: int) -> Floats:
    from arch.bootstrap import MCS

    block = 3 * (horizon - 1) + math.ceil(losses.shape[1] ** (1 / 3))
    test = MCS(losses.T, size=0.1, reps=resamples, block_size=block, bootstrap="circular", seed=0)
    test.compute()
    p_values = test.pvalues["Pvalue"].sort_index().to_numpy(dtype=np.float64)
    # The bootstrap takes its variance as known, and at long horizons rejects twice too often.
    # Student's t on these degrees of freedom has the critical values of Kiefer and Vogelsang
    # (2005) for a variance from such blocks. The mapping keeps the order of the p-values.
    return np.asarray(2 * stdtr(0.8 * losses.shape[1] / block, ndtri(p_values / 2)))
