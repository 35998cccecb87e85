"""An inverse square root of an active set's Gram matrix, kept up as columns enter and leave.

With `root.T @ root` the inverse of `gram[active, active]`, the first `size` rows of the tableau
hold `root` under the active columns, and `root @ gram[active, column]` under each other column.
A lasso path needs every column's response at every knot. Here that takes one pass over whole rows,
at about half the time of a product and two triangular solves with a Cholesky factor.

`signs` marks the active columns with +1 or -1, and the others with 0. `rates` is kept equal to
`tableau.T @ root @ signs[active]`: as the penalty falls by one, that is how far an active column's
weight rises, and how far another column's correlation with the residuals falls.
"""

import numpy as np
from numba import uint64

from dayahead.arrays import Floats, Ints
from dayahead.solvers.cholesky import subtract_rows
from dayahead.solvers.compiling import kernel


@kernel
def unexplained(tableau: Floats, size: int, gram: Floats, column: int, work: Floats) -> float:
    """The part of a column's square that the active ones leave. Leaves its entries in `work`."""
    remainder = gram[column, column]
    for i in range(size):
        work[i] = tableau[i, column]
        remainder -= work[i] * work[i]
    return remainder


@kernel
def enter(
    tableau: Floats,
    size: int,
    gram: Floats,
    signs: Floats,
    rates: Floats,
    column: int,
    sign: float,
    every_row: Ints,
    work: Floats,
) -> None:
    """Add a row for `column`, which the active columns must not span."""
    scale = 1 / np.sqrt(unexplained(tableau, size, gram, column, work))
    row, columns = tableau[size], uint64(len(gram))
    for j in range(columns):
        row[j] = gram[column, j] if signs[j] == 0 else 0.0
    subtract_rows(row, tableau, every_row, work, size, tableau.shape[1])
    for i in range(size):
        tableau[i, column] = 0.0
    pull = (sign - rates[column]) * scale
    row[column], rates[column], signs[column] = 1.0, 0.0, sign
    for j in range(uint64(len(row))):
        row[j] *= scale
        rates[j] += pull * row[j]


@kernel
def leave(
    tableau: Floats,
    size: int,
    gram: Floats,
    signs: Floats,
    rates: Floats,
    column: int,
    every_row: Ints,
    scratch: Floats,
) -> None:
    """Reflect all of `column` into the last row (Householder 1958), and drop that row."""
    unit, mirror, products = scratch[0], scratch[1], scratch[2]
    last, width = size - 1, uint64(tableau.shape[1])
    length = 0.0
    for i in range(size):
        unit[i] = tableau[i, column]
        length += unit[i] * unit[i]
    for i in range(size):
        unit[i] /= np.sqrt(length)
    unit[last] += 1.0 if unit[last] >= 0 else -1.0
    signs[column] = 0.0
    for j in range(width):
        mirror[j] = products[j] = rates[j] = 0.0
    for j in range(uint64(len(gram))):
        products[j] = gram[column, j] * abs(signs[j])
    subtract_rows(mirror, tableau, every_row, unit, size, tableau.shape[1])

    # The rates are summed afresh, since taking a nearly collinear column's share out of them would
    # cancel most of their digits.
    for i in range(last):
        share, entry, pull = unit[i] / abs(unit[last]), 0.0, 0.0
        row = tableau[i]
        for j in range(width):
            value = row[j] + share * mirror[j]
            row[j] = value
            entry += value * products[j]
            pull += value * signs[j]
        row[column], unit[i] = entry, -pull
    subtract_rows(rates, tableau, every_row, unit, last, tableau.shape[1])
