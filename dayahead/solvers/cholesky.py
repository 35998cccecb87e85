"""The Cholesky factor of an active set's Gram matrix, kept up as columns enter and leave.

`factor[:size, :size]` is upper triangular, with `factor.T @ factor` equal to that matrix. Its
diagonal is stored inverted, which saves the divisions. The work is done in whole lanes: a factor
starts as zeros with `room(columns)` rows and columns, and a vector has as many entries, of which
those past `size` are overwritten.

Loops count with unsigned integers: numba then drops its check for negative indices.
"""

import numpy as np
from numba import uint64

from dayahead.arrays import Floats, Ints
from dayahead.solvers.compiling import array_kernel, kernel
from dayahead.solvers.lanes import DOUBLES, load, store, total, zeros


@kernel
def room(columns: int) -> int:
    return (columns // DOUBLES + 2) * DOUBLES


@array_kernel
def new_factor(columns: int) -> tuple[Floats, Floats]:
    """And a vector to go with it."""
    return np.zeros((room(columns), room(columns))), np.zeros(room(columns))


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
def factorize(factor: Floats, size: int) -> None:
    """In place, from the upper triangle of a positive definite matrix. Four rows a pass."""
    end = -(-size // DOUBLES) * DOUBLES
    for row in range(uint64(end)):
        for j in range(uint64(size if row < size else end - DOUBLES), uint64(end)):
            factor[row, j] = 0.0
    for top in range(0, size, 4):
        left, t = top - top % DOUBLES, uint64(top)
        for j in range(left, end, DOUBLES):
            a, b = load(factor, (top, j)), load(factor, (top + 1, j))
            c, d = load(factor, (top + 2, j)), load(factor, (top + 3, j))
            for k in range(t):
                above = load(factor, (k, j))
                a -= factor[k, t] * above
                b -= factor[k, t + uint64(1)] * above
                c -= factor[k, t + uint64(2)] * above
                d -= factor[k, t + uint64(3)] * above
            store(factor, (top, j), a)
            store(factor, (top + 1, j), b)
            store(factor, (top + 2, j), c)
            store(factor, (top + 3, j), d)
        for row in range(t, uint64(min(top + 4, size))):
            pivot = factor[row, row]
            for k in range(t, row):
                pivot -= factor[k, row] * factor[k, row]
            scale = 1 / np.sqrt(pivot)
            for j in range(left, end, DOUBLES):
                rest = load(factor, (row, j))
                for k in range(t, row):
                    rest -= factor[k, row] * load(factor, (k, j))
                store(factor, (row, j), scale * rest)
            factor[row, row] = scale
        # What the lanes left below the diagonal would grow from one call to the next.
        for row in range(t, uint64(top + 4)):
            for j in range(uint64(left), row):
                factor[row, j] = 0.0


@kernel
def solve_lower(factor: Floats, size: int, vector: Floats) -> None:
    """Solve `factor.T @ x = vector` in place."""
    for left in range(0, size, DOUBLES):
        a, b, c, d = load(vector, left), zeros(vector), zeros(vector), zeros(vector)
        for k in range(0, left, 4):
            a -= vector[uint64(k)] * load(factor, (k, left))
            b -= vector[uint64(k + 1)] * load(factor, (k + 1, left))
            c -= vector[uint64(k + 2)] * load(factor, (k + 2, left))
            d -= vector[uint64(k + 3)] * load(factor, (k + 3, left))
        store(vector, left, (a + b) + (c + d))
        for lane in range(DOUBLES):
            row = uint64(left + lane)
            value = vector[row]
            for earlier in range(lane):
                value -= factor[uint64(left + earlier), row] * vector[uint64(left + earlier)]
            vector[row] = value * factor[row, row]


@kernel
def solve_upper(factor: Floats, size: int, vector: Floats) -> None:
    """Solve `factor @ x = vector` in place."""
    store(vector, size, zeros(vector))
    blocks = -(-size // DOUBLES)
    for block in range(blocks):
        left = (blocks - 1 - block) * DOUBLES
        for top in range(left, left + DOUBLES if block else left, 4):
            a = b = c = d = zeros(vector)
            for j in range(left + DOUBLES, size, DOUBLES):
                known = load(vector, j)
                a += load(factor, (top, j)) * known
                b += load(factor, (top + 1, j)) * known
                c += load(factor, (top + 2, j)) * known
                d += load(factor, (top + 3, j)) * known
            vector[uint64(top)] -= total(a)
            vector[uint64(top + 1)] -= total(b)
            vector[uint64(top + 2)] -= total(c)
            vector[uint64(top + 3)] -= total(d)
        last = left + DOUBLES - 1
        for lane in range(DOUBLES):
            row = uint64(last - lane)
            value = vector[row]
            for later in range(lane):
                value -= factor[row, uint64(last - later)] * vector[uint64(last - later)]
            vector[row] = value * factor[row, row]


@kernel
def append_column(factor: Floats, size: int, products: Floats, square: float) -> float:
    """Extend the factor by a column, from its `products` with the others, which become its entries.

    Returns the part of its `square` that the others do not explain. Near zero the column depends on
    them, and the caller must leave it out.
    """
    solve_lower(factor, size, products)
    last = uint64(size)
    for i in range(last):
        factor[i, last] = products[i]
        square -= products[i] * products[i]
    factor[last, last] = 1 / np.sqrt(square) if square > 0 else 0.0
    return square


@kernel
def delete_column(factor: Floats, size: int, position: int) -> None:
    """Close the gap, and restore the triangle with Givens rotations."""
    last = size - 1
    for row in range(position + 1):
        for j in range(position, last, DOUBLES):
            store(factor, (row, j), load(factor, (row, j + 1)))
    for row in range(position, last):
        at, below = uint64(row), uint64(row + 1)
        upper, lower = factor[at, at], 1 / factor[below, below]
        scale = 1 / np.sqrt(upper * upper + lower * lower)
        cosine, sine = upper * scale, lower * scale
        factor[at, at] = scale
        for j in range(row + 1, last, DOUBLES):
            uppers, lowers = load(factor, (row, j)), load(factor, (below, j + 1))
            store(factor, (row, j), cosine * uppers + sine * lowers)
            store(factor, (below, j), cosine * lowers - sine * uppers)
