"""One slot's fit: the orders by AIC, then mean and variance together, with the fallbacks."""

from dataclasses import dataclass, replace
from itertools import chain, pairwise, product

import numpy as np
from numpy.typing import NDArray

from dayahead.arrays import Floats
from dayahead.models.families.arfimax.errors import ErrorModel
from dayahead.solvers import arfima, arfima_garch
from dayahead.solvers.densities import MOST_NORMAL_TAIL
from dayahead.solvers.lag_filters import lags_from_partials
from dayahead.solvers.quasi_newton import begin, outcome
from dayahead.solvers.variance_recursions import (
    INPUTS,
    LOG_VARIANCE,
    MEMORY,
    STARTING_MEMORY,
    TAIL,
    run_variance,
    sigma_of,
)

_TOLERANCE = 1e-3
_EVALUATIONS = 1500
# A forecast of sigma is believed between these multiples of the largest shock in the window.
_CREDIBLE_SIGMA = (1e-4, 2.0)
# The limit of R's auto.arima.
_NEAREST_ROOT = 1.01
# Inverse roots of the two polynomials that are closer than this all but cancel.
_CANCELLING_DISTANCE = 0.2


@dataclass(frozen=True, eq=False)
class Sample:
    target: Floats  # (days,) with a variance of about one
    design: Floats  # (columns, days), orthogonal
    variance_inputs: Floats  # (columns, days + 1), orthogonal


@dataclass(frozen=True, eq=False)
class Fit:
    p: int
    q: int
    fractional: bool
    errors: ErrorModel
    mean: Floats  # the parameters of `solvers.arfima`
    variance: Floats  # those of `solvers.arfima_garch`
    curvature: Floats  # of both, to start a larger model from
    log_likelihood: float
    fallback: str = ""  # says so, if the orders are not those asked for or preferred

    def shocks(self, sample: Sample) -> Floats:
        return _innovations(self.mean, sample.target, sample.design, self.fractional)

    def next_state(self, sample: Sample) -> float:
        """The variance recursion's state on the day after the sample."""
        form, inputs = self.errors.form, sample.variance_inputs
        return run_variance(form, self.variance, inputs, self.shocks(sample))[1, -1]

    def inverse_filter(self, days: int) -> Floats:
        """The weight of each lag of the regression's errors in today's shock."""
        impulse = np.eye(1, days)[0]
        return _innovations(self.mean, impulse, np.empty((0, days)), self.fractional)


def _innovations(mean: Floats, target: Floats, design: Floats, fractional: bool) -> Floats:
    scratch = np.empty((arfima.SCRATCH_ROWS, len(target)))
    return arfima.innovations(mean, target, design, fractional, scratch)


def choose_orders(sample: Sample, ps: range, qs: range, fractional: bool) -> Fit:
    """The least AIC (Akaike 1974) among these orders, with normal errors of constant variance.

    A fit with a spurious root is taken only if all have one.
    """
    fits = arfima.fit_orders(sample.target, sample.design, ps[-1], qs[-1], fractional)

    def aic(cell: tuple[int, ...]) -> float:
        return 2 * sum(cell) - 2 * fits.log_likelihood[cell]

    wanted = sorted(product([int(fractional)], ps, qs), key=aic)
    every = sorted(np.ndindex(fits.converged.shape), key=aic)
    sound = (cell for cell in wanted if not has_spurious_root(fits.parameters[cell]))
    preferred = next(sound, wanted[0])
    ranked = chain([preferred], sound, wanted, every)
    layer, p, q = next((cell for cell in ranked if fits.converged[cell]), (0, 0, 0))
    cell = layer, p, q

    days, size = len(sample.target), fits.parameters.shape[-1]
    variance = np.zeros(INPUTS + len(sample.variance_inputs))
    variance[LOG_VARIANCE] = -2 * fits.log_likelihood[cell] / days - np.log(2 * np.pi) - 1
    variance[MEMORY] = STARTING_MEMORY
    curvature = days * np.eye(size + len(variance))
    curvature[:size, :size] = fits.curvature[cell]
    return Fit(
        p, q, bool(layer), ErrorModel(), fits.parameters[cell].copy(), variance, curvature,
        fits.log_likelihood[cell],
        "" if cell == preferred else "the fit did not converge, so other orders are used",
    )  # fmt: skip


def has_spurious_root(mean: Floats) -> bool:
    """Whether a root lies next to the unit circle, or next to one of the other polynomial.

    AIC's penalty does not hold there: such a fit picks out cycles that happen to suit the window,
    and forecasts badly. A positive autoregressive root is exempt: it is a level that persists.
    """
    ar, ma = (_inverse_roots(mean[i:j]) for i, j in pairwise((arfima.AR, arfima.MA, arfima.D)))
    cycles = ar[(ar.imag != 0) | (ar.real < 0)]
    is_at_edge = abs(np.append(cycles, ma)) > 1 / _NEAREST_ROOT
    return bool(is_at_edge.any() or (abs(cycles[:, None] - ma) < _CANCELLING_DISTANCE).any())


def _inverse_roots(partials: Floats) -> NDArray[np.complex128]:
    lags = np.zeros(len(partials))
    lags_from_partials(partials, lags)
    return np.roots([1, *-np.trim_zeros(lags, "b")]).astype(np.complex128)


def fit_errors(sample: Sample, plain: Fit, errors: ErrorModel) -> Fit:
    """Climb from `plain` to `errors`, starting each model from the best one nested in it.

    A model that fails is replaced by that start, so the result's `errors` may be simpler.
    """
    fits = {plain.errors: plain}

    def fit(model: ErrorModel) -> Fit:
        if model not in fits:
            start = max(map(fit, model.simpler()), key=lambda nested: nested.log_likelihood)
            fits[model] = _maximise(sample, start, model) or start
        return fits[model]

    return fit(errors)


def _maximise(sample: Sample, start: Fit, errors: ErrorModel) -> Fit | None:
    split = len(start.mean)
    point = np.concatenate([start.mean, start.variance])
    if errors.family != start.errors.family:
        point[split + TAIL] = MOST_NORMAL_TAIL[errors.family]
    mean_bounds = arfima.bounds(split, start.p, start.q, start.fractional)
    lower, upper = np.hstack([mean_bounds, errors.bounds(len(sample.variance_inputs))]).copy()
    search = begin(
        point.clip(lower, upper), lower, upper, start.curvature.copy(), _TOLERANCE, _EVALUATIONS
    )
    inputs = sample.variance_inputs if errors.has_inputs else sample.variance_inputs[:0]
    arfima_garch.maximise_jointly(
        search, sample.target, sample.design, start.fractional, errors.form, errors.family, inputs
    )
    loss, converged = outcome(search)
    fit = replace(
        start,
        errors=errors,
        mean=search.point[:split],
        variance=search.point[split:],
        curvature=search.curvature,
        log_likelihood=-loss,
    )
    return fit if converged and _is_credible(fit, sample) else None


def _is_credible(fit: Fit, sample: Sample) -> bool:
    sigma = sigma_of(fit.errors.form, fit.next_state(sample))
    least, most = np.array(_CREDIBLE_SIGMA) * abs(fit.shocks(sample)).max()
    return bool(least < sigma < most)
