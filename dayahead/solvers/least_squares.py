"""Least squares on a Gram matrix, for columns of any rank.

Columns are taken in order, and one that those before it already span gets the weight zero. So the
caller decides, by their order, which of several collinear columns are kept.
"""

import numpy as np
from numba import uint64

from dayahead.arrays import Floats, Ints
from dayahead.solvers.cholesky import (
    append_column,
    new_factor,
    solve_lower,
    solve_upper,
    subtract_rows,
)
from dayahead.solvers.compiling import array_kernel, entry, kernel

# A column is spanned by others if they leave less than this share of its sum of squares.
DEPENDENT = 1e-10


def fit_least_squares(columns: Floats, targets: Floats) -> Floats:
    """(targets, columns) weights, from (targets, rows, columns) and (rows, targets)."""
    return _fit_each(*_moments(columns, targets))[0]


def nested_residual_sums(columns: Floats, targets: Floats) -> tuple[Floats, Ints]:
    """The residual sum of squares and the rank of the first 1, 2, ... columns.

    Both are (targets, columns), from (targets, rows, columns) and (rows, targets).
    """
    _, gains, kept = _fit_each(*_moments(columns, targets))
    residual_sums = (targets**2).sum(axis=0)[:, None] - gains.cumsum(axis=1)
    return np.maximum(residual_sums, 0), kept.cumsum(axis=1)


def explained_by_all(gram: Floats, moments: Floats) -> tuple[Floats, int]:
    """What all columns explain of each target's square, and their rank.

    `gram` is `X'X` and `moments` is (targets, columns) `Y'X`, both on the same scale.
    """
    return _explained(np.ascontiguousarray(gram), np.ascontiguousarray(moments))


def _moments(columns: Floats, targets: Floats) -> tuple[Floats, Floats]:
    transposed = columns.transpose(0, 2, 1)
    moments = (transposed @ targets.T[:, :, None])[:, :, 0]
    if not np.isfinite(moments).all():
        raise ValueError("columns and targets must be finite")
    return np.ascontiguousarray(transposed @ columns), np.ascontiguousarray(moments)


@kernel
def factor_independent(
    factor: Floats, gram: Floats, squares: Floats, active: Ints, work: Floats
) -> int:
    """Factor the columns in `active`, closing up over the spanned ones. Returns the rank.

    `squares` are the columns' sums of squares, against which a remainder is judged.
    """
    rank = 0
    for i in range(len(active)):
        column = active[rank] = active[i]
        for j in range(uint64(rank)):
            work[j] = gram[column, uint64(active[j])]
        if append_column(factor, rank, work, gram[column, column]) > DEPENDENT * squares[column]:
            rank += 1
    return rank


@array_kernel
def diagonal(gram: Floats) -> Floats:
    squares = np.empty(len(gram))
    for j in range(len(gram)):
        squares[j] = gram[j, j]
    return squares


@entry("f8[:, :, ::1], f8[:, ::1]")
def inverse_roots(grams: Floats, squares: Floats) -> Floats:
    """For each Gram matrix, a lower triangle whose rows combine the columns into orthonormal ones.

    The row and the column of a spanned one are zero.
    """
    count, columns = squares.shape
    roots, active = np.zeros((count, columns, columns)), np.empty(columns, dtype=np.int64)
    factor, work = new_factor(columns)
    for matrix in range(count):
        root = roots[matrix]
        for j in range(columns):
            active[j] = j
        for i in range(factor_independent(factor, grams[matrix], squares[matrix], active, work)):
            for k in range(i):
                work[k] = factor[k, i] * factor[i, i]
            subtract_rows(root[active[i]], root, active, work, i, active[i])
            root[active[i], active[i]] = factor[i, i]
    return roots


@entry("f8[:, :, ::1], f8[:, ::1]")
def _fit_each(grams: Floats, moments: Floats) -> tuple[Floats, Floats, Ints]:
    """The weights, each column's gain over those before it, and 1 for each column kept."""
    targets, columns = moments.shape
    weights, gains = np.zeros((targets, columns)), np.zeros((targets, columns))
    kept = np.zeros((targets, columns), dtype=np.int64)
    factor, work = new_factor(columns)
    for target in range(targets):
        active = np.arange(columns)
        rank = factor_independent(factor, grams[target], diagonal(grams[target]), active, work)
        for i in range(rank):
            work[i] = moments[target, active[i]]
        solve_lower(factor, rank, work)
        for i in range(rank):
            gains[target, active[i]], kept[target, active[i]] = work[i] ** 2, 1
        solve_upper(factor, rank, work)
        for i in range(rank):
            weights[target, active[i]] = work[i]
    return weights, gains, kept


@entry("f8[:, ::1], f8[:, ::1]")
def _explained(gram: Floats, moments: Floats) -> tuple[Floats, int]:
    targets, columns = moments.shape
    (factor, work), active = new_factor(columns), np.arange(columns)
    rank = factor_independent(factor, gram, diagonal(gram), active, work)
    explained = np.zeros(targets)
    for target in range(targets):
        for i in range(rank):
            work[i] = moments[target, active[i]]
        solve_lower(factor, rank, work)
        for i in range(rank):
            explained[target] += work[i] ** 2
    return explained, rank
