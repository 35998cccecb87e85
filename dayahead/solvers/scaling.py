"""Standardising columns."""

import numpy as np

from dayahead.arrays import Floats
from dayahead.solvers.rounding import exact_zeros


def standardize(columns: Floats) -> tuple[Floats, Floats, Floats]:
    """(..., rows, columns) with mean 0 and variance 1, and the means and scales taken out.

    A column that is constant, or varies only by rounding, becomes exactly zero, with scale 1, so
    that no solver can select it.
    """
    lowest, highest = columns.min(axis=-2), columns.max(axis=-2)
    is_constant = exact_zeros(highest - lowest, np.abs(highest)) == 0
    means = np.where(is_constant, columns[..., 0, :], columns.mean(axis=-2))
    centred = columns - means[..., None, :]
    if (is_constant & (highest > lowest)).any():
        centred *= ~is_constant[..., None, :]
    variances = np.einsum("...ij,...ij->...j", centred, centred) / columns.shape[-2]
    scales = np.where(variances > 0, np.sqrt(variances), 1.0)
    centred /= scales[..., None, :]
    return centred, means, scales


def median(values: Floats, axis: int | None = None) -> Floats:
    """Equal to `np.median`, whose selection is slower than NumPy's vectorised sort."""
    ordered = values.flatten() if axis is None else np.moveaxis(values, axis, -1).copy()
    ordered.sort()
    count = ordered.shape[-1]
    middle = (ordered[..., (count - 1) // 2] + ordered[..., count // 2]) / 2
    return np.where(np.isnan(ordered[..., -1]), np.nan, middle)
