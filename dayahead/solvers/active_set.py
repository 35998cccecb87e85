"""The elastic net (Zou and Hastie 2005) at one penalty, solved exactly on a Gram matrix.

It minimises `w @ gram @ w / 2 - target @ w + l1 * |w|_1 + ridge * |w|^2 / 2` by a primal
active-set method. A solution is the first `size` entries of `active` (its columns) and `weights`.
"""

import numpy as np

from dayahead.arrays import Floats, Ints
from dayahead.solvers.cholesky import (
    append_column,
    delete_column,
    factorize,
    solve_lower,
    solve_upper,
    subtract_rows,
)
from dayahead.solvers.compiling import kernel

# A gradient costs as much as several solves, so columns enter in groups. Larger groups bring in
# near copies of each other, which then have to leave again.
ENTERING_AT_ONCE = 4
SCRATCH_ROWS = 3
_TOLERANCE = 1e-10


@kernel
def solve_from(
    gram: Floats,
    target: Floats,
    l1: float,
    ridge: float,
    active: Ints,
    weights: Floats,
    size: int,
    factor: Floats,
    scratch: Floats,
) -> int:
    """Move any starting solution to the optimum, in place, and return its size.

    `ridge` must be positive. `factor` is (columns, columns), `scratch` (SCRATCH_ROWS, columns).
    """
    signs, gradient, work = scratch[0], scratch[1], scratch[2]
    columns = len(target)
    for i in range(size):
        signs[i] = 1.0 if weights[i] > 0 else -1.0
    factorize(factor, gram, active, size, ridge, work)
    # Each round lowers the objective, so only rounding could make it cycle.
    for _ in range(100 + 10 * columns):
        size = _descend(target, l1, active, weights, signs, size, factor, work)
        for j in range(columns):
            gradient[j] = target[j]
        subtract_rows(gradient, gram, active, weights, size, columns)
        for i in range(size):
            gradient[active[i]] = 0.0
        before = size
        for _ in range(ENTERING_AT_ONCE):
            column = _steepest(gradient, l1 + _TOLERANCE)
            if column < 0:
                break
            active[size], weights[size], signs[size] = column, 0.0, np.sign(gradient[column])
            gradient[column] = 0.0
            append_column(factor, gram, active, size, ridge, work)
            size += 1
        if size == before:
            return size
    raise ArithmeticError("the elastic net's active set did not settle")


@kernel
def _steepest(gradient: Floats, threshold: float) -> int:
    column = -1
    for j in range(len(gradient)):
        if abs(gradient[j]) > threshold:
            column, threshold = j, abs(gradient[j])
    return column


@kernel
def _descend(
    target: Floats,
    l1: float,
    active: Ints,
    weights: Floats,
    signs: Floats,
    size: int,
    factor: Floats,
    goal: Floats,
) -> int:
    """Go to the optimum for these signs, dropping each weight that reaches zero on the way."""
    while True:
        for i in range(size):
            goal[i] = target[active[i]] - l1 * signs[i]
        solve_lower(factor, size, goal)
        solve_upper(factor, size, goal)
        step, leaving = 1.0, -1
        for i in range(size):
            if goal[i] * signs[i] <= 0:
                crossing = weights[i] / (weights[i] - goal[i]) if weights[i] != 0 else 0.0
                if crossing <= step:
                    step, leaving = crossing, i
        if leaving < 0:
            for i in range(size):
                weights[i] = goal[i]
            return size
        for i in range(size):
            weights[i] += step * (goal[i] - weights[i])
        delete_column(factor, size, leaving)
        size -= 1
        for i in range(leaving, size):
            active[i], weights[i], signs[i] = active[i + 1], weights[i + 1], signs[i + 1]
