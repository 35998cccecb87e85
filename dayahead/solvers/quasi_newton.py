"""BFGS within bounds, for likelihoods that take microseconds.

SciPy's minimisers hold the GIL and spend longer on a step than these likelihoods take. numba cannot
cache a kernel that is handed a function, so the caller runs the loop:

    search = begin(start, lower, upper, curvature, tolerance, evaluations)
    while advance(search, objective(search.trial, gradient), gradient):
        pass
"""

from typing import NamedTuple

import numpy as np
from numba import f8, i8, types, uint64

from dayahead.arrays import Floats, Ints
from dayahead.solvers.cholesky import factorize, room, solve_lower, solve_upper
from dayahead.solvers.compiling import entry, kernel

_VALUE, _STEP, _TOLERANCE, _LEFT, _CALM, _CONVERGED = range(6)
_SUFFICIENT_DECREASE = 1e-4
_SHORTEST_STEP = 1e-9
# One small prediction may only mean that the curvature along a ridge is not learnt yet.
_CALM_STEPS = 2


class Search(NamedTuple):
    trial: Floats  # where the objective is wanted next
    point: Floats  # the best so far, never worse than the start
    curvature: Floats  # the estimate of the Hessian
    lower: Floats  # a parameter with equal bounds is fixed
    upper: Floats
    gradient: Floats
    direction: Floats
    free: Ints
    factor: Floats
    work: Floats
    state: Floats


_VECTOR, _MATRIX = f8[::1], f8[:, ::1]
SEARCH = types.NamedTuple(
    [*[_VECTOR] * 2, _MATRIX, *[_VECTOR] * 4, i8[::1], _MATRIX, _MATRIX, _VECTOR], Search
)


@entry("f8[::1], f8[::1], f8[::1], f8[:, ::1], f8, i8")
def begin(
    start: Floats,
    lower: Floats,
    upper: Floats,
    curvature: Floats,
    tolerance: float,
    evaluations: int,
) -> Search:
    """`curvature`, positive definite, is updated in place. `tolerance` is the gain left to make."""
    size = len(start)
    state = np.zeros(6)
    state[_VALUE], state[_TOLERANCE], state[_LEFT] = np.inf, tolerance, evaluations
    return Search(
        start.copy(), start.copy(), curvature, lower, upper, np.zeros(size), np.zeros(size),
        np.empty(size, dtype=np.int64), np.zeros((room(size), room(size))),
        np.zeros((3, room(size))), state,
    )  # fmt: skip


@entry((SEARCH,))
def outcome(search: Search) -> tuple[float, bool]:
    """The least value found, and whether the search ended because no more could be gained."""
    return search.state[_VALUE], search.state[_CONVERGED] > 0


@kernel
def advance(search: Search, value: float, gradient: Floats) -> bool:
    """Take the objective at the trial point, and say whether there is another one to try."""
    state, trial, point = search.state, search.trial, search.point
    state[_LEFT] -= 1
    slope, is_finite = 0.0, np.isfinite(value)
    for i in range(len(point)):
        slope += search.gradient[i] * (trial[i] - point[i])
        is_finite &= np.isfinite(gradient[i])
    if is_finite and value <= state[_VALUE] + _SUFFICIENT_DECREASE * slope:
        if np.isfinite(state[_VALUE]):
            _update_curvature(search, gradient)
        for i in range(len(point)):
            point[i], search.gradient[i] = trial[i], gradient[i]
        state[_VALUE] = value
        gain = _choose_direction(search)
        if not np.isfinite(gain):
            return False
        state[_CALM] = state[_CALM] + 1 if gain < state[_TOLERANCE] else 0
        state[_STEP] = _longest_step(search)
        is_done = state[_CALM] >= _CALM_STEPS or gain < 1e-4 * state[_TOLERANCE]
    elif np.isfinite(state[_VALUE]):
        # The minimum of the parabola through both values, within safe limits.
        share = -slope / (2 * (value - state[_VALUE] - slope)) if is_finite else 0.0
        state[_STEP] *= min(max(share, 0.1), 0.5)
        is_done = state[_STEP] < _SHORTEST_STEP
    else:
        return False
    state[_CONVERGED] = is_done
    for i in range(len(point)):
        moved = point[i] + state[_STEP] * search.direction[i]
        trial[i] = min(max(moved, search.lower[i]), search.upper[i])
    return not is_done and state[_LEFT] > 0


@kernel
def _update_curvature(search: Search, gradient: Floats) -> None:
    """BFGS, with the damping of Powell (1978) that keeps the matrix positive definite."""
    curvature, size = search.curvature, uint64(len(gradient))
    step, change, image = search.work[0], search.work[1], search.work[2]
    for i in range(size):
        step[i] = search.trial[i] - search.point[i]
        change[i] = gradient[i] - search.gradient[i] if search.lower[i] < search.upper[i] else 0.0
    expected, found = 0.0, 0.0
    for i in range(size):
        total = 0.0
        if search.lower[i] < search.upper[i]:
            for j in range(size):
                total += curvature[i, j] * step[j]
        image[i] = total
        expected += step[i] * total
        found += step[i] * change[i]
    if not expected > 1e-14:
        return
    if found < 0.2 * expected:
        blend = 0.8 * expected / (expected - found)
        for i in range(size):
            change[i] = blend * change[i] + (1 - blend) * image[i]
        found = 0.2 * expected
    for i in range(size):
        gained, lost = change[i] / found, image[i] / expected
        for j in range(size):
            curvature[i, j] += gained * change[j] - lost * image[j]


@kernel
def _choose_direction(search: Search) -> float:
    """Newton's step for the parameters that no bound holds back. Returns the gain it predicts."""
    free, solution, count = search.free, search.work[0], 0
    for i in range(len(free)):
        if search.lower[i] < search.upper[i] and not _is_held(search, i, -search.gradient[i]):
            free[count] = i
            count += 1
    while True:
        for i in range(count):
            for j in range(i, count):
                search.factor[i, j] = search.curvature[free[i], free[j]]
            search.factor[i, i] += 1e-8
            solution[i] = -search.gradient[free[i]]
        factorize(search.factor, count)
        solve_lower(search.factor, count, solution)
        solve_upper(search.factor, count, solution)
        kept = 0
        for i in range(count):
            if not _is_held(search, free[i], solution[i]):
                free[kept] = free[i]
                kept += 1
        if kept == count:
            break
        count = kept
    search.direction[:] = 0.0
    gain = 0.0
    for i in range(count):
        search.direction[free[i]] = solution[i]
        gain -= search.gradient[free[i]] * solution[i] / 2
    return gain


@kernel
def _is_held(search: Search, i: int, move: float) -> bool:
    room = search.upper[i] - search.point[i] if move > 0 else search.point[i] - search.lower[i]
    return room < 1e-9


@kernel
def _longest_step(search: Search) -> float:
    step = 1.0
    for i in range(len(search.point)):
        move = search.direction[i]
        if move != 0:
            bound = search.upper[i] if move > 0 else search.lower[i]
            step = min(step, (bound - search.point[i]) / move)
    return step
