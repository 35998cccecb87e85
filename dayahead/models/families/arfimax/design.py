"""Regressors in the orthogonal form that the solvers start from."""

import numpy as np

from dayahead.arrays import Floats

# A column with less than this share of its length outside the earlier ones repeats them.
_DEPENDENT = 1e-7


class Design:
    """An orthogonal basis of `columns` (days, columns), made from the first `fitted` days.

    A column that is zero on those days, or a combination of earlier ones, gets no weight.
    """

    def __init__(self, columns: Floats, fitted: int) -> None:
        past = columns[:fitted] / np.sqrt(fitted)
        lengths = np.linalg.norm(past, axis=0)
        kept = np.flatnonzero(lengths)
        triangle = np.linalg.qr(past[:, kept], mode="r")
        while (is_dependent := abs(np.diag(triangle)) < _DEPENDENT * lengths[kept]).any():
            kept = np.delete(kept, is_dependent.argmax())
            triangle = np.linalg.qr(past[:, kept], mode="r")
        self._to_columns = np.zeros((columns.shape[1], len(kept)))
        self._to_columns[kept] = np.linalg.inv(triangle)
        # (vectors, days), each with a mean square of one over the fitted days
        self.basis: Floats = np.ascontiguousarray((columns @ self._to_columns).T)

    def column_weights(self, basis_weights: Floats) -> Floats:
        return self._to_columns @ basis_weights
