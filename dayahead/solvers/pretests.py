"""Robust t-tests of every column of a resample, for targets that share most columns.

The shared columns are inverted once for all targets. Each target's own columns then enter through
their remainders on the shared ones (Frisch and Waugh 1933). A coefficient is its influence times
the target, so its robust variance is that of the products of this influence and the residuals.

Only verdicts leave this file, and single precision, at twice the speed, settles nearly all of them.
A target with a verdict that rounding could have turned is tested again in double precision.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np
from numba import uint64
from numpy.typing import NDArray

from dayahead.arrays import Flags, Floats, Ints
from dayahead.solvers.compiling import entry
from dayahead.solvers.lanes import SINGLES, aligned, load, total, zeros
from dayahead.solvers.least_squares import DEPENDENT, inverse_roots

Reals = NDArray[np.floating[Any]]

_ROUNDING = 8 * float(np.finfo(np.float32).eps)
# So many own columns and targets are worked on together, which keeps them in the cache.
_BLOCK = 720


@dataclass(frozen=True, eq=False)
class Resample:
    """The shared columns on the rows that were drawn, each row scaled by its entry of `roots`."""

    rows: Ints
    roots: Floats  # (rows,) of the number of times that each counts
    columns: Floats  # (columns, rows)
    gram: Floats
    root: Floats  # of the inverse of `gram`; zero for a column that those before it span

    @classmethod
    def of(cls, shared: Floats, rows: Ints, repeats: Ints) -> Self:
        # Rows that count for nothing fill up the last vector.
        filling = np.zeros(-len(rows) % SINGLES, dtype=np.int64)
        rows, roots = np.append(rows, filling), np.sqrt(np.append(repeats, filling))
        columns = _drawn(shared, rows, roots)
        gram = columns @ columns.T
        [root] = inverse_roots(gram[None], gram.diagonal()[None].copy())
        return cls(rows, roots, columns, gram, root)


class _Shared(NamedTuple):
    """A resample in one precision."""

    rows: Ints
    roots: Reals
    columns: Reals
    influence: Reals  # (shared + own columns, rows) without the own columns, whose rows are zero
    squared_influence: Reals

    @classmethod
    def of(cls, resample: Resample, columns: int, kind: type[np.floating[Any]]) -> Self:
        root, width = resample.root.astype(kind), len(resample.root)
        drawn = resample.columns.astype(kind, copy=False)
        influence = aligned((columns, len(resample.rows)), kind)
        # Two triangular products, less the quarter of each that is zero.
        half, orthonormal = width // 2, np.empty_like(drawn)
        np.matmul(root[:half, :half], drawn[:half], out=orthonormal[:half])
        np.matmul(root[half:], drawn, out=orthonormal[half:])
        np.matmul(root.T[:half], orthonormal, out=influence[:half])
        np.matmul(root.T[half:, half:], orthonormal[half:], out=influence[half:width])
        influence[width:] = 0
        return cls(resample.rows, resample.roots.astype(kind), drawn, influence, influence**2)


class _Tests(NamedTuple):
    largest: Reals  # (targets, columns) the largest variance that passes
    variances: Reals  # (targets, columns) exact where the verdict depends on it
    sizes: Reals  # (targets, columns) of the terms that add up to those
    roots: Floats  # (targets, own + 1, own + 1) of the inverse of the remainders' Gram matrix

    @property
    def passed(self) -> Flags:
        return (self.variances <= self.largest) & (self.largest > 0)


class Pretests:
    """`shared` is (columns, rows), and `borders` (targets, own + 1, rows) ends with the target.

    Each has a length of one or zero. Standard errors are White's (1980), or with `lags` those of
    Newey and West (1987).
    """

    def __init__(self, shared: Floats, borders: Floats, critical: float, lags: int) -> None:
        (targets, height, rows), width = borders.shape, len(shared)
        self._borders, self._critical, self._lags = borders, float(critical), lags
        self._own_offsets = -np.eye(height, width + height - 1, width)

        # Single precision needs borders that are orthonormal, and orthogonal to what is shared.
        root = Resample.of(shared, np.arange(rows), np.ones(rows, dtype=np.int64)).root
        loadings = borders.reshape(-1, rows) @ (root.T @ root @ shared).T
        remainders = borders - (loadings @ shared).reshape(borders.shape)
        offsets = np.tile(self._own_offsets, (targets, 1, 1))
        offsets[..., :width] = loadings.reshape(targets, height, width)
        roots = inverse_roots(remainders @ remainders.mT, np.ones((targets, height)))
        self._turned = (roots @ remainders).astype(np.float32)
        self._offsets = (roots @ offsets).astype(np.float32)
        self._is_kept, self._pivots = root.diagonal() > 0, _diagonals(roots)

    def passed(self, resample: Resample) -> Flags:
        """(targets, columns): whether each t-statistic is at least the critical value in size."""
        targets, height, columns = self._offsets.shape
        passed, is_sure = np.zeros((targets, columns), dtype=bool), np.zeros(targets, dtype=bool)
        step = max(_BLOCK // height, 1)
        # The offsets hold only while the resample keeps the same shared columns as the whole.
        if np.array_equal(resample.root.diagonal() > 0, self._is_kept):
            shared = _Shared.of(resample, columns, np.float32)
            for block in (slice(begin, begin + step) for begin in range(0, targets, step)):
                with np.errstate(over="ignore", invalid="ignore"):
                    tests = self._test(shared, self._turned[block], self._offsets[block])
                    is_sure[block] = _are_sure(tests, resample, self._pivots[block])
                passed[block] = tests.passed
        if len(doubtful := np.flatnonzero(~is_sure)):
            shared = _Shared.of(resample, columns, np.float64)
            for chosen in np.split(doubtful, range(step, len(doubtful), step)):
                passed[chosen] = self._test(shared, self._borders[chosen], self._own_offsets).passed
        return passed

    def _test(self, shared: _Shared, borders: Reals, offsets: Reals) -> _Tests:
        """`offsets` add to the borders' loadings what leads back to the original coefficients."""
        by_target = (*borders.shape[:2], -1)
        drawn = _drawn(borders.reshape(-1, borders.shape[2]), shared.rows, shared.roots)
        # In single precision they are near one, and anything nearly spanned is in doubt anyway.
        squares = np.vecdot(drawn, drawn) if drawn.dtype == np.float64 else np.ones(len(drawn))
        loadings = drawn @ shared.influence.T
        drawn -= loadings[:, : len(shared.columns)] @ shared.columns
        remainders, loadings = drawn.reshape(by_target), loadings.reshape(by_target)
        loadings += offsets
        own, target = remainders[:, :-1], remainders[:, -1:]

        # Only the lower triangle is read.
        grams = np.empty((*borders.shape[:2], borders.shape[1]))
        grams[:, :, :-1], grams[:, -1:, -1] = remainders @ own.mT, np.vecdot(target, target)
        roots = inverse_roots(grams, squares.reshape(len(borders), -1))
        inverses = roots[:, :-1, :-1].mT @ roots[:, :-1, :-1]
        own_weights = (grams[:, -1:, :-1] @ inverses).astype(drawn.dtype)
        weights = (loadings[:, -1:] - own_weights @ loadings[:, :-1])[:, 0]
        residuals = (target - own_weights @ own) / np.maximum(shared.roots, 1)

        # A column's influence is `shared.influence - shares.mT @ own`. By the triangle inequality
        # the variances of these two parts bound its own, which settles most tests.
        shares = inverses.astype(drawn.dtype) @ loadings[:, :-1]
        weighted = _weigh(own, residuals, self._lags)
        first = _variances(shared, residuals[:, 0], self._lags)
        second = np.einsum("tkc,tkc->tc", weighted @ own.mT @ shares, shares)
        largest, sizes = (weights / self._critical) ** 2, first + second
        is_open = (largest - sizes) ** 2 < 4 * first * second
        covariances = _covariances(shared.influence, weighted, shares, is_open)
        return _Tests(largest, sizes - 2 * covariances, sizes, roots)


def _tolerances(tests: _Tests, resample: Resample) -> Floats:
    inflation = (tests.roots**2).sum(axis=1).max(axis=1)
    shared_inflation = np.vdot(resample.root, resample.root) / len(resample.rows)
    return np.asarray(_ROUNDING * (np.sqrt(shared_inflation * inflation) + inflation))


def _are_sure(tests: _Tests, resample: Resample, whole_pivots: Floats) -> Flags:
    """(targets,): whether double precision would keep the same columns and give these verdicts."""
    pivots = _diagonals(tests.roots)
    keeps_columns = (pivots > 0) == (whole_pivots > 0)
    is_far_from_spanned = (pivots * whole_pivots) ** 2 < 1 / (100 * DEPENDENT)
    doubt = _tolerances(tests, resample)[:, None] * (tests.largest + tests.sizes)
    is_clear = np.abs(tests.largest - tests.variances) >= doubt
    has_residuals = pivots[:, -1] > 0
    return has_residuals & (keeps_columns & is_far_from_spanned).all(axis=1) & is_clear.all(axis=1)


def _diagonals(matrices: Floats) -> Floats:
    return matrices.diagonal(axis1=1, axis2=2)


def _weigh(influence: Reals, residuals: Reals, lags: int) -> Reals:
    """Times the residuals' covariance matrix under Bartlett's weights, which is a band."""
    weighted = np.multiply(influence, residuals**2, out=aligned(influence.shape, influence.dtype))
    for lag in range(1, lags + 1):
        band = residuals[..., lag:] * residuals[..., :-lag] * (1 - lag / (lags + 1))
        weighted[..., lag:] += influence[..., :-lag] * band
        weighted[..., :-lag] += influence[..., lag:] * band
    return weighted


def _variances(shared: _Shared, residuals: Reals, lags: int) -> Reals:
    """(targets, columns) of the shared influence, under the same band."""
    variances = residuals**2 @ shared.squared_influence.T
    for lag in range(1, lags + 1):
        band = residuals[:, lag:] * residuals[:, :-lag] * (2 - 2 * lag / (lags + 1))
        variances += band @ (shared.influence[:, lag:] * shared.influence[:, :-lag]).T
    return variances


def _drawn(columns: Reals, rows: Ints, roots: Reals) -> Any:
    drawn = aligned((len(columns), len(rows)), columns.dtype)
    _draw(columns, rows, roots, drawn)
    return drawn


@entry(*(f"{f}[:, ::1], i8[::1], {f}[::1], {f}[:, ::1]" for f in ("f4", "f8")))
def _draw(columns: Reals, rows: Ints, roots: Reals, drawn: Reals) -> None:
    for j in range(uint64(len(columns))):
        for i in range(uint64(len(rows))):
            drawn[j, i] = columns[j, uint64(rows[i])] * roots[i]


@entry(*(f"{f}[:, ::1], {f}[:, :, ::1], {f}[:, :, ::1], b1[:, ::1]" for f in ("f4", "f8")))
def _covariances(influence: Reals, weighted: Reals, shares: Reals, is_open: Flags) -> Reals:
    """(targets, columns) of the two parts of a column's influence, or zero where not open."""
    (targets, own, rows), columns = weighted.shape, len(influence)
    covariances = np.zeros((targets, columns), dtype=influence.dtype)
    lanes = SINGLES * 4 // influence.itemsize
    for target in range(targets):
        for j in range(columns):
            if not is_open[target, j]:
                continue
            sums = zeros(influence)
            for a in range(0, own, 4):
                b, c, d = min(a + 1, own - 1), min(a + 2, own - 1), min(a + 3, own - 1)
                by_a = by_b = by_c = by_d = zeros(influence)
                for at in range(0, rows, lanes):
                    values = load(influence, (j, at))
                    by_a += values * load(weighted, (target, a, at))
                    by_b += values * load(weighted, (target, b, at))
                    by_c += values * load(weighted, (target, c, at))
                    by_d += values * load(weighted, (target, d, at))
                sums += shares[target, a, j] * by_a + (b > a) * shares[target, b, j] * by_b
                sums += (c > b) * shares[target, c, j] * by_c + (d > c) * shares[
                    target, d, j
                ] * by_d
            covariances[target, j] = total(sums)
    return covariances
