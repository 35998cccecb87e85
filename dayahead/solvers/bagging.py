"""Bagged pretest regressions (Inoue and Kilian 2008) for targets that share most columns.

On each resample, least squares on all columns is followed by a robust t-test of each, and by least
squares on those that pass. The shared columns are inverted once for all targets. Each target's own
columns then enter through their residuals on the shared ones (Frisch and Waugh 1933).

A column that those before it span within a resample, shared before own, is left out of it.
"""

from dataclasses import dataclass

import numpy as np

from dayahead.arrays import Flags, Floats, Ints
from dayahead.solvers.cholesky import solve_lower, solve_upper, subtract_rows
from dayahead.solvers.compiling import kernel
from dayahead.solvers.cores import spread
from dayahead.solvers.least_squares import diagonal, factor_independent, inverse_root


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
    # (targets, own columns + 1, rows): the target rides along as a last own column.
    borders = np.concatenate([own.transpose(0, 2, 1), targets.T[:, None]], axis=1)
    by_row = np.ascontiguousarray(np.hstack([shared, borders.reshape(-1, len(shared)).T]))

    def pretest(rows: Ints) -> Floats:
        # Without lags the order of the rows is of no account, so repeats become weights.
        rows, repeats = (rows, np.ones(len(rows))) if lags else np.unique(rows, return_counts=True)
        drawn, roots = by_row[rows], np.sqrt(repeats)
        drawn *= roots[:, None]
        return _pretest(drawn, roots, shared.shape[1], len(borders), critical, lags)

    weights = np.array(spread(pretest, list(resamples)))
    return BaggedFit(weights.mean(axis=0), (weights != 0).mean(axis=0))


def _pretest(
    drawn: Floats, roots: Floats, width: int, targets: int, critical: float, lags: int
) -> Floats:
    """(targets, columns) weights on one resample, whose rows are scaled by `roots`.

    A coefficient is its row of `influence` times the target, so its robust variance is that of the
    products of this row and the residuals.
    """
    shared, borders = drawn[:, :width], drawn[:, width:]
    gram, cross = shared.T @ shared, borders.T @ shared
    root = inverse_root(gram, diagonal(gram))
    inverse = root.T @ root
    influence, loadings = inverse @ shared.T, cross @ inverse

    by_target = (targets, borders.shape[1] // targets, -1)
    remainders = loadings @ shared.T
    squares = _turn_into_remainders(remainders, borders).reshape(targets, -1)
    remainders, loadings = remainders.reshape(by_target), loadings.reshape(by_target)
    cross = cross.reshape(by_target)
    remainder_grams = remainders @ remainders.transpose(0, 2, 1)

    own_roots = _inverse_roots(np.ascontiguousarray(remainder_grams[:, :-1, :-1]), squares)
    own_influence = own_roots.transpose(0, 2, 1) @ own_roots @ remainders[:, :-1]
    own_weights = (own_influence @ remainders[:, -1, :, None]).transpose(0, 2, 1)
    shared_weights = loadings[:, -1] - (own_weights @ loadings[:, :-1])[:, 0]
    residuals = (remainders[:, -1] - (own_weights @ remainders[:, :-1])[:, 0]) / roots

    # A shared column's influence is `influence - loadings.T @ own_influence`. By the triangle
    # inequality the errors of these two parts bound its own, which settles most tests.
    own_scores = own_influence * residuals[:, None]
    own_covariances = own_scores @ own_scores.transpose(0, 2, 1)
    shifts = ((own_covariances @ loadings[:, :-1]) * loadings[:, :-1]).sum(axis=1)
    margins = np.sqrt(np.maximum(shifts, 0)) if lags == 0 else np.full_like(shifts, np.inf)
    rough_errors = np.sqrt(residuals**2 @ (influence**2).T)

    largest_errors = np.abs(np.hstack([shared_weights, own_weights[:, 0]])) / critical
    passed = _test(
        largest_errors, rough_errors, margins, influence, own_influence, loadings, residuals, lags
    )
    border_grams = remainder_grams + loadings @ cross.transpose(0, 2, 1)
    return _refit(gram, cross, border_grams, passed)


@kernel
def _turn_into_remainders(fitted: Floats, borders: Floats) -> Floats:
    """Make `fitted` into `borders.T - fitted`, and return the borders' sums of squares."""
    squares = np.zeros(len(fitted))
    for j in range(len(fitted)):
        for row in range(len(borders)):
            fitted[j, row] = borders[row, j] - fitted[j, row]
            squares[j] += borders[row, j] ** 2
    return squares


@kernel
def _inverse_roots(grams: Floats, squares: Floats) -> Floats:
    roots = np.empty_like(grams)
    for target in range(len(grams)):
        for (i, j), value in np.ndenumerate(inverse_root(grams[target], squares[target])):
            roots[target, i, j] = value
    return roots


@kernel
def _test(
    largest_errors: Floats,
    rough_errors: Floats,
    margins: Floats,
    influence: Floats,
    own_influence: Floats,
    loadings: Floats,
    residuals: Floats,
    lags: int,
) -> Flags:
    """(targets, columns): whether each standard error is within the largest that passes."""
    (targets, own, rows), width = own_influence.shape, len(influence)
    passed = np.zeros((targets, width + own), dtype=np.bool_)
    exact, every_own, shares = np.empty(rows), np.arange(own), np.empty(own)
    for target in range(targets):
        for j in range(width + own):
            largest = largest_errors[target, j]
            if largest == 0:
                continue
            if j >= width:
                error = _robust_error(own_influence[target, j - width], residuals[target], lags)
            elif abs(largest - rough_errors[target, j]) > margins[target, j]:
                error = rough_errors[target, j]
            else:
                for row in range(rows):
                    exact[row] = influence[j, row]
                for k in range(own):
                    shares[k] = loadings[target, k, j]
                subtract_rows(exact, own_influence[target], every_own, shares, own, rows)
                error = _robust_error(exact, residuals[target], lags)
            passed[target, j] = error <= largest
    return passed


@kernel
def _robust_error(influence: Floats, residuals: Floats, lags: int) -> float:
    """With Bartlett's weights, the variance is a sum of squared moving sums of the scores."""
    rows, total, moving = len(residuals), 0.0, 0.0
    if lags == 0:
        for row in range(rows):
            total += (influence[row] * residuals[row]) ** 2
        return np.sqrt(total)
    for row in range(rows + lags):
        if row < rows:
            moving += influence[row] * residuals[row]
        if row > lags:
            moving -= influence[row - lags - 1] * residuals[row - lags - 1]
        total += moving * moving
    return np.sqrt(total / (lags + 1))


@kernel
def _refit(gram: Floats, cross: Floats, border_grams: Floats, passed: Flags) -> Floats:
    """Least squares on the columns that passed. Only the lower triangle of `whole` is read."""
    (targets, columns), width = passed.shape, len(gram)
    weights, whole = np.zeros((targets, columns)), np.empty((columns + 1, columns + 1))
    factor, work = np.empty((columns, columns)), np.empty(columns)
    for i in range(width):
        for j in range(width):
            whole[i, j] = gram[i, j]
    for target in range(targets):
        for i in range(columns + 1 - width):
            for j in range(width):
                whole[width + i, j] = cross[target, i, j]
            for j in range(i + 1):
                whole[width + i, width + j] = border_grams[target, i, j]
        active = np.flatnonzero(passed[target])
        rank = factor_independent(factor, whole, diagonal(whole), active, work)
        for i in range(rank):
            work[i] = whole[columns, active[i]]
        solve_lower(factor, rank, work)
        solve_upper(factor, rank, work)
        for i in range(rank):
            weights[target, active[i]] = work[i]
    return weights
