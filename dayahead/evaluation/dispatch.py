"""When a store that is empty at both ends of the day should charge and discharge.

Each function takes (days, intervals) of what a unit costs to put in and of what it brings when it
is taken out, and gives the (days, intervals) change in the store. It never does both at once.
"""

import math

import numpy as np

from dayahead.arrays import Floats

# A trade must gain so much. Prices are rounded to it, so that equal sums are equal to the last bit.
_TICK = 1e-6
_LARGEST_TABLE = 2**23


def best_schedules(buy: Floats, sell: Floats, step: float, size: float, most: float) -> Floats:
    """It moves up to `step` in an interval, holds up to `size`, and gives out `most` in a day."""
    most = min(most, step * buy.shape[1])
    size = min(size, most)
    step = min(step, size)
    counts = [round(each / step) for each in (size, most)]
    if not (math.isclose(counts[0] * step, size) and math.isclose(counts[1] * step, most)):
        days = zip(buy, sell, strict=True)
        return step * np.array([_solved(*day, size / step, most / step) for day in days])
    held, given = (min(count, buy.shape[1] // 2) for count in counts)
    at_once = max(_LARGEST_TABLE // ((held + 1) * (given + 1) * buy.shape[1]), 1)
    chunks = (slice(begin, begin + at_once) for begin in range(0, len(buy), at_once))
    return step * np.vstack([_in_whole_steps(buy[c], sell[c], held, given) for c in chunks])


def _in_whole_steps(buy: Floats, sell: Floats, size: int, most: int) -> Floats:
    """Backward induction on (steps held, steps given out). Of equal plans, the earliest.

    With whole limits, the linear programme has a whole optimum for any choice of the intervals
    that charge, so this is exact.
    """
    days, intervals = buy.shape
    costs, gains = np.rint(buy.T / _TICK) + 1, np.rint(sell.T / _TICK)
    value = np.full((size + 1, most + 1, days), -np.inf)
    value[0] = 0
    moves = np.zeros((intervals, *value.shape), dtype=np.int8)
    for now in reversed(range(intervals)):
        charged, discharged = value[1:] - costs[now], value[:-1, 1:] + gains[now]
        for move, states, outcome in (1, np.s_[:-1], charged), (-1, np.s_[1:, :-1], discharged):
            moves[now][states][outcome >= value[states]] = move
            np.maximum(value[states], outcome, out=value[states])
    held, given = np.zeros((2, days), dtype=np.int64)
    schedule, every_day = np.empty((days, intervals)), np.arange(days)
    for now in range(intervals):
        schedule[:, now] = chosen = moves[now, held, given, every_day]
        held, given = held + chosen, given + (chosen < 0)
    return schedule


def _solved(buy: Floats, sell: Floats, size: float, most: float) -> Floats:
    """One day as a mixed-integer programme in the charge, discharge and level, with steps of 1.

    Far below zero it would pay to charge and discharge at once. Only there is a binary needed.
    """
    # Here, since the usual batteries would wait for these imports in vain.
    from scipy import optimize, sparse

    count, one = len(buy), sparse.eye_array(len(buy), format="csr")
    tempting = one[np.flatnonzero(sell > buy)]
    binaries = tempting.shape[0]
    switch = sparse.eye_array(binaries)
    matrix = sparse.block_array(
        [
            [-one, one, one - sparse.eye_array(count, k=-1), None],
            [None, np.ones((1, count)), None, None],
            [tempting, None, None, -switch],
            [None, tempting, None, switch],
        ]
    )
    upper = np.repeat([0, most, 0, 1], [count, 1, binaries, binaries])
    lower = np.repeat([0, -np.inf], [count, 1 + 2 * binaries])
    largest = np.repeat([1, size, 0, 1], [2 * count, count - 1, 1, binaries])
    result = optimize.milp(
        np.concatenate([buy + _TICK, -sell, np.zeros(count + binaries)]),
        constraints=optimize.LinearConstraint(matrix, lower, upper),
        integrality=np.repeat([0, 1], [3 * count, binaries]),
        bounds=optimize.Bounds(0, largest),
        options={"mip_rel_gap": 0},
    )
    if not result.success:
        raise ArithmeticError(f"No schedule was found for a battery: {result.message}")
    return np.asarray(result.x[:count] - result.x[count : 2 * count])
