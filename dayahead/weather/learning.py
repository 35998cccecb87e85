"""An operator's forecast from terms, each day by a fit on the days that had begun at its issue."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.linalg import cho_factor, cho_solve, solve_triangular

from dayahead.arrays import Floats
from dayahead.solvers.smoothing import decayed_sums
from dayahead.weather.fields import Hours
from dayahead.weather.terms import Terms

# Fits are made on fixed calendar days, so that a daily run and a backfill have the same.
REFIT_DAYS = 14
_FEWEST_HOURS = 14 * 24
_LARGEST_CORRECTION = 1.5


@dataclass(frozen=True)
class Method:
    is_non_negative: bool
    half_life_days: float  # of a day's weight in the fit
    ridge: float
    # Capacity grows faster than a fit forgets, so the level follows the latest errors.
    level_half_life_days: float
    level_share: float
    # The error in the last hour that the operator has published fades in about so many hours.
    fading_hours: float


def learn(terms: Terms, target: Floats, hours: Hours, age: int, method: Method) -> Floats:
    """(hours,) NaN until there is enough to learn from. A day learns from `age` days back on."""
    columns = terms.columns
    is_pair = np.isfinite(target) & np.isfinite(columns[:, 0])
    size, count = columns.shape[1], len(hours.days)
    gram, moments, seen, learnt = np.zeros((size, size)), np.zeros(size), 0, 0
    keep, fitted = 0.5 ** (REFIT_DAYS / method.half_life_days), np.full(len(target), np.nan)
    refits = np.flatnonzero(hours.days.astype(np.int64) % REFIT_DAYS == 0).tolist()
    weights = None
    for begin, end in pairwise([*refits, count]):
        over = max(begin - age + 1, 0)
        rows = learnt + np.flatnonzero(is_pair[learnt : hours.bounds[over]])
        learnt, seen = hours.bounds[over], seen + len(rows)
        if len(rows):
            new = columns[rows]
            gram, moments = keep * gram + new.T @ new, keep * moments + target[rows] @ new
            if seen >= _FEWEST_HOURS:
                used, weights = np.flatnonzero(terms.first_days < over), np.zeros(size)
                weights[used] = _solve(gram[np.ix_(used, used)], moments[used], method)
        if weights is not None:
            span = slice(hours.bounds[begin], hours.bounds[end])
            fitted[span] = columns[span] @ weights
    fitted *= _level(fitted, target, hours, age, method)[hours.day]
    if method.fading_hours:
        last = hours.bounds[(hours.day - age + 1).clip(0)] - 1
        errors = np.where(last >= 0, np.nan_to_num(target - fitted)[last], 0)
        fitted += errors * np.exp((last - np.arange(len(last))) / method.fading_hours)
    return fitted.clip(0)


def _solve(gram: Floats, moments: Floats, method: Method) -> Floats:
    penalty = method.ridge * np.diag(gram).mean() + 1e-9
    factor = cho_factor(gram + penalty * np.eye(len(gram)), check_finite=False)
    if not method.is_non_negative:
        return np.asarray(cho_solve(factor, moments, check_finite=False))
    # Not at the top: it is slow to import, and a run without weather does not need it.
    from scipy.optimize import nnls

    root = np.triu(factor[0])
    rotated = solve_triangular(root, moments, trans="T", check_finite=False)
    return np.asarray(nnls(root, rotated, maxiter=50 * len(gram))[0])


def _level(fitted: Floats, target: Floats, hours: Hours, age: int, method: Method) -> Floats:
    """(days,) by how much the operator's recent forecasts exceeded their estimates."""
    is_pair = np.isfinite(fitted + target)
    daily = [hours.by_day(np.where(is_pair, each, 0)) for each in (target, fitted)]
    actual, expected = (decayed_sums(each, method.level_half_life_days) for each in daily)
    ratio = np.divide(actual, expected, out=np.ones(len(actual)), where=expected > 1e-6)
    ratio = ratio.clip(1 / _LARGEST_CORRECTION, _LARGEST_CORRECTION)
    return np.concatenate([np.ones(age), 1 + method.level_share * (ratio - 1)])[: len(ratio)]
