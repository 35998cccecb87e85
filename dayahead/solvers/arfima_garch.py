"""The joint likelihood of a regression with ARFIMA errors, a GARCH variance and a density.

A parameter vector is that of `arfima`, followed by that of `variance_recursions`. arch cannot
serve here: it has no moving-average or fractional mean to fit together with the variance.
"""

import numpy as np
from numba import b1, f8, i8

from dayahead.arrays import Floats
from dayahead.solvers.arfima import SCRATCH_ROWS, WEIGHTS, innovations, pull_back
from dayahead.solvers.compiling import array_kernel, entry
from dayahead.solvers.densities import log_likelihood
from dayahead.solvers.quasi_newton import SEARCH, Search, advance
from dayahead.solvers.variance_recursions import EGARCH, SKEW, TAIL, run_backwards, run_variance

_DIFFERENCE = 1e-7


@array_kernel
def shock_loss(
    form: int,
    family: int,
    parameters: Floats,
    inputs: Floats,
    shocks: Floats,
    gradient: Floats,
    slopes: Floats,
) -> float:
    """Minus the log-likelihood, with its `gradient` and its `slopes` in the shocks."""
    path = run_variance(form, parameters, inputs, shocks)
    standardised, log_sigmas = np.empty(len(shocks)), 0.0
    for t in range(len(shocks)):
        standardised[t] = shocks[t] / path[2, t]
        log_sigmas += path[1, t] / 2 if form == EGARCH else np.log(path[2, t])
    tail, skew = parameters[TAIL], parameters[SKEW]
    # numba has no digamma function, so these two derivatives are differences.
    heavier = log_likelihood(family, tail + _DIFFERENCE, skew, standardised, slopes)
    skewer = log_likelihood(family, tail, skew + _DIFFERENCE, standardised, slopes)
    density = log_likelihood(family, tail, skew, standardised, slopes)
    by_log_sigmas = np.empty(len(shocks))
    for t in range(len(shocks)):
        by_log_sigmas[t] = 1 + slopes[t] * standardised[t]
        slopes[t] /= -path[2, t]
    run_backwards(form, parameters, inputs, shocks, path, by_log_sigmas, gradient, slopes)
    gradient[TAIL] = (density - heavier) / _DIFFERENCE
    gradient[SKEW] = (density - skewer) / _DIFFERENCE
    return log_sigmas - density


@entry((SEARCH, f8[::1], f8[:, ::1], b1, i8, i8, f8[:, ::1]))
def maximise_jointly(
    search: Search,
    target: Floats,
    design: Floats,
    fractional: bool,
    form: int,
    family: int,
    inputs: Floats,
) -> None:
    split = WEIGHTS + len(design)
    mean, variance = search.trial[:split], search.trial[split:]
    scratch, slopes = np.empty((SCRATCH_ROWS, len(target))), np.empty(len(target))
    gradient = np.empty(len(search.trial))
    is_searching = True
    while is_searching:
        shocks = innovations(mean, target, design, fractional, scratch)
        loss = shock_loss(form, family, variance, inputs, shocks, gradient[split:], slopes)
        pull_back(mean, design, fractional, scratch, slopes, gradient)
        is_searching = advance(search, loss, gradient)
