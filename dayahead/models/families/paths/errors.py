"""The seven models of the two series' errors, by maximum likelihood from nested starts."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from pydantic import BaseModel, ConfigDict

from dayahead.arrays import Floats
from dayahead.solvers import bivariate_jumps as jumps
from dayahead.solvers.bivariate_jumps import (
    BLOCK,
    COJUMP,
    CORRELATION,
    JUMP_CORRELATION,
    JUMP_MEAN,
    JUMP_SIZE,
    JUMP_SLOPE,
    ODDS,
    SIZE,
)
from dayahead.solvers.quasi_newton import begin, outcome
from dayahead.solvers.scaling import standardize
from dayahead.solvers.variance_recursions import (
    FIRST,
    LOG_VARIANCE,
    MEMORY,
    SGARCH,
    STARTING_MEMORY,
    shares,
)

ErrorsName = Literal["ols", "enet", "ij", "bij", "bij-mu", "garch", "bij-mu-garch"]
Pair = tuple[float, float]  # off-peak, peak

# Bounds, for errors of variance one. The floor under the continuous variance matters: without one
# a mixture's likelihood has no maximum.
_NORMAL = {LOG_VARIANCE: (-7.0, 7.0), CORRELATION: (-0.999, 0.999)}
_GARCH = {FIRST: (0.0, 0.999), MEMORY: (0.0, 0.999)}
_JUMPS = {ODDS: (-12.0, 0.0), JUMP_MEAN: (-50.0, 50.0), JUMP_SIZE: (0.0, 50.0)}
_BIVARIATE = _JUMPS | {COJUMP: (-10.0, 24.0), JUMP_CORRELATION: (-0.999, 0.999)}
_MOVING_MEAN = _BIVARIATE | {JUMP_SLOPE: (-20.0, 20.0)}
_TOLERANCE = 1e-5
_EVALUATIONS = 2000


class _Kind(NamedTuple):
    free: dict[int, Pair]  # the parameters beyond the normal ones, with their bounds
    nested: tuple[ErrorsName, ...]  # it starts from the first


KINDS: dict[ErrorsName, _Kind] = {
    "ols": _Kind({}, ()),
    "enet": _Kind({}, ()),
    "ij": _Kind(_JUMPS, ("enet",)),
    "bij": _Kind(_BIVARIATE, ("ij",)),
    "bij-mu": _Kind(_MOVING_MEAN, ("bij",)),
    "garch": _Kind(_GARCH, ("enet",)),
    "bij-mu-garch": _Kind(_MOVING_MEAN | _GARCH, ("bij-mu", "garch")),
}


class ErrorLaw(BaseModel):
    """Any of the seven, in the prices' unit. What a model lacks is zero."""

    model_config = ConfigDict(frozen=True)

    # variance[d] = omega + alpha error[d-1]^2 + beta variance[d-1], of the continuous part
    omega: Pair
    alpha: Pair
    beta: Pair
    next_variance: Pair
    correlation: float
    # of no jump, one in the off-peak price only, in the peak price only, and in both
    probabilities: tuple[float, float, float, float]
    # A jump's mean is jump_mean + jump_slope price[d-1].
    jump_mean: Pair
    jump_slope: Pair
    jump_sd: Pair
    jump_correlation: float


@dataclass(frozen=True, eq=False)
class ErrorFit:
    name: ErrorsName  # a nested model's, if the one asked for failed
    law: ErrorLaw
    log_likelihood: float


@dataclass(frozen=True, eq=False)
class _Optimum:
    name: ErrorsName
    parameters: Floats
    curvature: Floats
    loss: float


def fit_errors(name: ErrorsName, residuals: Floats, day_before: Floats) -> ErrorFit:
    """`residuals` (days, 2), which must vary, and the prices of the day before each."""
    scales = np.sqrt(np.mean(residuals**2, axis=0))
    standardised, centres, spreads = standardize(day_before)
    errors, drivers = (np.ascontiguousarray(x.T) for x in (residuals / scales, standardised))
    best = _climb(name, errors, drivers)

    parameters, has_jumps = best.parameters, ODDS in KINDS[best.name].free
    blocks = parameters[: 2 * BLOCK].reshape(2, BLOCK)
    pulls, betas = np.transpose([shares(SGARCH, block) for block in blocks])
    if FIRST not in KINDS[best.name].free:
        pulls, betas = np.ones(2), np.zeros(2)
    variances = [jumps.variance_path(parameters, errors, series)[1, -1] for series in range(2)]
    slopes = blocks[:, JUMP_SLOPE] * scales / spreads
    law = ErrorLaw(
        omega=tuple(pulls * np.exp(blocks[:, LOG_VARIANCE]) * scales**2),
        alpha=tuple(blocks[:, FIRST]),
        beta=tuple(betas),
        next_variance=tuple(variances * scales**2),
        correlation=parameters[CORRELATION],
        probabilities=tuple(jumps.probabilities(parameters)) if has_jumps else (1, 0, 0, 0),
        jump_mean=tuple(blocks[:, JUMP_MEAN] * scales - slopes * centres),
        jump_slope=tuple(slopes),
        jump_sd=tuple(blocks[:, JUMP_SIZE] * scales),
        jump_correlation=parameters[JUMP_CORRELATION],
    )
    return ErrorFit(best.name, law, -best.loss - len(residuals) * np.log(scales).sum())


def _climb(name: ErrorsName, errors: Floats, drivers: Floats) -> _Optimum:
    """A model that fails, or ends below one nested in it, gives way to the best of those."""
    kind = KINDS[name]
    nested = [_climb(simpler, errors, drivers) for simpler in kind.nested]
    if nested:
        start, curvature = nested[0].parameters.copy(), nested[0].curvature.copy()
    else:
        start, curvature = np.zeros(SIZE), errors.shape[1] * np.eye(SIZE)
        start[_positions(MEMORY)], start[CORRELATION] = (
            STARTING_MEMORY,
            np.mean(errors.prod(axis=0)),
        )
    has_jumps = ODDS in kind.free
    if has_jumps and ODDS not in KINDS[nested[0].name].free:
        # Without jumps their gradient is zero, so they start rare and as large as the errors.
        start[_positions(ODDS)], start[_positions(JUMP_SIZE)] = np.log(0.01), 1.0

    lower, upper = start.copy(), start.copy()
    for parameter, (least, most) in (_NORMAL | kind.free).items():
        lower[_positions(parameter)], upper[_positions(parameter)] = least, most
    search = begin(start.clip(lower, upper), lower, upper, curvature, _TOLERANCE, _EVALUATIONS)
    jumps.maximise(search, errors, drivers, has_jumps)
    loss, converged = outcome(search)
    found = [_Optimum(name, search.point, search.curvature, loss)] * (converged or not nested)
    return min(found + nested, key=lambda optimum: optimum.loss)


def _positions(parameter: int) -> list[int]:
    return [parameter, BLOCK + parameter] if parameter < BLOCK else [parameter]
