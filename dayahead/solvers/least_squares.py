"""Least squares on a Gram matrix, for columns of any rank.

Columns are taken in order, and one that those before it already span gets the weight zero. So the
caller decides, by their order, which of several collinear columns are kept.
"""

import numpy as np

from dayahead.arrays import Floats, Ints
from dayahead.solvers.cholesky import append_column, solve_lower, solve_upper, subtract_rows
from dayahead.solvers.compiling import kernel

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
        if append_column(factor, gram, active, rank, 0.0, work) > DEPENDENT * squares[column]:
            rank += 1
    return rank


@kernel
def diagonal(gram: Floats) -> Floats:
    squares = np.empty(len(gram))
    for j in range(len(gram)):
        squares[j] = gram[j, j]
    return squares


@kernel
def inverse_root(gram: Floats, squares: Floats) -> Floats:
    """(columns, columns) whose rows combine the kept columns into orthonormal ones."""
    columns = len(gram)
    factor, work, active = np.empty((columns, columns)), np.empty(columns), np.arange(columns)
    root, every_row = np.zeros((columns, columns)), np.arange(columns)
    for i in range(factor_independent(factor, gram, squares, active, work)):
        for k in range(i):
            work[k] = factor[k, i] * factor[i, i]
        subtract_rows(root[i], root, every_row, work, i, active[i])
        root[i, active[i]] = factor[i, i]
    return root


@kernel
def _fit_each(grams: Floats, moments: Floats) -> tuple[Floats, Floats, Ints]:
    """The weights, each column's gain over those before it, and 1 for each column kept."""
    targets, columns = moments.shape
    weights, gains = np.zeros((targets, columns)), np.zeros((targets, columns))
    kept = np.zeros((targets, columns), dtype=np.int64)
    factor, work = np.empty((columns, columns)), np.empty(columns)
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


@kernel
def _explained(gram: Floats, moments: Floats) -> tuple[Floats, int]:
    targets, columns = moments.shape
    factor, work, active = np.empty((columns, columns)), np.empty(columns), np.arange(columns)
    rank = factor_independent(factor, gram, diagonal(gram), active, work)
    explained = np.zeros(targets)
    for target in range(targets):
        for i in range(rank):
            work[i] = moments[target, active[i]]
        solve_lower(factor, rank, work)
        for i in range(rank):
            explained[target] += work[i] ** 2
    return explained, rank
