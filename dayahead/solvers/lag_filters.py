"""Polynomials in the lag operator L, applied to series that are zero before they start."""

import numpy as np
from numba import uint64

from dayahead.arrays import Floats
from dayahead.solvers.compiling import array_kernel, entry, kernel

LONGEST_LAG = 7

# For j >= 1 the weight of L^j in (1 - L)^d is -sin(pi d) / pi times the integral over t > 0 of
# exp(-j t) (exp(t) - 1)^d. The trapezoid rule in log t makes that a sum of geometric decays, so
# the filter takes linear time, with every weight right to 1e-6.
_NODES = 32
_SPACING = 0.6
_RATES = 36 * np.exp(-_SPACING * np.arange(_NODES))
_DECAYS = np.exp(-_RATES)
_LOG_BASES = np.log(np.expm1(_RATES))


@kernel
def multiply(lags: Floats, series: Floats, out: Floats) -> None:
    """`out = (1 - lags[0] L - ... - lags[6] L^7) series`"""
    for t in range(min(LONGEST_LAG, len(series))):
        out[t] = series[t]
        for lag in range(t):
            out[t] -= lags[lag] * series[t - 1 - lag]
    a, b, c, d, e, f, g = lags[0], lags[1], lags[2], lags[3], lags[4], lags[5], lags[6]
    for t in range(len(series) - LONGEST_LAG):
        near = a * series[t + 6] + b * series[t + 5] + c * series[t + 4] + d * series[t + 3]
        out[t + 7] = series[t + 7] - near - e * series[t + 2] - f * series[t + 1] - g * series[t]


@kernel
def divide(lags: Floats, series: Floats, out: Floats) -> None:
    """The inverse of `multiply`. What each value adds to the next seven waits in registers."""
    a, b, c, d, e, f, g = lags[0], lags[1], lags[2], lags[3], lags[4], lags[5], lags[6]
    in1 = in2 = in3 = in4 = in5 = in6 = in7 = 0.0
    for t in range(uint64(len(series))):
        value = out[t] = series[t] + in1
        in1, in2, in3, in4 = in2 + a * value, in3 + b * value, in4 + c * value, in5 + d * value
        in5, in6, in7 = in6 + e * value, in7 + f * value, g * value


@array_kernel
def fractional_difference(d: float, series: Floats, out: Floats, slope: Floats) -> None:
    """`out = (1 - L)^d series` for 0 <= d <= 1/2, and its derivative in d (Hosking 1981)."""
    weights, slopes, memory = np.empty(_NODES), np.empty(_NODES), np.zeros(_NODES)
    sine, cosine = np.sin(np.pi * d) / np.pi, np.cos(np.pi * d)
    for k in range(_NODES):
        mass = -_SPACING * _RATES[k] * np.exp(d * _LOG_BASES[k])
        weights[k], slopes[k] = mass * sine, mass * (cosine + sine * _LOG_BASES[k])
    for t in range(uint64(len(series))):
        value, past, past_slope = series[t], 0.0, 0.0
        for k in range(_NODES):
            past += weights[k] * memory[k]
            past_slope += slopes[k] * memory[k]
            memory[k] = _DECAYS[k] * (memory[k] + value)
        out[t], slope[t] = value + past, past_slope


@entry("f8[::1], f8[::1]", makes_arrays=False)
def lags_from_partials(partials: Floats, lags: Floats) -> None:
    """The Durbin-Levinson recursion.

    The roots lie outside the unit circle exactly when all partial autocorrelations lie within
    (-1, 1) (Barndorff-Nielsen and Schou 1973).
    """
    for k in range(len(partials)):
        _reflect(lags, k, partials[k])
        lags[k] = partials[k]


@kernel
def gradient_to_partials(partials: Floats, gradient: Floats, lags: Floats) -> None:
    """Turn a gradient in the lags into one in the partials, in place. `lags` is scratch."""
    for k in range(len(partials) - 1, 0, -1):
        lags_from_partials(partials[:k], lags)
        for i in range(k):
            gradient[k] -= gradient[i] * lags[k - 1 - i]
        _reflect(gradient, k, partials[k])


@kernel
def _reflect(values: Floats, count: int, partial: float) -> None:
    for i in range((count + 1) // 2):
        front, back = values[i], values[count - 1 - i]
        values[i], values[count - 1 - i] = front - partial * back, back - partial * front
