"""The elastic net (Zou and Hastie 2005) at one penalty, solved exactly on a Gram matrix.

It minimises `w @ X'X @ w / 2 - y'X @ w + l1 * |w|_1 + ridge * |w|^2 / 2` by a primal active-set
method. A solution is the first `size` entries of `active` (its columns) and `weights`.

The search for columns that may enter is bound by memory, so it reads a copy of `X'X` in single
precision. Whether one does enter is decided in double precision.
"""

from typing import NamedTuple

import numpy as np
from numba import typeof, uint64
from numba.cpython.unsafe.numbers import trailing_zeros

from dayahead.arrays import Floats, Ints
from dayahead.solvers.cholesky import (
    append_column,
    delete_column,
    factorize,
    solve_lower,
    solve_upper,
)
from dayahead.solvers.compiling import kernel
from dayahead.solvers.lanes import DOUBLES, SINGLES, Singles, aligned, beyond, load, prefetch, store

# A gradient costs as much as several solves, so up to this many columns are tried on each.
_TRIED_AT_ONCE = 6
# Both are shares of the target's sum of squares, to which the columns' must be close.
_TOLERANCE = 1e-10
_ROUGHNESS = 1e-5


class Problem(NamedTuple):
    gram: Floats  # the corner of X'X that many targets share
    rough_gram: Singles  # its `rough` copy
    edge: Floats  # the further rows of X'X, and last y'X and y'y


class Workspace(NamedTuple):
    products: Floats  # the upper triangle of X'X among the active columns
    factor: Floats
    signs: Floats
    halfway: Floats  # the forward half of the solve for these signs
    work: Floats
    gradient: Singles
    candidates: Ints


def workspace(columns: int) -> Workspace:
    size = (columns // SINGLES + 2) * SINGLES
    products, factor, vectors = (aligned((rows, size)) for rows in (size, size, 3))
    products[:], factor[:], vectors[:] = 0, 0, 0
    signs, halfway, work = vectors
    gradient = aligned((size,), np.float32)
    return Workspace(
        products, factor, signs, halfway, work, gradient, np.empty(size, dtype=np.int64)
    )


WORKSPACE = typeof(workspace(0))


def rough(grams: Floats) -> Singles:
    """In single precision, with rows of whole lanes."""
    width = grams.shape[-1]
    copy: Singles = aligned((*grams.shape[:-1], width + -width % SINGLES), np.float32)
    copy[..., :width], copy[..., width:] = grams, 0
    return copy


@kernel
def take_up(problem: Problem, active: Ints, size: int, shelf: Floats, space: Workspace) -> None:
    """Turn to another solution than the last one solved. Its `shelf` holds it, or is too short."""
    is_shelved, at = size * (size + 1) // 2 + DOUBLES <= len(shelf), 0
    for i in range(size):
        if is_shelved:
            for j in range(i, size, DOUBLES):
                store(space.products, (i, j), load(shelf, at + j - i))
            at += size - i
        else:
            for j in range(uint64(i), uint64(size)):
                space.products[uint64(i), j] = _product(problem, active[i], active[j])


@kernel
def put_down(size: int, shelf: Floats, space: Workspace) -> None:
    """Keep what `take_up` would otherwise collect from all over a matrix, if there is room."""
    at = 0
    for i in range(size if size * (size + 1) // 2 + DOUBLES <= len(shelf) else 0):
        for j in range(i, size, DOUBLES):
            store(shelf, at + j - i, load(space.products, (i, j)))
        at += size - i


@kernel
def solve(
    problem: Problem, l1: float, ridge: float, active: Ints, weights: Floats, size: int,
    space: Workspace,
) -> int:  # fmt: skip
    """Move a solution to the optimum, in place, and return its size. `ridge` must be positive."""
    for i in range(size):
        space.signs[i] = 1.0 if weights[i] > 0 else -1.0
        for j in range(i - i % DOUBLES, size, DOUBLES):
            store(space.factor, (i, j), load(space.products, (i, j)))
        space.factor[i, i] += ridge
    factorize(space.factor, size)
    # Each round lowers the objective, so only rounding could make it cycle.
    for number in range(100 + 10 * len(active)):
        size = _descend(problem, l1, active, weights, size, space, number == 0)
        doubt, before = _rough_gradient(problem, active, weights, size, space), size
        count = _beyond(space.gradient, len(active), l1 - doubt, space.candidates)
        coming = _take_steepest(space.gradient, space.candidates, count)
        for tried in range(count):
            column = coming
            coming = _take_steepest(space.gradient, space.candidates, count - tried - 1)
            # Once a better solution is certain, the others can wait for the next round.
            is_enough = tried >= _TRIED_AT_ONCE or abs(space.gradient[column]) <= l1 + doubt
            if is_enough and size > before:
                break
            size += _enter(problem, l1, ridge, column, coming, active, weights, size, space)
        if size == before:
            return size
    raise ArithmeticError("the elastic net's active set did not settle")


@kernel
def _enter(
    problem: Problem, l1: float, ridge: float, column: int, coming: int, active: Ints,
    weights: Floats, size: int, space: Workspace,
) -> bool:  # fmt: skip
    """With a weight of zero, if its gradient exceeds the penalty given those that came before."""
    work, last, square = space.work, uint64(size), _product(problem, column, column)
    for i in range(last):
        work[i] = space.products[i, last] = _product(problem, column, active[i])
    space.products[last, last] = square
    for i in range(size if 0 <= coming < len(problem.gram) else 0):
        prefetch(problem.gram, (coming, active[uint64(i)]))
    append_column(space.factor, size, work, square + ridge)
    sign = 1.0 if space.gradient[column] > 0 else -1.0
    excess = problem.edge[-1, column] - l1 * sign
    for i in range(last):
        excess -= work[i] * space.halfway[i]
    active[last], weights[last], space.signs[last] = column, 0.0, sign
    space.halfway[last] = excess * space.factor[last, last]
    return bool(excess * sign > _TOLERANCE * problem.edge[-1, -1])


@kernel
def _descend(
    problem: Problem, l1: float, active: Ints, weights: Floats, size: int, space: Workspace,
    is_new: bool,
) -> int:  # fmt: skip
    """Go to the optimum for these signs, dropping each weight that reaches zero on the way."""
    signs, halfway, goal = space.signs, space.halfway, space.work
    while True:
        if is_new:
            for i in range(uint64(size)):
                halfway[i] = problem.edge[-1, uint64(active[i])] - l1 * signs[i]
            solve_lower(space.factor, size, halfway)
        for i in range(0, size, DOUBLES):
            store(goal, i, load(halfway, i))
        solve_upper(space.factor, size, goal)
        leaving = _move(weights, signs, size, goal)
        if leaving < 0:
            return size
        delete_column(space.factor, size, leaving)
        size, is_new = size - 1, True
        for i in range(size):
            for j in range(max(i, leaving), size, DOUBLES):
                store(space.products, (i, j), load(space.products, (i + (i >= leaving), j + 1)))
        for i in range(uint64(leaving), uint64(size)):
            after = i + uint64(1)
            active[i], weights[i], signs[i] = active[after], weights[after], signs[after]


@kernel
def _product(problem: Problem, one: int, other: int) -> float:
    gram, _, edge = problem
    i, j, width = uint64(one), uint64(other), uint64(len(gram))
    if i >= width:
        return float(edge[i - width, j])
    return float(edge[j - width, i] if j >= width else gram[i, j])


@kernel
def _move(weights: Floats, signs: Floats, size: int, goal: Floats) -> int:
    """Toward the goal, until a weight reaches zero. Returns its place, or -1 on arrival."""
    step, leaving = 1.0, -1
    for i in range(size):
        at = uint64(i)
        if goal[at] * signs[at] <= 0:
            crossing = weights[at] / (weights[at] - goal[at]) if weights[at] != 0 else 0.0
            if crossing <= step:
                step, leaving = crossing, i
    for at in range(uint64(size)):
        weights[at] = goal[at] if leaving < 0 else weights[at] + step * (goal[at] - weights[at])
    return leaving


@kernel
def _rough_gradient(
    problem: Problem, active: Ints, weights: Floats, size: int, space: Workspace
) -> float:
    """Write it for the inactive columns. Returns a bound on its error."""
    _, rough_gram, edge = problem
    gradient, rows, shares = space.gradient, space.candidates, space.work
    width, target = uint64(len(rough_gram)), uint64(len(edge) - 1)
    for j in range(width):
        gradient[j] = edge[target, j]
    count, length = uint64(0), 1.0
    for i in range(uint64(size)):
        column, weight = uint64(active[i]), weights[i]
        length += abs(weight)
        if column < width:
            rows[count], shares[count] = column, weight
            count += uint64(1)
        else:
            for j in range(width):
                gradient[j] -= weight * edge[column - width, j]
    for i in range(count, count + uint64(4)):
        rows[i], shares[i] = 0, 0.0
    for i in range(0, int(count), 4):
        a, b, c, d = rows[i], rows[i + 1], rows[i + 2], rows[i + 3]
        wa, wb, wc, wd = shares[i], shares[i + 1], shares[i + 2], shares[i + 3]
        for at in range(0, rough_gram.shape[1], SINGLES):
            rest = load(gradient, at) - wa * load(rough_gram, (a, at))
            rest -= wb * load(rough_gram, (b, at))
            rest -= wc * load(rough_gram, (c, at))
            store(gradient, at, rest - wd * load(rough_gram, (d, at)))
    for own in range(target):
        rest_of_own = edge[target, width + own]
        for i in range(uint64(size)):
            rest_of_own -= weights[i] * edge[own, uint64(active[i])]
        gradient[width + own] = rest_of_own
    for i in range(uint64(size)):
        gradient[uint64(active[i])] = np.nan
    return float(_ROUGHNESS * edge[-1, -1] * length)


@kernel
def _beyond(gradient: Singles, columns: int, limit: float, found: Ints) -> int:
    count = 0
    for at in range(0, columns, SINGLES):
        bits = beyond(load(gradient, at), limit)
        while bits:
            found[uint64(count)] = column = at + trailing_zeros(bits)
            count, bits = count + (column < columns), bits & (bits - 1)
    return count


@kernel
def _take_steepest(gradient: Singles, candidates: Ints, count: int) -> int:
    """Of the first `count`. The last of them takes its place. -1 if there is none."""
    if count == 0:
        return -1
    place, steepest = uint64(0), np.float32(0)
    for i in range(uint64(count)):
        slope = abs(gradient[uint64(candidates[i])])
        if slope > steepest:
            place, steepest = i, slope
    column, candidates[place] = candidates[place], candidates[count - 1]
    return int(column)
