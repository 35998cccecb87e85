"""Regression with ARFIMA errors, by conditional least squares, for all orders at once.

    ar(L) (1 - L)^d (target - weights @ design) = ma(L) innovations

Errors before the first day are zero, so every order explains the same days and their likelihoods
compare. A parameter vector holds the partial autocorrelations of both polynomials, then d, then
the weights: stationarity and invertibility are plain bounds, and a lower order is a zero.
"""

from typing import NamedTuple

import numpy as np
from numba import uint64

from dayahead.arrays import Flags, Floats
from dayahead.solvers.compiling import array_kernel, entry, kernel
from dayahead.solvers.lag_filters import (
    LONGEST_LAG,
    divide,
    fractional_difference,
    gradient_to_partials,
    lags_from_partials,
    multiply,
)
from dayahead.solvers.quasi_newton import Search, advance, begin, outcome

AR, MA, D, WEIGHTS = 0, LONGEST_LAG, 2 * LONGEST_LAG, 2 * LONGEST_LAG + 1
LARGEST_PARTIAL = 0.999
LARGEST_D = 0.499
# The rows of the scratch matrix that `innovations` fills and `pull_back` reads.
_ERRORS, _DIFFERENCED, _D_SLOPE, _INNOVATIONS, _FIRST, _SECOND, _THIRD, _LAGS = range(8)
SCRATCH_ROWS = 8
_TOLERANCE = 1e-3
_EVALUATIONS = 500
# Keeps the likelihood of a perfect fit finite. Targets have a variance of about one.
_LEAST_VARIANCE = 1e-14


class OrderFits(NamedTuple):
    """Each array is indexed by [whether d is estimated, p, q]."""

    parameters: Floats
    curvature: Floats
    log_likelihood: Floats
    converged: Flags


@entry("f8[::1], f8[::1], f8[:, ::1], b1, f8[:, ::1]")
def innovations(
    parameters: Floats, target: Floats, design: Floats, fractional: bool, scratch: Floats
) -> Floats:
    """(days,) from `target` (days,) and `design` (columns, days). It is a row of `scratch`."""
    errors, differenced, lags = scratch[_ERRORS], scratch[_DIFFERENCED], scratch[_LAGS]
    for t in range(uint64(len(target))):
        errors[t] = target[t]
    for column in range(uint64(len(design))):
        weight = parameters[WEIGHTS + column]
        for t in range(uint64(len(target))):
            errors[t] -= weight * design[column, t]
    if fractional:
        fractional_difference(parameters[D], errors, differenced, scratch[_D_SLOPE])
    lags_from_partials(parameters[AR:MA], lags)
    multiply(lags, differenced if fractional else errors, scratch[_FIRST])
    lags_from_partials(parameters[MA:D], lags)
    divide(lags, scratch[_FIRST], scratch[_INNOVATIONS])
    return scratch[_INNOVATIONS]


@array_kernel
def pull_back(
    parameters: Floats,
    design: Floats,
    fractional: bool,
    scratch: Floats,
    slopes: Floats,
    gradient: Floats,
) -> None:
    """The gradient of any loss, from its `slopes` in the innovations last computed.

    The transpose of a lag filter is the same filter run backwards in time.
    """
    first, second, third, lags = scratch[_FIRST], scratch[_SECOND], scratch[_THIRD], scratch[_LAGS]
    _reverse(slopes, first)
    lags_from_partials(parameters[MA:D], lags)
    divide(lags, first, second)
    lags_from_partials(parameters[AR:MA], lags)
    multiply(lags, second, third)

    _reverse(second, first)
    filtered = scratch[_DIFFERENCED if fractional else _ERRORS]
    for lag in range(1, LONGEST_LAG + 1):
        gradient[AR + lag - 1] = -_dot(first[lag:], filtered)
        gradient[MA + lag - 1] = _dot(first[lag:], scratch[_INNOVATIONS])
    gradient_to_partials(parameters[AR:MA], gradient[AR:MA], lags)
    gradient_to_partials(parameters[MA:D], gradient[MA:D], lags)

    _reverse(third, first)
    gradient[D] = 0.0
    if fractional:
        gradient[D] = _dot(first, scratch[_D_SLOPE])
        fractional_difference(parameters[D], third, second, first)
        _reverse(second, first)
    for column in range(len(design)):
        gradient[WEIGHTS + column] = -_dot(first, design[column])


@kernel
def _reverse(series: Floats, out: Floats) -> None:
    last = uint64(len(series) - 1)
    for t in range(uint64(len(series))):
        out[t] = series[last - t]


@kernel
def _dot(shorter: Floats, other: Floats) -> float:
    total = 0.0
    for t in range(uint64(len(shorter))):
        total += shorter[t] * other[t]
    return total


@entry("i8, i8, i8, b1")
def bounds(size: int, p: int, q: int, fractional: bool) -> tuple[Floats, Floats]:
    lower, upper = np.empty(size), np.zeros(size)
    upper[AR : AR + p] = LARGEST_PARTIAL
    upper[MA : MA + q] = LARGEST_PARTIAL
    upper[WEIGHTS:] = np.inf
    for i in range(size):
        lower[i] = -upper[i]
    upper[D] = LARGEST_D if fractional else 0.0
    return lower, upper


@entry("f8[::1], f8[:, ::1], i8, i8, b1")
def fit_orders(
    target: Floats, design: Floats, highest_p: int, highest_q: int, fractional: bool
) -> OrderFits:
    """Every order up to the highest, with d = 0 and, if `fractional`, also with d estimated.

    Each fit starts from the best of those nested in it, and inherits its curvature: it takes about
    a dozen steps, and its likelihood cannot be the lower. The design's rows must be orthogonal,
    each with a mean square of one.

    Persistence can pass for a large autoregressive root or for a large d, each a local maximum.
    So a third layer of fits never starts from d = 0, and replaces the second where it is better.
    """
    days, size = len(target), WEIGHTS + len(design)
    shape = (1 + 2 * fractional, highest_p + 1, highest_q + 1)
    fits = OrderFits(
        np.zeros((*shape, size)),
        np.zeros((*shape, size, size)),
        np.zeros(shape),
        np.zeros(shape, dtype=np.bool_),
    )
    _start_from_white_noise(target, design, fits.parameters[0, 0, 0], fits.curvature[0, 0, 0])
    scratch = np.empty((SCRATCH_ROWS, days))
    for cell in np.ndindex(shape):
        layer, p, q = cell
        parent, best = cell, -np.inf
        below = layer - 1 if layer < 2 or p + q == 0 else -1
        for nested in ((below, p, q), (layer, p - 1, q), (layer, p, q - 1)):
            if min(nested) >= 0 and fits.log_likelihood[nested] > best:
                parent, best = nested, fits.log_likelihood[nested]
        _copy(fits.curvature[parent].ravel(), fits.curvature[cell].ravel())
        lower, upper = bounds(size, p, q, layer > 0)
        search = begin(
            fits.parameters[parent], lower, upper, fits.curvature[cell], _TOLERANCE, _EVALUATIONS
        )
        _least_squares(search, target, design, layer > 0, scratch)
        _copy(search.point, fits.parameters[cell])
        loss, fits.converged[cell] = outcome(search)
        fits.log_likelihood[cell] = -loss
        if layer == 2 and -loss > fits.log_likelihood[1, p, q]:
            _copy_fit(fits, cell, (1, p, q))
    return OrderFits(
        fits.parameters[:2], fits.curvature[:2], fits.log_likelihood[:2], fits.converged[:2]
    )


@array_kernel
def _copy_fit(fits: OrderFits, source: tuple[int, ...], to: tuple[int, ...]) -> None:
    _copy(fits.parameters[source], fits.parameters[to])
    _copy(fits.curvature[source].ravel(), fits.curvature[to].ravel())
    fits.log_likelihood[to], fits.converged[to] = (
        fits.log_likelihood[source],
        fits.converged[source],
    )


@kernel
def _start_from_white_noise(
    target: Floats, design: Floats, parameters: Floats, curvature: Floats
) -> None:
    days = len(target)
    variance = _dot(target, target) / days
    for column in range(len(design)):
        parameters[WEIGHTS + column] = _dot(design[column], target) / days
        variance -= parameters[WEIGHTS + column] ** 2
    for i in range(len(parameters)):
        curvature[i, i] = days if i < WEIGHTS else days / max(variance, _LEAST_VARIANCE)


@array_kernel
def _least_squares(
    search: Search, target: Floats, design: Floats, fractional: bool, scratch: Floats
) -> None:
    """Minimise minus the normal log-likelihood, with the variance concentrated out."""
    days = len(target)
    slopes, gradient = np.empty(days), np.empty(len(search.trial))
    is_searching = True
    while is_searching:
        shocks = innovations(search.trial, target, design, fractional, scratch)
        variance = _dot(shocks, shocks) / days + _LEAST_VARIANCE
        for t in range(uint64(days)):
            slopes[t] = shocks[t] * (1 / variance)
        pull_back(search.trial, design, fractional, scratch, slopes, gradient)
        is_searching = advance(search, days / 2 * (np.log(2 * np.pi * variance) + 1), gradient)


@kernel
def _copy(source: Floats, out: Floats) -> None:
    # Assigning to a slice would take numba seconds to compile.
    for i in range(uint64(len(source))):
        out[i] = source[i]
