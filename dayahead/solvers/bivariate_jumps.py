"""The likelihood of two series of errors with Bernoulli jumps and CCC-GARCH (Muniain 2019).

    error = continuous + b * jump,  continuous ~ N(-E[b] mu, Sigma),  jump ~ N(mu, Gamma)

Given the two indicators `b` the error is normal, so the density is a mixture of four. Their
probabilities are proportional to exp(b1 odds1 + b2 odds2 + b1 b2 cojump) (Dai, Ding and Wahba
2013), in which independence is a zero.
"""

import numpy as np
from numba import b1, f8

from dayahead.arrays import Floats
from dayahead.solvers.compiling import array_kernel, entry, kernel
from dayahead.solvers.quasi_newton import SEARCH, Search, advance
from dayahead.solvers.variance_recursions import MEMORY, SGARCH, run_backwards, run_variance

# A parameter vector has a block for each series, which begins with the parameters of its variance
# recursion, and then the three that tie them together.
ODDS, JUMP_MEAN, JUMP_SLOPE, JUMP_SIZE, BLOCK = range(MEMORY + 1, MEMORY + 6)
CORRELATION, COJUMP, JUMP_CORRELATION, SIZE = range(2 * BLOCK, 2 * BLOCK + 4)


@entry("f8[::1],")
def probabilities(parameters: Floats) -> Floats:
    """Of no jump, a jump in the first series only, in the second only, and in both."""
    first, second = np.exp(parameters[ODDS]), np.exp(parameters[BLOCK + ODDS])
    both = first * second * np.exp(parameters[COJUMP])
    total = 1 + first + second + both
    return np.array([1 / total, first / total, second / total, both / total])


@entry("f8[::1], f8[:, ::1], i8")
def variance_path(parameters: Floats, errors: Floats, series: int) -> Floats:
    return run_variance(SGARCH, parameters[series * BLOCK :], errors[:0], errors[series])


@array_kernel
def loss(
    parameters: Floats, errors: Floats, drivers: Floats, has_jumps: bool, gradient: Floats
) -> float:
    """Minus the log-likelihood of `errors` (2, days), and its gradient.

    The mean jump is linear in `drivers` (2, days).
    """
    paths = variance_path(parameters, errors, 0), variance_path(parameters, errors, 1)
    by_log_sigmas, unused = np.zeros(errors.shape), np.zeros(errors.shape[1])
    chances = probabilities(parameters) if has_jumps else np.array([1.0, 0.0, 0.0, 0.0])
    gradient[:] = 0.0
    total = _mixture_loss(
        parameters, errors, drivers, paths[0][2], paths[1][2], chances, by_log_sigmas, gradient
    )
    for series in range(2):
        block = series * BLOCK
        run_backwards(
            SGARCH, parameters[block:], errors[:0], errors[series], paths[series],
            by_log_sigmas[series], gradient[block : block + ODDS], unused,
        )  # fmt: skip
    return total


@array_kernel
def _mixture_loss(
    parameters: Floats,
    errors: Floats,
    drivers: Floats,
    sigmas1: Floats,
    sigmas2: Floats,
    chances: Floats,
    by_log_sigmas: Floats,
    gradient: Floats,
) -> float:
    """Each case's derivatives count by its probability given the day's errors (Fisher 1925)."""
    rho, jump_rho = parameters[CORRELATION], parameters[JUMP_CORRELATION]
    size1, size2 = parameters[JUMP_SIZE], parameters[BLOCK + JUMP_SIZE]
    rate1, rate2 = chances[1] + chances[3], chances[2] + chances[3]
    cases = 4 if chances[0] < 1 else 1
    terms, counts = np.empty((cases, 7)), np.zeros(4)
    total = by_rate1 = by_rate2 = 0.0
    for t in range(errors.shape[1]):
        sigma1, sigma2 = sigmas1[t], sigmas2[t]
        mu1 = parameters[JUMP_MEAN] + parameters[JUMP_SLOPE] * drivers[0, t]
        mu2 = parameters[BLOCK + JUMP_MEAN] + parameters[BLOCK + JUMP_SLOPE] * drivers[1, t]
        for case in range(cases):
            b1, b2 = case & 1, case >> 1
            _normal_terms(
                errors[0, t] - (b1 - rate1) * mu1,
                errors[1, t] - (b2 - rate2) * mu2,
                sigma1**2 + b1 * size1**2,
                sigma2**2 + b2 * size2**2,
                rho * sigma1 * sigma2 + b1 * b2 * jump_rho * size1 * size2,
                terms,
                case,
            )
        total -= _weigh_cases(terms, chances)
        for case in range(cases):
            b1, b2, weight = case & 1, case >> 1, terms[case, 0]
            by_mean1, by_mean2 = weight * terms[case, 2], weight * terms[case, 3]
            by_var1, by_var2 = weight * terms[case, 4], weight * terms[case, 5]
            by_cov = weight * terms[case, 6]
            counts[case] += weight
            by_rate1 -= by_mean1 * mu1
            by_rate2 -= by_mean2 * mu2
            gradient[JUMP_MEAN] += by_mean1 * (b1 - rate1)
            gradient[JUMP_SLOPE] += by_mean1 * (b1 - rate1) * drivers[0, t]
            gradient[JUMP_SIZE] += b1 * (2 * by_var1 * size1 + b2 * by_cov * jump_rho * size2)
            gradient[BLOCK + JUMP_MEAN] += by_mean2 * (b2 - rate2)
            gradient[BLOCK + JUMP_SLOPE] += by_mean2 * (b2 - rate2) * drivers[1, t]
            gradient[BLOCK + JUMP_SIZE] += b2 * (
                2 * by_var2 * size2 + b1 * by_cov * jump_rho * size1
            )
            gradient[JUMP_CORRELATION] += b1 * b2 * by_cov * size1 * size2
            gradient[CORRELATION] += by_cov * sigma1 * sigma2
            by_log_sigmas[0, t] += sigma1 * (2 * by_var1 * sigma1 + by_cov * rho * sigma2)
            by_log_sigmas[1, t] += sigma2 * (2 * by_var2 * sigma2 + by_cov * rho * sigma1)
    for case in range(1, cases):
        b1, b2 = case & 1, case >> 1
        through_rates = by_rate1 * (b1 - rate1) + by_rate2 * (b2 - rate2)
        by_log_weight = chances[case] * (errors.shape[1] + through_rates) - counts[case]
        gradient[ODDS] += b1 * by_log_weight
        gradient[BLOCK + ODDS] += b2 * by_log_weight
        gradient[COJUMP] += b1 * b2 * by_log_weight
    return total


@kernel
def _normal_terms(
    x1: float, x2: float, var1: float, var2: float, cov: float, terms: Floats, row: int
) -> None:
    """A bivariate normal density's factor and exponent, then the derivatives of minus its log.

    They are in both means, both variances and the covariance.
    """
    inverse = 1 / (var1 * var2 - cov * cov)
    u1, u2 = (var2 * x1 - cov * x2) * inverse, (var1 * x2 - cov * x1) * inverse
    terms[row, 0], terms[row, 1] = np.sqrt(inverse) / (2 * np.pi), -(x1 * u1 + x2 * u2) / 2
    terms[row, 2], terms[row, 3] = -u1, -u2
    terms[row, 4], terms[row, 5] = (var2 * inverse - u1 * u1) / 2, (var1 * inverse - u2 * u2) / 2
    terms[row, 6] = -cov * inverse - u1 * u2


@kernel
def _weigh_cases(terms: Floats, chances: Floats) -> float:
    """Replace each factor by its case's posterior probability, and return the log density."""
    top, density = -np.inf, 0.0
    for case in range(len(terms)):
        top = max(top, terms[case, 1])
    for case in range(len(terms)):
        terms[case, 0] *= chances[case] * np.exp(terms[case, 1] - top)
        density += terms[case, 0]
    for case in range(len(terms)):
        terms[case, 0] /= density
    return top + np.log(density)


@entry((SEARCH, f8[:, ::1], f8[:, ::1], b1))
def maximise(search: Search, errors: Floats, drivers: Floats, has_jumps: bool) -> None:
    gradient = np.empty(SIZE)
    while advance(search, loss(search.trial, errors, drivers, has_jumps, gradient), gradient):
        pass
