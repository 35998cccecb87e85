"""A small neural network for the conditional median, in single precision.

Two rectified layers beside a linear term, trained by AdamW (Loshchilov and Hutter 2019) on the
absolute error, and read from a moving average of the weights (Polyak and Juditsky 1992).
scikit-learn's network has no absolute loss, and holds the GIL.
"""

import numpy as np
from numpy.typing import NDArray

from dayahead.arrays import Floats, Ints
from dayahead.solvers.compiling import array_kernel, entry, kernel

Singles = NDArray[np.float32]
Layers = tuple[Singles, Singles, Singles, Singles, Singles, Singles]

FIRST_WIDTH, SECOND_WIDTH = 96, 32
# The loss is quadratic within this distance of zero (Huber 1964).
ROUNDING = 0.05
_ZERO, _ONE = np.float32(0), np.float32(1)
_MOMENTUM, _SQUARES_KEPT, _AVERAGE_KEPT = np.float32(0.9), np.float32(0.99), np.float32(0.95)


class Network:
    """It has no intercept of its own: give it a constant column."""

    def __init__(self, columns: int, decay: float, random: np.random.Generator) -> None:
        size = (columns + 1) * FIRST_WIDTH + (FIRST_WIDTH + 2) * SECOND_WIDTH + columns
        # The weights, their gradient's first and second moments, and their moving average.
        self._state = np.zeros((4, size), dtype=np.float32)
        self._decay, self._steps = decay, 0
        first, _, second, _, last, _ = layers(self._state[0], columns)
        for layer, spread in ((first, columns**-0.5), (second, FIRST_WIDTH**-0.5), (last, 0.03)):
            layer[:] = random.normal(0, spread, layer.shape)
        self._state[3] = self._state[0]

    def train(
        self, columns: Singles, targets: Singles, costs: Singles, batches: Ints, rates: Floats
    ) -> None:
        """One step for each of the (steps, rows) `batches`. `costs` weigh the rows' errors."""
        _train(self._state, columns, targets, costs, batches, rates, self._decay, self._steps)
        self._steps += len(batches)

    def predict(self, columns: Singles) -> Floats:
        return forward(self._state[3], columns)[2].astype(np.float64)


@entry("f4[::1], i8")
def layers(weights: Singles, columns: int) -> Layers:
    """Views of the first layer and its biases, the second and its, the output, the linear term."""
    a = columns * FIRST_WIDTH
    b = a + FIRST_WIDTH
    c = b + FIRST_WIDTH * SECOND_WIDTH
    d = c + SECOND_WIDTH
    e = d + SECOND_WIDTH
    first = weights[:a].reshape(columns, FIRST_WIDTH)
    second = weights[b:c].reshape(FIRST_WIDTH, SECOND_WIDTH)
    return first, weights[a:b], second, weights[c:d], weights[d:e], weights[e:]


@array_kernel
def _rectify(sums: Singles, biases: Singles) -> Singles:
    for row in range(len(sums)):
        for unit in range(len(biases)):
            sums[row, unit] = max(sums[row, unit] + biases[unit], _ZERO)
    return sums


@entry("f4[::1], f4[:, ::1]")
def forward(weights: Singles, columns: Singles) -> tuple[Singles, Singles, Singles]:
    """Both hidden layers and the output."""
    first, first_biases, second, second_biases, last, linear = layers(weights, columns.shape[1])
    hidden = _rectify(np.dot(columns, first), first_biases)
    deeper = _rectify(np.dot(hidden, second), second_biases)
    output, direct = np.dot(deeper, last), np.dot(columns, linear)
    for row in range(len(output)):
        output[row] += direct[row]
    return hidden, deeper, output


@kernel
def _through_rectifier(slopes: Singles, outputs: Singles, bias_gradient: Singles) -> None:
    for unit in range(len(bias_gradient)):
        bias_gradient[unit] = _ZERO
    for row in range(len(slopes)):
        for unit in range(len(bias_gradient)):
            slope = slopes[row, unit] * np.float32(outputs[row, unit] > 0)
            slopes[row, unit] = slope
            bias_gradient[unit] += slope


@array_kernel
def gradient(weights: Singles, columns: Singles, targets: Singles, costs: Singles) -> Singles:
    """Of the sum over the rows of cost times loss."""
    hidden, deeper, slopes = forward(weights, columns)
    _, _, second, _, last, _ = layers(weights, columns.shape[1])
    result = np.empty_like(weights)
    of_first, of_first_biases, of_second, of_second_biases, of_last, of_linear = layers(
        result, columns.shape[1]
    )
    deeper_slopes = np.empty_like(deeper)
    for row in range(len(slopes)):
        slopes[row] = costs[row] * min(max((slopes[row] - targets[row]) / ROUNDING, -1.0), 1.0)
        for unit in range(len(last)):
            deeper_slopes[row, unit] = slopes[row] * last[unit]
    np.dot(slopes, deeper, of_last)
    np.dot(slopes, columns, of_linear)
    _through_rectifier(deeper_slopes, deeper, of_second_biases)
    np.dot(hidden.T, deeper_slopes, of_second)
    hidden_slopes = np.dot(deeper_slopes, second.T)
    _through_rectifier(hidden_slopes, hidden, of_first_biases)
    np.dot(columns.T, hidden_slopes, of_first)
    return result


@kernel
def _adam_step(state: Singles, slopes: Singles, rate: float, decay: float, step: int) -> None:
    weights, means, squares, average = state[0], state[1], state[2], state[3]
    length = np.float32(rate / (1 - _MOMENTUM**step))
    unbias, kept = np.float32(1 / (1 - _SQUARES_KEPT**step)), np.float32(1 - rate * decay)
    # Keeps a dead unit's numbers from becoming denormal, which is slow.
    tiny = np.float32(1e-14)
    for i in range(len(weights)):
        slope = slopes[i] + tiny
        means[i] = _MOMENTUM * means[i] + (_ONE - _MOMENTUM) * slope
        squares[i] = _SQUARES_KEPT * squares[i] + (_ONE - _SQUARES_KEPT) * slope * slope
        weights[i] = kept * weights[i] - length * means[i] / np.sqrt(squares[i] * unbias + tiny)
        average[i] += (_ONE - _AVERAGE_KEPT) * (weights[i] - average[i])


@entry("f4[:, ::1], f4[:, ::1], f4[::1], f4[::1], i8[:, ::1], f8[::1], f8, i8")
def _train(
    state: Singles,
    columns: Singles,
    targets: Singles,
    costs: Singles,
    batches: Ints,
    rates: Floats,
    decay: float,
    steps_before: int,
) -> None:
    size = batches.shape[1]
    batch = np.empty((size, columns.shape[1]), dtype=np.float32)
    batch_targets, batch_costs = np.empty(size, np.float32), np.empty(size, np.float32)
    for step in range(len(batches)):
        for place in range(size):
            row = batches[step, place]
            batch_targets[place], batch_costs[place] = targets[row], costs[row]
            source, copy = columns[row], batch[place]
            for column in range(len(source)):
                copy[column] = source[column]
        slopes = gradient(state[0], batch, batch_targets, batch_costs)
        _adam_step(state, slopes, rates[step], decay, steps_before + step + 1)
