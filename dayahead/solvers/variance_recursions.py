"""GARCH(1,1) recursions, forwards for the variance and backwards for its gradient.

Each form is `state[t] = omega[t] + news(shock[t-1]) + beta * state[t-1]`, with z = shock / sigma:

    form     state         news                                      source
    SGARCH   sigma^2       first * shock^2                           Bollerslev (1986)
    EGARCH   log sigma^2   first * (|z| - sqrt(2/pi)) + second * z   Nelson (1991)
    TGARCH   sigma         (first if shock > 0 else second) |shock|  Zakoian (1994)

The parameters are the long-run level, at which the state also starts, and the share `memory` that
beta takes of what the news leave below one. Stationarity is then a plain bound, and without news
the variance is constant. Inputs shift the logarithm of the level, which keeps the variance
positive.
"""

import numpy as np

from dayahead.arrays import Floats
from dayahead.solvers.compiling import entry, kernel

SGARCH, EGARCH, TGARCH = range(3)
# The parameter vector. The recursions ignore the density's two, and the inputs' weights come last.
LOG_VARIANCE, FIRST, SECOND, MEMORY, TAIL, SKEW, INPUTS = range(7)
MEAN_ABSOLUTE = float(np.sqrt(2 / np.pi))
# It has no effect while the news weigh nothing, so a fit can start from a usual value.
STARTING_MEMORY = 0.8


@kernel
def _loads(form: int) -> tuple[float, float]:
    """What a unit of `first`, and one of `second`, adds to the state's persistence."""
    if form == TGARCH:
        return MEAN_ABSOLUTE / 2, MEAN_ABSOLUTE / 2
    return (1.0 if form == SGARCH else 0.0), 0.0


@entry("i8, f8[::1]", makes_arrays=False)
def shares(form: int, parameters: Floats) -> tuple[float, float]:
    """omega as a share of the level, and beta."""
    first, second = _loads(form)
    room = 1 - first * parameters[FIRST] - second * parameters[SECOND]
    return (1 - parameters[MEMORY]) * room, parameters[MEMORY] * room


@entry("i8, f8", makes_arrays=False)
def state_of(form: int, log_variance: float) -> float:
    if form == EGARCH:
        return log_variance
    return np.exp(log_variance if form == SGARCH else log_variance / 2)


@entry("i8, f8", makes_arrays=False)
def sigma_of(form: int, state: float) -> float:
    if form == EGARCH:
        return np.exp(state / 2)
    return np.sqrt(state) if form == SGARCH else state


@kernel
def _news_terms(form: int, shock: float, sigma: float) -> tuple[float, float]:
    """What `first` and `second` multiply."""
    if form == EGARCH:
        return abs(shock / sigma) - MEAN_ABSOLUTE, shock / sigma
    if form == SGARCH:
        return shock * shock, 0.0
    return max(shock, 0.0), max(-shock, 0.0)


@entry("i8, f8[::1], f8[:, ::1], f8[::1]")
def run_variance(form: int, parameters: Floats, inputs: Floats, shocks: Floats) -> Floats:
    """Levels, states and sigmas: (3, days + 1), the last being the forecast.

    `inputs` is (columns, days + 1).
    """
    result = np.empty((3, len(shocks) + 1))
    levels, states, sigmas = result[0], result[1], result[2]
    pull, beta = shares(form, parameters)
    level = state = state_of(form, parameters[LOG_VARIANCE])
    for t in range(len(levels)):
        if len(inputs):
            log_variance = parameters[LOG_VARIANCE]
            for column in range(len(inputs)):
                log_variance += parameters[INPUTS + column] * inputs[column, t]
            level = state_of(form, log_variance)
        if t == 0:
            state = level
        else:
            first, second = _news_terms(form, shocks[t - 1], sigmas[t - 1])
            news = parameters[FIRST] * first + parameters[SECOND] * second
            state = pull * level + news + beta * state
        levels[t], states[t], sigmas[t] = level, state, sigma_of(form, state)
    return result


@entry("i8, f8[::1], f8, f8[:, ::1]")
def simulate_shocks(form: int, parameters: Floats, state: float, draws: Floats) -> Floats:
    """(paths, days) from standardised `draws` and the first day's state, without inputs."""
    pull, beta = shares(form, parameters)
    omega, shocks = pull * state_of(form, parameters[LOG_VARIANCE]), np.empty(draws.shape)
    for path in range(len(draws)):
        current = state
        for day in range(draws.shape[1]):
            sigma = sigma_of(form, current)
            shocks[path, day] = sigma * draws[path, day]
            first, second = _news_terms(form, shocks[path, day], sigma)
            current = (
                omega + parameters[FIRST] * first + parameters[SECOND] * second + beta * current
            )
    return shocks


@kernel
def run_backwards(
    form: int,
    parameters: Floats,
    inputs: Floats,
    shocks: Floats,
    path: Floats,
    by_log_sigmas: Floats,
    gradient: Floats,
    slopes: Floats,
) -> None:
    """The chain rule through `run_variance`, whose result is `path`.

    From a loss's derivative in each log sigma it writes `gradient`, and adds to the `slopes` in
    the shocks.
    """
    gradient[:] = 0.0
    pull, beta = shares(form, parameters)
    # The loss's derivatives in tomorrow's state, in `pull` and in beta.
    by_next = by_pull = by_beta = 0.0
    for t in range(len(shocks) - 1, -1, -1):
        level, state, sigma, shock = path[0, t], path[1, t], path[2, t], shocks[t]
        first, second = _news_terms(form, shock, sigma)
        gradient[FIRST] += by_next * first
        gradient[SECOND] += by_next * second
        by_beta += by_next * state
        by_log_sigma = by_log_sigmas[t]
        if form == EGARCH:
            by_shock = (parameters[FIRST] * np.sign(shock) + parameters[SECOND]) / sigma
            by_state = by_log_sigma / 2 + by_next * (beta - by_shock * shock / 2)
            level_slope = 1.0
        elif form == SGARCH:
            by_shock = 2 * parameters[FIRST] * shock
            by_state, level_slope = by_log_sigma / (2 * state) + by_next * beta, level
        else:
            by_shock = parameters[FIRST] if shock > 0 else -parameters[SECOND]
            by_state, level_slope = by_log_sigma / state + by_next * beta, level / 2
        slopes[t] += by_next * by_shock
        by_log_variance = by_state * level_slope * (pull if t else 1.0)
        gradient[LOG_VARIANCE] += by_log_variance
        for column in range(len(inputs)):
            gradient[INPUTS + column] += by_log_variance * inputs[column, t]
        by_pull += by_state * level if t else 0.0
        by_next = by_state
    first, second = _loads(form)
    by_room = by_pull * (1 - parameters[MEMORY]) + by_beta * parameters[MEMORY]
    gradient[FIRST] -= by_room * first
    gradient[SECOND] -= by_room * second
    gradient[MEMORY] = (by_beta - by_pull) * (pull + beta)
