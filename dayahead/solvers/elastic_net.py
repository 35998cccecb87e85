"""Cross-validated elastic nets for many targets that share most of their columns.

The shared Gram matrix is built once, and a fold's is the whole less the fold's rows. Objective and
penalty scale are scikit-learn's, on standardised columns and targets.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numba import f4, f8, i8, uint64

from dayahead.arrays import Floats, Ints
from dayahead.solvers.active_set import (
    WORKSPACE,
    Problem,
    Workspace,
    put_down,
    rough,
    solve,
    take_up,
    workspace,
)
from dayahead.solvers.compiling import entry, kernel
from dayahead.solvers.cores import spread
from dayahead.solvers.lanes import DOUBLES, Singles, load, store
from dayahead.solvers.scaling import standardize

# Shares of the smallest penalty that selects nothing: twelve to a decade, over four decades.
PENALTY_GRID = np.logspace(0, -4, 49)
# The path stops once the cross-validated error has clearly turned: this many points past its
# minimum, and this much above it.
_PATIENCE = 3
_RISE = 1.005
_SMALLEST_PENALTY = 1e-12
# Targets that are fitted together. It does not depend on the cores, so neither does any digit.
_GROUP = 12
# Holds the products among 127 active columns.
_SHELF = 8192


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
    held_out = _held_out(shared.T, bounds)
    by_row = np.ascontiguousarray(held_out.mT)
    grams = _training_products(held_out, by_row)
    rough_grams = rough(grams)
    # The target rides along as a last own column, so one product gives all of its moments.
    borders = np.concatenate([own.mT, targets.T[:, None]], axis=1)
    weights, penalties = np.zeros((count, shared.shape[1] + own.shape[2])), np.zeros(count)
    grid = np.array(grid, dtype=np.float64)

    def fit(group: slice) -> None:
        own_held_out = _held_out(borders[group], bounds)
        edges = _edges(own_held_out, by_row)
        _fit_targets(
            grams, rough_grams, edges, held_out, own_held_out, bounds, float(mixing), grid,
            workspace(weights.shape[1]), weights[group], penalties[group],
        )  # fmt: skip

    spread(fit, [slice(first, first + _GROUP) for first in range(0, count, _GROUP)])

    means = np.hstack([np.tile(shared_means, (count, 1)), own_means])
    weights *= target_scales[:, None] / np.hstack([np.tile(shared_scales, (count, 1)), own_scales])
    return ElasticNetFit(weights, target_means - (weights * means).sum(axis=1), penalties)


def _held_out(centred: Floats, bounds: Ints) -> Floats:
    """(folds, ..., whole lanes) from (..., rows): what each training set's products lack.

    That is the fold's rows, zeros, and last a row that moves the centre to the training mean.
    """
    rows = (np.diff(bounds).max() // DOUBLES + 1) * DOUBLES
    stack = np.zeros((len(bounds) - 1, *centred.shape[:-1], rows))
    for layer, (begin, end) in zip(stack, pairwise(bounds), strict=True):
        layer[..., : end - begin] = centred[..., begin:end]
        layer[..., -1] = layer.sum(axis=-1) / np.sqrt(bounds[-1] - (end - begin))
    return stack


def _training_products(left: Floats, right: Floats, out: Floats | None = None) -> Floats:
    """(folds + 1, ..., left columns, right columns): a layer for each fold, then for all rows."""
    if out is None:
        out = np.empty((len(left) + 1, *left.shape[1:-1], right.shape[-1]))
    np.matmul(left, right, out=out[:-1])
    np.sum(out[:-1], axis=0, out=out[-1])
    out[-1] -= np.moveaxis(left[..., -1], 0, -1) @ np.moveaxis(right[..., -1, :], 0, -2)
    for layer in out[:-1]:
        np.subtract(out[-1], layer, out=layer)
    return out


def _edges(borders: Floats, shared: Floats) -> Floats:
    """(folds + 1, targets, own + 1, shared + own + 1): the borders' products with all columns."""
    (folds, targets, height, rows), width = borders.shape, shared.shape[2]
    edges = np.empty((folds + 1, targets, height, width + height))
    flat = edges.reshape(folds + 1, targets * height, -1)
    _training_products(borders.reshape(folds, -1, rows), shared, flat[..., :width])
    _training_products(borders, borders.mT, edges[..., width:])
    return edges


@entry(
    (
        f8[:, :, ::1], f4[:, :, ::1], f8[:, :, :, ::1], f8[:, :, ::1], f8[:, :, :, ::1], i8[::1],
        f8, f8[::1], WORKSPACE, f8[:, ::1], f8[::1],
    )
)  # fmt: skip
def _fit_targets(
    grams: Floats,
    rough_grams: Singles,
    edges: Floats,
    shared: Floats,
    borders: Floats,
    bounds: Ints,
    mixing: float,
    grid: Floats,
    space: Workspace,
    results: Floats,
    penalties: Floats,
) -> None:
    """Walk all folds down the grid, refit on all rows, and write the weights and their penalties.

    A fold is taken as far as its path is sure to go, for one target after another, because they
    read much the same rows of its matrix. The last layer, of all rows, starts from the first fold.
    """
    (targets, width), folds = results.shape, len(bounds) - 1
    active = np.empty((folds, targets, width), dtype=np.int64)
    weights, sizes = np.empty((folds, targets, width)), np.zeros((folds, targets), dtype=np.int64)
    shelves = np.empty((folds, targets, _SHELF))
    errors, residuals = np.zeros((targets, len(grid))), np.empty(shared.shape[2])
    # Of each target: the points from `begins` up to `ends` come next.
    begins, ends = np.zeros(targets, dtype=np.int64), np.zeros(targets, dtype=np.int64)
    largest, is_final = np.zeros(targets), False
    for target in range(targets):
        for j in range(width):
            moment = abs(edges[folds, target, -1, j]) / bounds[-1]
            largest[target] = max(largest[target], moment / mixing)
    while not is_final:
        is_final = True
        for target in range(targets):
            begins[target] = ends[target]
            if largest[target] >= _SMALLEST_PENALTY:
                ends[target] = _survey(errors[target], begins[target])[1]
            is_final &= begins[target] == ends[target]
        for fold in range(1 if is_final else folds):
            layer, held_out = (folds, 0) if is_final else (fold, bounds[fold + 1] - bounds[fold])
            for target in range(targets):
                first, last = begins[target], ends[target]
                if is_final and last > 0:
                    first = _survey(errors[target], last)[0]
                    last, penalties[target] = first + 1, largest[target] * grid[first]
                if first == last:
                    continue
                chosen, found = active[fold, target], weights[fold, target]
                problem = Problem(grams[layer], rough_grams[layer], edges[layer, target])
                shelf, size = shelves[fold, target], sizes[fold, target]
                take_up(problem, chosen, size, shelf[:0] if is_final else shelf, space)
                for point in range(first, last):
                    penalty = largest[target] * grid[point] * (bounds[-1] - held_out)
                    l1, ridge = penalty * mixing, penalty * (1 - mixing)
                    size = solve(problem, l1, ridge, chosen, found, size, space)
                    if not is_final:
                        errors[target, point] += _held_out_error(
                            shared[fold], borders[fold, target], held_out, bounds[-1], chosen,
                            found, size, residuals,
                        )  # fmt: skip
                sizes[fold, target] = size
                put_down(size, shelf, space)
    for target in range(targets):
        for i in range(sizes[0, target]):
            results[target, active[0, target, i]] = weights[0, target, i]


@kernel
def _survey(errors: Floats, known: int) -> tuple[int, int]:
    """The best of the first `known` points, and how many points the path is sure to have."""
    best = 0
    for point in range(known):
        if errors[point] < errors[best]:
            best = point
        elif point - best >= _PATIENCE and errors[point] > errors[best] * _RISE:
            return best, known
    return best, min(max(best + _PATIENCE, known) + 1, len(errors))


@kernel
def _held_out_error(
    shared: Floats, border: Floats, rows: int, all_rows: int, active: Ints, weights: Floats,
    size: int, residuals: Floats,
) -> float:  # fmt: skip
    """The mean square on a fold's `rows`, from its layers of `_held_out`."""
    width, end = len(shared), len(residuals)
    for at in range(0, end, DOUBLES):
        store(residuals, at, load(border, (len(border) - 1, at)))
    for i in range(uint64(size)):
        matrix, j = (shared, active[i]) if active[i] < width else (border, active[i] - width)
        weight = weights[i]
        for at in range(0, end, DOUBLES):
            store(residuals, at, load(residuals, at) - weight * load(matrix, (j, at)))
    intercept, total = -residuals[-1] / np.sqrt(all_rows - rows), 0.0
    for row in range(uint64(rows)):
        total += (residuals[row] - intercept) ** 2
    return total / rows
