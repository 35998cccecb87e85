"""The exact lasso path on a Gram matrix, by homotopy (Osborne, Presnell and Turlach 2000).

It minimises `|y - X w|^2 / (2 rows) + penalty * |w|_1`, as scikit-learn does. The solution is
linear in the penalty between knots, at each of which one column enters or leaves. Columns may be
constant, repeated or collinear, and outnumber the rows: one that the active columns already span
stays out.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numba import uint64

from dayahead.arrays import Flags, Floats, Ints
from dayahead.solvers.compiling import array_kernel, entry, kernel
from dayahead.solvers.least_squares import DEPENDENT
from dayahead.solvers.tableau import enter, leave, unexplained

# Below this share of the first penalty, or this rate of approach to it, there is only rounding.
_NEGLIGIBLE = 1e-9
# Events this close, as a share of the penalty, are tied.
_TIED = 1e-12
# Rows are padded to a multiple of this, so that vector loops have no remainder.
_VECTOR = 16
# In units of AIC: what fifty useless columns would add.
_CLEARLY_WORSE = 100.0


@dataclass(frozen=True, eq=False)
class LassoPath:
    """The knots, from the empty model down."""

    penalties: Floats  # (knots,) decreasing
    weights: Floats  # (knots, columns)
    mean_squares: Floats  # (knots,) the residual sum of squares over the rows
    sizes: Ints  # (knots,) weights that are not zero

    def at(self, penalties: Floats) -> Floats:
        """(penalties, columns): the exact solutions, for penalties down to the last knot."""
        place = np.interp(-penalties, -self.penalties, np.arange(len(self.penalties)))
        before, after = np.floor(place).astype(int), np.ceil(place).astype(int)
        share = (place - before)[:, None]
        return (1 - share) * self.weights[before] + share * self.weights[after]


def corrected_aic(mean_squares: Any, sizes: Any, rows: int) -> Any:
    """Hurvich and Tsai (1989), of one knot or of arrays. The intercept and variance count too."""
    counts = sizes + 2
    misfit = np.log(np.maximum(mean_squares, 1e-300))
    return rows * (misfit + 2 * counts / np.maximum(rows - counts - 1, 1))


_corrected_aic = kernel(corrected_aic)


def lasso_path(
    gram: Floats,
    moments: Floats,
    mean_square: float,
    smallest_penalty: float = 0.0,
    largest_size: int | None = None,
    column_cost: float = 0.0,
    least_mean_square: float = 0.0,
    rows: int = 0,
) -> LassoPath:
    """`gram` is `X'X / rows`, `moments` is `X'y / rows` and `mean_square` is `y'y / rows`.

    Centre `X` and `y` first to get an intercept. The path ends at `smallest_penalty`, or on
    reaching `largest_size` columns.

    A caller that scores knots by `mean_squares + column_cost * sizes` saves the rest of the path by
    giving that cost: the path ends once its size would rule out a better score even at
    `least_mean_square`, that of least squares, and even if a tenth of its columns left again.
    One that scores by `corrected_aic` gives `rows`, and it ends once that has clearly turned.
    """
    if not (np.isfinite(moments).all() and np.isfinite(mean_square)):
        raise ValueError("columns and targets must be finite")
    return LassoPath(
        *_trace(
            np.ascontiguousarray(gram),
            np.ascontiguousarray(moments),
            float(mean_square),
            float(smallest_penalty),
            len(moments) + 1 if largest_size is None else largest_size,
            float(column_cost),
            float(least_mean_square),
            rows,
        )
    )


@entry("f8[:, ::1], f8[::1], f8, f8, i8, f8, f8, i8")
def _trace(
    gram: Floats,
    moments: Floats,
    mean_square: float,
    smallest_penalty: float,
    largest_size: int,
    column_cost: float,
    least_mean_square: float,
    rows: int,
) -> tuple[Floats, Floats, Floats, Ints]:
    columns = len(moments)
    most_steps = 100 + 50 * columns
    penalties, mean_squares = np.empty(most_steps), np.empty(most_steps)
    sizes, path = np.empty(most_steps, dtype=np.int64), np.empty((2 * columns + 1, columns))

    width = -(-columns // _VECTOR) * _VECTOR
    tableau, every_row = np.empty((columns, width)), np.arange(columns)
    signs, rates, scratch = np.zeros(width), np.zeros(width), np.empty((3, width))
    # An active column's weight, and any other's correlation with the residuals.
    values, is_spanned = np.zeros(width), np.zeros(width, dtype=np.bool_)

    penalty = 0.0
    for j in range(columns):
        values[j], penalty = moments[j], max(penalty, abs(moments[j]))
    noise, size, knot = _NEGLIGIBLE * penalty, 0, 0
    best_score = best_aic = np.inf
    for _ in range(most_steps):
        # Tied events share a knot.
        if knot > 0 and penalty >= penalties[knot - 1]:
            knot -= 1
        if knot == len(path):
            path = _doubled(path)
        explained, sizes[knot] = _record(path[knot], moments, penalty, values, signs)
        penalties[knot], mean_squares[knot] = penalty, max(mean_square - explained, 0.0)
        best_score = min(best_score, mean_squares[knot] + column_cost * sizes[knot])
        is_hopeless = column_cost > 0 and (
            least_mean_square + column_cost * (0.9 * size - 5) > best_score
        )
        if rows > 0:
            aic = _corrected_aic(mean_squares[knot], sizes[knot], rows)
            best_aic = min(best_aic, aic)
            is_hopeless = is_hopeless or aic > best_aic + _CLEARLY_WORSE
        is_last = penalty <= smallest_penalty or sizes[knot] >= largest_size
        knot += 1
        if is_last or is_hopeless:
            return penalties[:knot].copy(), path[:knot], mean_squares[:knot].copy(), sizes[:knot]

        to_end = penalty - smallest_penalty
        while True:
            step, column = _next_event(values, rates, signs, is_spanned, penalty, scratch[0])
            if step >= to_end - noise:
                step, column = to_end, -1
            if column < 0 or signs[column] != 0:
                break
            remainder = unexplained(tableau, size, gram, column, scratch[0])
            if remainder > DEPENDENT * gram[column, column]:
                break
            is_spanned[column] = True

        penalty = smallest_penalty if column < 0 else penalty - step
        for j in range(uint64(width)):
            values[j] += step * (rates[j] if signs[j] != 0 else -rates[j])
        if column >= 0 and signs[column] == 0:
            sign, values[column] = (1.0 if values[column] > 0 else -1.0), 0.0
            for j in range(columns, width):
                tableau[size, j] = 0.0
            enter(tableau, size, gram, signs, rates, column, sign, every_row, scratch[0])
            size += 1
        elif column >= 0:
            values[column] = penalty * signs[column]
            leave(tableau, size, gram, signs, rates, column, every_row, scratch)
            size -= 1
            for j in range(width):
                is_spanned[j] = False
    raise ArithmeticError("the lasso path did not end")


@kernel
def _record(
    weights: Floats, moments: Floats, penalty: float, values: Floats, signs: Floats
) -> tuple[float, int]:
    """Write a knot's weights; return the mean square that they explain, and their number."""
    explained, count = 0.0, 0
    for j in range(uint64(len(weights))):
        weight = values[j] if values[j] * signs[j] > 0 else 0.0
        weights[j] = weight
        explained += weight * (moments[j] + penalty * signs[j])
        count += weight != 0
    return explained, count


@array_kernel
def _doubled(path: Floats) -> Floats:
    longer = np.empty((2 * len(path), path.shape[1]))
    for knot in range(len(path)):
        for j in range(path.shape[1]):
            longer[knot, j] = path[knot, j]
    return longer


@kernel
def _next_event(
    values: Floats, rates: Floats, signs: Floats, is_spanned: Flags, penalty: float, steps: Floats
) -> tuple[float, int]:
    """How far the penalty falls until a weight reaches zero or a correlation meets it, and whose.

    Among tied columns it is the first, which keeps ties from cycling (Murty 1974) and picks the
    same one of two copies whatever their last digits.
    """
    for j in range(uint64(len(steps))):
        value, rate, sign = values[j], rates[j], signs[j]
        # A correlation ends on the side that it would reach at a penalty of zero.
        side = 1.0 if value > penalty * rate else -1.0
        distance = value * sign if sign != 0 else penalty - side * value
        speed = -rate * sign if sign != 0 else 1 - side * rate
        is_coming = (speed > (0.0 if sign != 0 else _NEGLIGIBLE)) & (not is_spanned[j])
        steps[j] = max(distance, 0.0) / speed if is_coming else np.inf
    bound, column = np.inf, -1
    for j in range(len(steps)):
        if steps[j] < bound:
            bound, column = steps[j] - _TIED * penalty, j
    if column < 0:
        return np.inf, -1
    return (steps[column] if bound > 0 else 0.0), column
