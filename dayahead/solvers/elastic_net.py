"""Cross-validated elastic nets for many targets that share most of their columns.

The shared Gram matrix is built once, and a fold's is the whole less the fold's rows. Objective and
penalty scale are scikit-learn's, on standardised columns and targets.
"""

from dataclasses import dataclass

import numpy as np

from dayahead.arrays import Floats, Ints
from dayahead.solvers.active_set import SCRATCH_ROWS, solve_from
from dayahead.solvers.cholesky import subtract_rows
from dayahead.solvers.compiling import kernel
from dayahead.solvers.cores import free_cores, spread
from dayahead.solvers.scaling import standardize

# Shares of the smallest penalty that selects nothing: twelve to a decade, over four decades.
PENALTY_GRID = np.logspace(0, -4, 49)
# The path stops once the cross-validated error has clearly turned: this many points past its
# minimum, and this much above it.
_PATIENCE = 3
_RISE = 1.005


@dataclass(frozen=True, eq=False)
class ElasticNetFit:
    weights: Floats  # (targets, shared + own columns) on the columns' own scale
    intercepts: Floats  # (targets,)
    penalties: Floats  # (targets,) on the standardised scale

    def predict(self, shared: Floats, own: Floats | None = None) -> Floats:
        """(rows, targets)"""
        width = shared.shape[1]
        fitted = self.intercepts + shared @ self.weights[:, :width].T
        if own is not None:
            fitted += np.einsum("trc,tc->rt", own, self.weights[:, width:])
        return fitted


def block_folds(rows: int, folds: int = 10, block: int = 7) -> Ints:
    """The fold of each row: blocks of consecutive rows, dealt out in turn (Racine 2000)."""
    return np.arange(rows) // block % folds


def fit_elastic_net(
    shared: Floats,
    targets: Floats,
    folds: Ints,
    own: Floats | None = None,
    mixing: float = 0.5,
    grid: Floats = PENALTY_GRID,
) -> ElasticNetFit:
    """Fit each target at the penalty with the least mean squared error over the folds.

    `shared` is (rows, columns), `targets` (rows, targets), `own` (targets, rows, columns), and
    `folds` (rows,) numbers the folds from 0. `mixing`, the lasso's share, lies between 0 and 1.
    """
    if not 0 < mixing < 1:
        raise ValueError("mixing must lie strictly between 0 and 1")
    count = targets.shape[1]
    own = np.empty((count, len(shared), 0)) if own is None else own
    if not all(np.isfinite(array).all() for array in (shared, targets, own)):
        raise ValueError("columns and targets must be finite")
    order = np.argsort(folds, kind="stable")
    bounds = np.concatenate([[0], np.cumsum(np.bincount(folds))])
    shared, shared_means, shared_scales = standardize(shared[order])
    own, own_means, own_scales = standardize(own[:, order])
    targets, target_means, target_scales = standardize(targets[order])
    # The target rides along as a last own column, so one product gives all of its moments.
    border = np.ascontiguousarray(np.concatenate([own, targets.T[:, :, None]], axis=2))
    shared = np.ascontiguousarray(shared)

    weights = np.zeros((count, shared.shape[1] + own.shape[2]))
    penalties = np.zeros(count)
    cores = free_cores()
    spread(
        lambda chosen: _fit_targets(
            shared, border, bounds, chosen, mixing, grid, weights, penalties
        ),
        [np.arange(core, count, cores) for core in range(min(cores, count))],
    )

    means = np.hstack([np.tile(shared_means, (count, 1)), own_means])
    weights *= target_scales[:, None] / np.hstack([np.tile(shared_scales, (count, 1)), own_scales])
    return ElasticNetFit(weights, target_means - (weights * means).sum(axis=1), penalties)


@kernel
def _fit_targets(
    shared: Floats,
    borders: Floats,
    bounds: Ints,
    chosen: Ints,
    mixing: float,
    grid: Floats,
    weights: Floats,
    penalties: Floats,
) -> None:
    """Rows are sorted by fold. Each stack has one layer per fold, and a last one for all rows."""
    folds, width = len(bounds) - 1, shared.shape[1]
    total = width + borders.shape[2]
    grams = np.empty((folds + 1, total, total))
    held_out = np.zeros((folds, total, np.diff(bounds).max()))
    _fill_moments(grams, held_out, shared, shared, 0, 0, bounds)
    for target in chosen:
        _fill_moments(grams, held_out, borders[target], shared, width, 0, bounds)
        _fill_moments(grams, held_out, borders[target], borders[target], width, width, bounds)
        penalties[target] = _fit_target(grams, held_out, bounds, mixing, grid, weights[target])


@kernel
def _fill_moments(
    grams: Floats, held_out: Floats, left: Floats, right: Floats, top: int, side: int, bounds: Ints
) -> None:
    """Write a block of each training set's covariances, and its mirror image.

    A block on the diagonal also writes its held-out rows, less the training means.
    """
    folds, rows = len(bounds) - 1, len(left)
    products = np.empty((folds + 1, left.shape[1], right.shape[1]))
    whole = np.zeros((left.shape[1], right.shape[1]))
    for fold in range(folds):
        begin, end = bounds[fold], bounds[fold + 1]
        np.dot(left[begin:end].T, right[begin:end], products[fold])
        whole += products[fold]
    products[folds] = 0.0
    for fold in range(folds + 1):
        begin, end = bounds[fold], bounds[min(fold + 1, folds)]
        share = 1 / (rows - (end - begin))
        left_means = _training_means(left, begin, end)
        right_means = _training_means(right, begin, end)
        for i in range(left.shape[1]):
            for j in range(right.shape[1]):
                moment = (whole[i, j] - products[fold, i, j]) * share
                grams[fold, top + i, side + j] = moment - left_means[i] * right_means[j]
            if top == side:
                for row in range(begin, end):
                    held_out[fold, top + i, row - begin] = left[row, i] - left_means[i]
        if top != side:
            for j in range(right.shape[1]):
                for i in range(left.shape[1]):
                    grams[fold, side + j, top + i] = grams[fold, top + i, side + j]


@kernel
def _training_means(centred: Floats, begin: int, end: int) -> Floats:
    """Each column sums to zero, so the training rows sum to minus the held-out ones."""
    means = np.zeros(centred.shape[1])
    share = 1 / (len(centred) - (end - begin))
    for row in range(begin, end):
        for j in range(len(means)):
            means[j] -= centred[row, j] * share
    return means


@kernel
def _fit_target(
    grams: Floats, held_out: Floats, bounds: Ints, mixing: float, grid: Floats, result: Floats
) -> float:
    """Walk all folds down the grid together, refit on all rows, and return the penalty chosen."""
    folds, columns = len(held_out), len(result)
    active = np.zeros((folds + 1, columns), dtype=np.int64)
    weights = np.zeros((folds + 1, columns))
    sizes = np.zeros(folds + 1, dtype=np.int64)
    factor, scratch = np.empty((columns, columns)), np.empty((SCRATCH_ROWS, columns))
    residuals = np.empty(held_out.shape[2])

    def solve(layer: int, penalty: float) -> None:
        gram, l1, ridge = grams[layer], penalty * mixing, penalty * (1 - mixing)
        sizes[layer] = solve_from(
            gram, gram[columns, :columns], l1, ridge, active[layer], weights[layer], sizes[layer],
            factor, scratch,
        )  # fmt: skip

    largest = 0.0
    for j in range(columns):
        largest = max(largest, abs(grams[folds, columns, j]) / mixing)
    if largest < 1e-12:
        return 0.0
    best, least = 0, np.inf
    for point in range(len(grid)):
        error = 0.0
        for fold in range(folds):
            solve(fold, largest * grid[point])
            rows = bounds[fold + 1] - bounds[fold]
            error += _held_out_error(
                held_out[fold], rows, active[fold], weights[fold], sizes[fold], residuals
            )
        if error < least:
            best, least = point, error
            # A fold's solution is a warm start for the final fit.
            sizes[folds] = sizes[0]
            for i in range(sizes[0]):
                active[folds, i], weights[folds, i] = active[0, i], weights[0, i]
        elif point - best >= _PATIENCE and error > least * _RISE:
            break
    solve(folds, largest * grid[best])
    for i in range(sizes[folds]):
        result[active[folds, i]] = weights[folds, i]
    return largest * grid[best]


@kernel
def _held_out_error(
    held_out: Floats, rows: int, active: Ints, weights: Floats, size: int, residuals: Floats
) -> float:
    for row in range(rows):
        residuals[row] = held_out[-1, row]
    subtract_rows(residuals, held_out, active, weights, size, rows)
    total = 0.0
    for row in range(rows):
        total += residuals[row] ** 2
    return total / rows
