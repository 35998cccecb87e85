"""Bagged pretest regressions (Inoue and Kilian 2008) for targets that share most columns.

On each resample, least squares on all columns is followed by a robust t-test of each, and by least
squares on those that pass. A column that those before it span within a resample, shared before own,
is left out of it.
"""

from dataclasses import dataclass

import numpy as np
from numba import uint64

from dayahead.arrays import Flags, Floats, Ints
from dayahead.solvers.cholesky import new_factor, solve_lower, solve_upper
from dayahead.solvers.compiling import entry, kernel
from dayahead.solvers.cores import spread
from dayahead.solvers.lanes import DOUBLES, load, total, zeros
from dayahead.solvers.least_squares import factor_independent
from dayahead.solvers.pretests import Pretests, Resample


@dataclass(frozen=True, eq=False)
class BaggedFit:
    weights: Floats  # (targets, shared + own columns) the mean over the resamples
    selected: Floats  # (targets, shared + own columns) the share of resamples that kept each


def draw_resamples(random: np.random.Generator, count: int, rows: int, block: int) -> Ints:
    """(count, rows) row numbers, in overlapping blocks drawn with replacement (Künsch 1989)."""
    starts = random.integers(0, rows - block + 1, size=(count, -(-rows // block)))
    return (starts[:, :, None] + np.arange(block)).reshape(count, -1)[:, :rows]


def fit_bagging(
    shared: Floats, own: Floats, targets: Floats, resamples: Ints, critical: float, lags: int = 0
) -> BaggedFit:
    """`shared` is (rows, columns), `own` (targets, rows, columns) and `targets` (rows, targets).

    A column passes if its t-statistic is at least `critical` in size. Standard errors are White's
    (1980), or with `lags` those of Newey and West (1987).
    """
    if not all(np.isfinite(array).all() for array in (shared, own, targets)):
        raise ValueError("columns and targets must be finite")
    columns, shared_lengths = _of_length_one(shared.T)
    # (targets, own columns + 1, rows): the target rides along as a last own column.
    borders, lengths = _of_length_one(np.concatenate([own.mT, targets.T[:, None]], axis=1))
    pretests = Pretests(columns, borders, critical, lags)

    def fit(rows: Ints) -> Floats:
        # Without lags the order of the rows is of no account, so repeats become weights.
        rows, repeats = (rows, np.ones_like(rows)) if lags else np.unique(rows, return_counts=True)
        drawn = Resample.of(columns, rows, repeats)
        passed = pretests.passed(drawn)
        return _refit(drawn.columns, drawn.gram, borders, drawn.rows, drawn.roots, passed)

    weights = np.array(spread(fit, list(resamples)))
    units = lengths[:, -1:] / np.hstack([np.tile(shared_lengths, (len(own), 1)), lengths[:, :-1]])
    return BaggedFit(weights.mean(axis=0) * units, (weights != 0).mean(axis=0))


def _of_length_one(vectors: Floats) -> tuple[Floats, Floats]:
    """Along the last axis, and the lengths taken out. A zero stays as it is."""
    lengths = np.sqrt(np.vecdot(vectors, vectors))
    lengths[lengths == 0] = 1
    return np.ascontiguousarray(vectors / lengths[..., None]), lengths


@entry("f8[:, ::1], f8[:, ::1], f8[:, :, ::1], i8[::1], f8[::1], b1[:, ::1]")
def _refit(
    shared: Floats, gram: Floats, borders: Floats, rows: Ints, roots: Floats, passed: Flags
) -> Floats:
    """Least squares on the columns that passed. Only the lower triangle of `moments` is read."""
    (targets, columns), width = passed.shape, len(gram)
    weights, moments = np.zeros((targets, columns)), np.empty((columns + 1, columns + 1))
    (factor, work), own = new_factor(columns), np.empty((borders.shape[1], len(rows)))
    chosen, active = np.empty(columns + 1, dtype=np.int64), np.empty(columns, dtype=np.int64)
    squares = np.empty(columns)
    for target in range(targets):
        count = 0
        for j in range(columns):
            if passed[target, j]:
                chosen[count] = j
                count += 1
        chosen[count] = columns
        for i in range(count + 1):
            if chosen[i] < width:
                for j in range(i + 1):
                    moments[i, j] = gram[chosen[i], chosen[j]]
                continue
            column, whole = own[chosen[i] - width], borders[target, chosen[i] - width]
            for row in range(uint64(len(rows))):
                column[row] = whole[uint64(rows[row])] * roots[row]
            for j in range(i + 1):
                other = shared[chosen[j]] if chosen[j] < width else own[chosen[j] - width]
                moments[i, j] = _dot(column, other)
        for i in range(count):
            active[i], squares[i] = i, moments[i, i]
        rank = factor_independent(factor, moments, squares, active[:count], work)
        for i in range(rank):
            work[i] = moments[count, active[i]]
        solve_lower(factor, rank, work)
        solve_upper(factor, rank, work)
        for i in range(rank):
            weights[target, chosen[active[i]]] = work[i]
    return weights


@kernel
def _dot(one: Floats, other: Floats) -> float:
    """A resample's rows fill whole pairs of lanes."""
    even = odd = zeros(one)
    for at in range(0, len(one), 2 * DOUBLES):
        even += load(one, at) * load(other, at)
        odd += load(one, at + DOUBLES) * load(other, at + DOUBLES)
    return total(even + odd)
