"""One slot's forecast, its distribution and its coefficients, in the prices' own unit."""

from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from dayahead.arrays import Floats, Ints
from dayahead.models.base import PERCENTILES
from dayahead.models.families.arfimax.design import Design
from dayahead.models.families.arfimax.errors import ErrorModel
from dayahead.models.families.arfimax.fitting import Fit, Sample, choose_orders, fit_errors
from dayahead.models.vocabulary.features import Columns
from dayahead.solvers.arfima import AR, MA, WEIGHTS, D
from dayahead.solvers.lag_filters import lags_from_partials
from dayahead.solvers.variance_recursions import INPUTS, LOG_VARIANCE, sigma_of, simulate_shocks

_NORMAL_PERCENTILES = np.array([NormalDist().inv_cdf(level) for level in PERCENTILES])
# Errors below this share of the prices are rounding.
_EXACT_FIT = 1e-6


@dataclass(frozen=True)
class Specification:
    ps: range
    qs: range
    integrated: bool  # d is 1
    fractional: bool  # d is estimated
    errors: ErrorModel


@dataclass(frozen=True, eq=False)
class SlotForecast:
    values: Floats  # (horizon,)
    quantiles: Floats  # (horizon, 99)
    coefficients: dict[str, dict[str, float]]  # by part, then by variable
    fallbacks: list[str]


def forecast_slot(
    prices: Floats, regressors: Columns, inputs: Columns, spec: Specification, ranks: Ints
) -> SlotForecast:
    """`prices` is (days,). The columns have rows for the days ahead too.

    `inputs` are the regressors of the variance, after an intercept. Each column of `ranks`
    (paths, horizon) is a permutation, which pairs the shocks of different days.
    """
    target, columns = prices, regressors.values
    if spec.integrated:
        target, columns = np.diff(target), np.diff(columns, axis=0)
    days, horizon = len(target), ranks.shape[1]
    design = Design(columns, days)
    past, ahead = np.ascontiguousarray(design.basis[:, :days]), design.basis[:, days:]

    weights = past @ target / days
    scale = float(np.sqrt(np.mean((target - weights @ past) ** 2)))
    if scale <= _EXACT_FIT * abs(prices).max():
        values = _undifferenced(weights @ ahead, prices[-1], spec)[:horizon]
        mean = dict(zip(regressors.names, design.column_weights(weights), strict=True))
        fallback = "the regressors leave no error to model, so the forecast has no spread"
        quantiles = np.repeat(values[:, None], len(PERCENTILES), axis=1)
        return SlotForecast(values, quantiles, {"mean": mean}, [fallback])

    variance_design = Design(inputs.values[int(spec.integrated) :][: days + 1], days)
    sample = Sample(target / scale, past, variance_design.basis[1:])
    fit = fit_errors(sample, choose_orders(sample, spec.ps, spec.qs, spec.fractional), spec.errors)

    errors, responses = _continue_errors(fit, sample, ahead.shape[1])
    values = _undifferenced(scale * (fit.mean[WEIGHTS:] @ ahead + errors), prices[-1], spec)
    responses = _undifferenced(scale * responses, 0.0, spec)
    values, responses = values[:horizon], responses[:horizon]
    quantiles = values[:, None] + _error_quantiles(fit, sample, responses, ranks)

    mean_weights = scale * design.column_weights(fit.mean[WEIGHTS:])
    shift, *input_weights = variance_design.column_weights(np.append(0, fit.variance[INPUTS:]))
    variance = fit.variance.copy()
    variance[LOG_VARIANCE] += shift + 2 * np.log(scale)
    coefficients = {
        "mean": dict(zip(regressors.names, mean_weights, strict=True)) | _polynomials(fit),
        "variance": fit.errors.named(variance)
        | dict(zip(inputs.names[1:], input_weights, strict=True)),
        "orders": {
            "p": fit.p,
            "d": 1 if spec.integrated else fit.mean[D],
            "q": fit.q,
            "log_likelihood": fit.log_likelihood - days * np.log(scale),
        },
    }
    fallbacks = [fit.fallback] if fit.fallback else []
    if fit.errors != spec.errors:
        fallbacks.append(f"{spec.errors} failed, so {fit.errors} is used")
    return SlotForecast(values, quantiles, coefficients, fallbacks)


def _undifferenced(changes: Floats, last: float, spec: Specification) -> Floats:
    return last + np.cumsum(changes) if spec.integrated else changes


def _continue_errors(fit: Fit, sample: Sample, horizon: int) -> tuple[Floats, Floats]:
    """The regression's expected errors ahead, and their response to a shock 0, 1, ... days old."""
    days = len(sample.target)
    weights = -fit.inverse_filter(days + horizon)[1:]
    errors = np.append(sample.target - fit.mean[WEIGHTS:] @ sample.design, np.zeros(horizon))
    responses = np.ones(horizon)
    for step in range(horizon):
        errors[days + step] = weights[: days + step] @ errors[: days + step][::-1]
        if step:
            responses[step] = weights[:step] @ responses[:step][::-1]
    return errors[days:], responses


def _error_quantiles(fit: Fit, sample: Sample, responses: Floats, ranks: Ints) -> Floats:
    """(horizon, 99): exact for the first day and for plain normal errors, else simulated."""
    errors, state = fit.errors, fit.next_state(sample)
    sigma = sigma_of(errors.form, state)
    if errors == ErrorModel():
        return np.outer(sigma * np.sqrt(np.cumsum(responses**2)), _NORMAL_PERCENTILES)
    quantiles = [sigma * responses[0] * errors.quantiles(fit.variance, PERCENTILES)]
    if len(responses) > 1:
        # Each day draws every one of these once: Latin hypercube sampling (McKay et al. 1979).
        strata = errors.quantiles(fit.variance, (np.arange(len(ranks)) + 0.5) / len(ranks))
        shocks = simulate_shocks(errors.form, fit.variance, state, strata[ranks])
        for step in range(1, len(responses)):
            totals = shocks[:, : step + 1] @ responses[step::-1]
            quantiles.append(np.quantile(totals, PERCENTILES))
    return np.array(quantiles)


def _polynomials(fit: Fit) -> dict[str, float]:
    """With the usual signs: 1 - ar[1] L - ..., and 1 + ma[1] L + ...."""
    named: dict[str, float] = {}
    for name, start, order, sign in (("ar", AR, fit.p, 1), ("ma", MA, fit.q, -1)):
        lags = np.zeros(order)
        lags_from_partials(fit.mean[start : start + order], lags)
        named |= {f"{name}[{lag}]": sign * value for lag, value in enumerate(lags, 1)}
    return named
