"""Which models cannot be told from the best."""

import math
from functools import lru_cache
from typing import Literal

import numpy as np
from scipy.special import ndtri, stdtr

from dayahead.arrays import Floats
from dayahead.evaluation.long_run import is_too_short, loss_difference

Statistic = Literal["range", "max"]
_RESAMPLES = 2000
# A bootstrap needs more days than a t-test does before it keeps its size.
_TIMES_THE_FEWEST_DAYS = 3


def confidence_set(
    losses: Floats, horizon: int = 1, resamples: int = _RESAMPLES, statistic: Statistic = "range"
) -> Floats:
    """Each model's p-value, from (models, days) losses; NaN if there are too few days.

    Hansen, Lunde and Nason (2011), by the range statistic or T-max. The 90% set holds those with
    a p-value of 0.1 or more. The resamples are seeded, so the same losses give the same set.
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
        p_values[distinct] = _bootstrapped(losses[distinct], horizon, resamples, statistic)
    is_tie = np.isclose(means, means[best_twin], rtol=1e-9, atol=0)
    return np.where(is_tie, p_values[best_twin], 0)


def _bootstrapped(losses: Floats, horizon: int, resamples: int, statistic: Statistic) -> Floats:
    """As arch's MCS, which would draw the same resamples anew for each slot of the day."""
    block = 3 * (horizon - 1) + math.ceil(losses.shape[1] ** (1 / 3))
    means = losses.mean(axis=1)
    noise = _resampled_shares(losses.shape[1], block, resamples) @ (losses.T - means)
    p_values, kept, largest = np.ones(len(losses)), list(range(len(losses))), 0.0
    while len(kept) > 1:
        excess, simulated = (_excess(each[..., kept], statistic) for each in (means, noise))
        # A model's excess over itself has no spread.
        spread = np.sqrt((simulated**2).mean(axis=0)).clip(np.finfo(float).tiny)
        worst = (excess / spread).max(axis=1)
        largest = max(largest, ((simulated / spread).max(axis=(1, 2)) > worst.max()).mean())
        p_values[kept.pop(int(worst.argmax()))] = largest
    # The bootstrap takes its variance as known, and at long horizons rejects twice too often.
    # Student's t on these degrees of freedom has the critical values of Kiefer and Vogelsang
    # (2005) for a variance from such blocks. The mapping keeps the order of the p-values.
    return np.asarray(2 * stdtr(0.8 * losses.shape[1] / block, ndtri(p_values / 2)))


def _excess(means: Floats, statistic: Statistic) -> Floats:
    """(..., models, rivals): each model's loss over each other's, or over their mean."""
    rivals = means if statistic == "range" else means.mean(axis=-1, keepdims=True)
    return means[..., :, None] - rivals[..., None, :]


@lru_cache(maxsize=2)
def _resampled_shares(days: int, block: int, resamples: int) -> Floats:
    """(resamples, days): each day's share of a resample."""
    from arch.bootstrap import CircularBlockBootstrap

    bootstrap = CircularBlockBootstrap(block, np.arange(days), seed=0)
    draws = (drawn[0] for drawn, _ in bootstrap.bootstrap(resamples))
    return np.array([np.bincount(drawn, minlength=days) for drawn in draws]) / days
