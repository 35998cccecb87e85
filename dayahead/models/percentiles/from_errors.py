"""From a point forecast and the out-of-sample errors of earlier ones to 99 percentiles.

An error is a scale times a draw from the past's scaled errors (filtered historical simulation;
Barone-Adesi, Giannopoulos and Vosper 1999). The scale is a log-linear function of what was known
at the gate: recent errors, and how high and how steep the forecast is.
"""

from collections.abc import Sequence
from itertools import takewhile

import numpy as np
from scipy.ndimage import gaussian_filter1d

from dayahead.arrays import Flags, Floats
from dayahead.models.base import PERCENTILES
from dayahead.models.information.view import MarketView
from dayahead.solvers.smoothing import decayed_sums

# Below so many days of errors there are no percentiles; below the second, the forecast says so.
FEWEST_ERROR_DAYS, AMPLE_ERROR_DAYS = 7, 56
_HALF_LIFE_DAYS = 180
# The fit of the scale counts so many days of evidence for a plain average of recent errors.
_PRIOR_DAYS = 2
# Added to amounts before their logarithm, as a share of the mean error.
_FLOOR = 0.1
_SCORING_STEPS = 6


def published_prices(view: MarketView, first: int, last: int) -> Floats:
    """(days, slots), NaN on days that are not known or were mostly filled in."""
    has_arrived = view.arrived("price", first, last)[:, None]
    return np.where(has_arrived, view.matrix("price", first, last), np.nan)


def leading(by_horizon: Sequence[Floats | None]) -> Floats | None:
    """(horizons, slots, 99) up to the first horizon that has too few errors."""
    kept = list(takewhile(lambda each: each is not None, by_horizon))
    return np.array(kept) if kept else None


def error_days(forecasts: Floats, actual: Floats, lead: int = 0) -> Flags:
    """(days,): those whose error is known at the last gate."""
    is_known = np.isfinite(actual - forecasts).all(axis=1)
    return np.asarray(is_known & (np.arange(len(actual)) < len(actual) - 1 - lead))


def shortage(days: int) -> str | None:
    """The note for a forecast that has so many days of errors."""
    if days < FEWEST_ERROR_DAYS:
        return (
            f"horizons with fewer than {FEWEST_ERROR_DAYS} days of past errors have no percentiles"
        )
    if days < AMPLE_ERROR_DAYS:
        return f"the percentiles rest on fewer than {AMPLE_ERROR_DAYS} days of past errors"
    return None


def percentiles(
    forecasts: Floats, actual: Floats, lead: int = 0, hints: Sequence[Floats] = ()
) -> Floats | None:
    """(slots, 99) for the last of the (days, slots) `forecasts`, made at consecutive gates.

    `actual` is what came about; either is NaN on days without. A price becomes known `lead + 1`
    gates after its forecast. `hints` are (days, slots) amounts of money that grow with the
    uncertainty, such as the disagreement of an ensemble's members.
    """
    errors, is_known = actual - forecasts, error_days(forecasts, actual, lead)
    if is_known.sum() < FEWEST_ERROR_DAYS:
        return None
    usual = np.abs(errors[is_known]).mean()
    if usual == 0:
        return np.repeat(forecasts[-1][:, None], len(PERCENTILES), axis=1)
    errors = np.where(is_known[:, None], errors / usual, 0)
    terms, prior = _terms(forecasts / usual, errors, is_known, lead, [h / usual for h in hints])
    past, today, errors = terms[is_known].reshape(-1, len(prior)), terms[-1], errors[is_known]
    ages = np.flatnonzero(is_known)[-1] - np.flatnonzero(is_known)
    slots = errors.shape[1]
    weights, errors = np.repeat(0.5 ** (ages / _HALF_LIFE_DAYS) / slots, slots), errors.ravel()
    slopes = _fit_scale(past, np.abs(errors), weights, prior)
    fitted = past @ slopes
    draws = _weighted_percentiles(errors / np.exp(fitted), weights)
    # Not far beyond the scales that were seen.
    scale = usual * np.exp((today @ slopes).clip(fitted.min() - 1, fitted.max() + 1))
    return np.asarray(forecasts[-1][:, None] + np.outer(scale, draws))


def _terms(
    forecasts: Floats, errors: Floats, is_known: Flags, lead: int, hints: Sequence[Floats]
) -> tuple[Floats, Floats]:
    """(days, slots, terms) of the log scale, and the slopes that they have without evidence."""
    slots = errors.shape[1]

    def smooth(values: Floats) -> Floats:
        return np.asarray(gaussian_filter1d(values, slots / 24, axis=1, mode="nearest"))

    def recent(values: Floats, has_value: Flags, half_life: float, wait: int) -> Floats:
        """An exponentially weighted mean of the days known at each gate, starting from all."""
        start = values[has_value].mean(axis=0)
        sums = decayed_sums(np.where(has_value[:, None], values - start, 0), half_life)
        means = sums / (decayed_sums(has_value.astype(float), half_life)[:, None] + 0.1)
        return np.asarray(start + np.vstack([np.zeros_like(means[:wait]), means[:-wait]]))

    sizes, has_forecast = smooth(np.abs(errors)), np.isfinite(forecasts.sum(axis=1))
    of_day = np.abs(errors).mean(axis=1, keepdims=True)
    amounts = [recent(sizes, is_known, days, lead + 1) for days in (14, 2)]
    amounts += [recent(of_day, is_known, days, lead + 1) for days in (5, 0.7)]
    level = recent(forecasts.mean(axis=1, keepdims=True), has_forecast, 7, 1)
    variation = recent(np.abs(forecasts - level).mean(axis=1, keepdims=True), has_forecast, 7, 1)
    # Prices far from the usual are on a steep part of the supply curve.
    excess = np.arcsinh((forecasts - level) / (variation + _FLOOR))
    amounts += [variation, smooth(np.abs(np.gradient(forecasts, axis=1))) * slots / 24]
    amounts += [np.abs(forecasts), *map(smooth, hints)]
    amounts += [hint.mean(axis=1, keepdims=True) for hint in hints]
    terms = [np.log(_FLOOR + amount) for amount in amounts]
    terms += [np.maximum(excess, 0), np.minimum(excess, 0), np.ones(1)]
    prior = np.zeros(len(terms))
    prior[[0, 2]] = 0.5, 0.3
    return np.stack(np.broadcast_arrays(*terms), axis=-1), prior


def _fit_scale(terms: Floats, sizes: Floats, weights: Floats, prior: Floats) -> Floats:
    """The slopes of `log E[size]`, by Fisher scoring of a gamma regression with bounded pull."""
    penalty = np.diag([*[_PRIOR_DAYS] * (len(prior) - 1), 1e-3])
    weighted = terms.T * weights
    inverse, slopes = np.linalg.inv(weighted @ terms + penalty), prior
    for _ in range(_SCORING_STEPS):
        pull = np.minimum(sizes * np.exp(-terms @ slopes), 6) - 1
        slopes = slopes + 0.8 * inverse @ (weighted @ pull - penalty @ (slopes - prior))
    return slopes


def _weighted_percentiles(values: Floats, weights: Floats) -> Floats:
    order = np.argsort(values, kind="stable")
    shares = (np.cumsum(weights[order]) - weights[order] / 2) / weights.sum()
    return np.interp(PERCENTILES, shares, values[order])
