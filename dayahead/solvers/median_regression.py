"""Least absolute deviations by reweighted least squares (Schlossmacher 1973), with a ridge."""

import numpy as np

from dayahead.arrays import Floats

_ROUNDS = 4
# Residuals below this share of the mean target count as in least squares.
_ROUNDING = 0.2


def median_regression(
    columns: Floats,
    targets: Floats,
    recency: Floats,
    start: Floats,
    *,
    prior_days: float = 0,
    prior_rows: float = 0,
) -> Floats:
    """(terms,) weights from (days, slots, terms), (days, slots) and each day's weight.

    They are drawn toward `start`, as by `prior_days` average days of evidence, and by `prior_rows`
    rows in which a column is 1. The second also holds a column that is hardly ever set.
    """
    slots, size = targets.shape[1], np.abs(targets).mean()
    if size == 0:
        return np.zeros_like(start)
    columns, targets = columns.reshape(-1, len(start)), targets.ravel()
    recency, weights = np.repeat(recency, slots), start
    for _ in range(_ROUNDS):
        residuals = np.abs(targets - columns @ weights)
        weighted = columns.T * (recency / np.maximum(residuals, _ROUNDING * size))
        gram = weighted @ columns
        pull = np.diag(gram) * prior_days * slots / recency.sum() + prior_rows / size + 1e-9
        step = np.linalg.solve(gram + np.diag(pull), weighted @ (targets - columns @ start))
        weights = start + step
    return weights
