"""The Cholesky factor of an active set's Gram matrix, kept up as columns enter and leave.

`factor[:size, :size]` is upper triangular, with `factor.T @ factor` equal to
`gram[active, active] + ridge * I`. Its diagonal is stored inverted, which saves the divisions.
Loops count with unsigned integers: numba then drops its check for negative indices, and they
vectorise.
"""

import numpy as np
from numba import uint64

from dayahead.arrays import Floats, Ints
from dayahead.solvers.compiling import kernel


@kernel
def subtract_rows(
    out: Floats, matrix: Floats, rows: Ints, weights: Floats, count: int, width: int
) -> None:
    """`out[:width] -= weights[:count] @ matrix[rows[:count], :width]`, four rows a pass."""
    whole = count - count % 4
    for i in range(0, whole, 4):
        a, b, c, d = uint64(rows[i]), uint64(rows[i + 1]), uint64(rows[i + 2]), uint64(rows[i + 3])
        wa, wb, wc, wd = weights[i], weights[i + 1], weights[i + 2], weights[i + 3]
        for j in range(uint64(width)):
            out[j] -= wa * matrix[a, j] + wb * matrix[b, j] + wc * matrix[c, j] + wd * matrix[d, j]
    for i in range(whole, count):
        a, wa = uint64(rows[i]), weights[i]
        for j in range(uint64(width)):
            out[j] -= wa * matrix[a, j]


@kernel
def factorize(
    factor: Floats, gram: Floats, active: Ints, size: int, ridge: float, work: Floats
) -> None:
    """From scratch. The matrix must be positive definite. `work` holds `size` numbers."""
    end = uint64(size)
    for row in range(end):
        column = uint64(active[row])
        for j in range(row, end):
            work[j] = gram[column, uint64(active[j])]
        whole = row - row % uint64(4)
        for a in range(uint64(0), whole, uint64(4)):
            b, c, d = a + uint64(1), a + uint64(2), a + uint64(3)
            wa, wb, wc, wd = factor[a, row], factor[b, row], factor[c, row], factor[d, row]
            for j in range(row, end):
                work[j] -= (
                    wa * factor[a, j] + wb * factor[b, j] + wc * factor[c, j] + wd * factor[d, j]
                )
        for a in range(whole, row):
            wa = factor[a, row]
            for j in range(row, end):
                work[j] -= wa * factor[a, j]
        scale = 1 / np.sqrt(work[row] + ridge)
        for j in range(row, end):
            factor[row, j] = work[j] * scale
        factor[row, row] = scale


@kernel
def solve_lower(factor: Floats, size: int, vector: Floats) -> None:
    """Solve `factor.T @ x = vector` in place."""
    end = uint64(size)
    for row in range(end):
        value = vector[row] * factor[row, row]
        vector[row] = value
        for j in range(row + uint64(1), end):
            vector[j] -= value * factor[row, j]


@kernel
def solve_upper(factor: Floats, size: int, vector: Floats) -> None:
    """Solve `factor @ x = vector` in place."""
    end = uint64(size)
    for step in range(end):
        row = end - step - uint64(1)
        total = 0.0
        for j in range(row + uint64(1), end):
            total += factor[row, j] * vector[j]
        vector[row] = (vector[row] - total) * factor[row, row]


@kernel
def append_column(
    factor: Floats, gram: Floats, active: Ints, size: int, ridge: float, work: Floats
) -> float:
    """Extend the factor by the column `active[size]`.

    Returns the part of its diagonal entry that the others do not explain. Near zero the column
    depends on them, and the caller must leave it out.
    """
    column = active[size]
    for i in range(size):
        work[i] = gram[column, active[i]]
    solve_lower(factor, size, work)
    remainder = gram[column, column] + ridge
    for i in range(size):
        factor[i, size] = work[i]
        remainder -= work[i] * work[i]
    factor[size, size] = 1 / np.sqrt(remainder) if remainder > 0 else 0.0
    return remainder


@kernel
def delete_column(factor: Floats, size: int, position: int) -> None:
    """Close the gap, and restore the triangle with Givens rotations."""
    one, last = uint64(1), uint64(size - 1)
    for row in range(uint64(position + 1)):
        for j in range(uint64(position), last):
            factor[row, j] = factor[row, j + one]
    for row in range(uint64(position), last):
        below = row + one
        upper, lower = factor[row, row], 1 / factor[below, below]
        scale = 1 / np.sqrt(upper * upper + lower * lower)
        cosine, sine = upper * scale, lower * scale
        factor[row, row] = scale
        for j in range(below, last):
            upper, lower = factor[row, j], factor[below, j + one]
            factor[row, j] = cosine * upper + sine * lower
            factor[below, j] = cosine * lower - sine * upper
