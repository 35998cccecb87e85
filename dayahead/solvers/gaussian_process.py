"""Kernel ridge regression on rows in time order, with every row's out-of-sample forecast.

If the rows' covariance is `L L'` and `z = L^-1 y`, then `sum(L[i, j] z[j] for j < k)` is the
forecast of row `i` from the first `k` rows alone (the innovations algorithm; Brockwell and Davis
1991). So one Cholesky factor holds a whole backtest, for all targets at once.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import cholesky, solve_triangular

from dayahead.arrays import Floats, Ints

# The level that neighbouring days share fades over so many days.
_LEVEL_DAYS = 10
# Whole-matrix temporaries would cost 100 MB, and miss the cache.
_BLOCK_ROWS = 32


@dataclass(frozen=True)
class Covariance:
    """Matern 3/2 plus linear in the columns, fading with time, plus a drifting level and noise."""

    length: float
    linear: float
    memory_days: float
    level: float
    noise: float

    def between(
        self, columns: Floats, days: Ints, others: Floats, other_days: Ints, *, upper: bool = False
    ) -> Floats:
        """(rows, other rows), without the noise. With `upper`, only that triangle is right."""
        matrix, squares, other_squares = columns @ others.T, _squares(columns), _squares(others)
        steps = np.arange(np.ptp(np.append(days, other_days)) + 1)
        fading = np.exp(-steps / self.memory_days)
        level = self.level * np.exp(-steps / _LEVEL_DAYS)
        for begin in range(0, len(matrix), _BLOCK_ROWS):
            block, right = slice(begin, begin + _BLOCK_ROWS), slice(begin if upper else 0, None)
            products = matrix[block, right]
            distance = np.add.outer(squares[block], other_squares[right]) - 2 * products
            distance = np.sqrt(np.maximum(distance, 0)) * (np.sqrt(3) / self.length)
            apart = np.abs(np.subtract.outer(days[block], other_days[right]))
            alike = np.exp(-distance) * (1 + distance) + self.linear * products
            matrix[block, right] = alike * fading[apart] + level[apart]
        return matrix


class GaussianProcess:
    """Fitted to (rows, columns) and (rows, targets), on increasing `days`.

    A row's targets become known `lead + 1` days after its own day.
    """

    def __init__(
        self, covariance: Covariance, columns: Floats, targets: Floats, days: Ints, lead: int = 0
    ) -> None:
        self._covariance, self._days, self._lead = covariance, days, lead
        self._means = columns.mean(axis=0)
        self._columns = columns - self._means
        self._usual_square = float(np.median(_squares(self._columns))) or 1.0
        self._factor = _factor(self._among(self._columns, days))
        self._innovations = _solve(self._factor, targets)

    def backtest(self, count: int) -> Floats:
        """(count, targets): the last rows, each forecast from those known on its day."""
        is_known = self._is_known(self._days[-count:], self._days)
        return np.asarray((self._factor[-count:] * is_known) @ self._innovations)

    def forecast(self, columns: Floats, targets: Floats, days: Ints) -> Floats:
        """Later rows, each from all the rows known on its day. The last targets may be NaN."""
        columns = columns - self._means
        across = self._covariance.between(self._columns, self._days, columns, days)
        left = _solve(self._factor, across).T
        right = _factor(self._among(columns, days) - left @ left.T)
        innovations = _solve(right, np.nan_to_num(targets) - left @ self._innovations)
        from_fitted = (left * self._is_known(days, self._days)) @ self._innovations
        return np.asarray(from_fitted + (right * self._is_known(days, days)) @ innovations)

    def _among(self, columns: Floats, days: Ints) -> Floats:
        """The upper triangle, which is all that `_factor` reads."""
        matrix = self._covariance.between(columns, days, columns, days, upper=True)
        # Unusual days are noisier.
        noise = self._covariance.noise * (1 + 0.5 * _squares(columns) / self._usual_square)
        matrix[np.diag_indices(len(matrix))] += noise
        return matrix

    def _is_known(self, days: Ints, other_days: Ints) -> np.ndarray:
        return np.greater.outer(days, other_days + self._lead)


def _squares(columns: Floats) -> Floats:
    return np.asarray(np.einsum("ij,ij->i", columns, columns))


def _factor(matrix: Floats) -> Floats:
    return np.asarray(cholesky(matrix.T, lower=True, overwrite_a=True, check_finite=False))


def _solve(factor: Floats, values: Floats) -> Floats:
    return np.asarray(solve_triangular(factor, values, lower=True, check_finite=False))
