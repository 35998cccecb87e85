"""A smooth distribution around each forecast, past and present.

An error is a scale times a draw from the past's scaled errors (filtered historical simulation;
Barone-Adesi, Giannopoulos and Vosper 1999). The scale is a log-linear function of what was known
at the gate: recent errors, and how high and how steep the forecast is.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.special import expit

from dayahead.arrays import Flags, Floats
from dayahead.solvers.smoothing import decayed_sums

_HALF_LIFE_DAYS = 180
# The fit of the scale counts so many days of evidence for a plain average of recent errors.
_PRIOR_DAYS = 2
# Added to amounts before their logarithm, as a share of the usual error.
_FLOOR = 0.1
_SCORING_STEPS = 6
# Among recent errors, none counts for more than this multiple of this quantile of all.
_LARGEST, _LARGE_SHARE = 2, 0.95
# Errors look smaller to the fit than the next one will be: for each day of the horizon by
# this share, and by one day's worth of the record and one more.
_OPTIMISM = 0.015
# The probabilities at which the draws are tabulated: from 0.1% to 99.9%, closer in the tails.
_LEVELS = expit(np.linspace(-7, 7, 281))


@dataclass(frozen=True, eq=False)
class Smooth:
    """The price of a day and slot is its centre plus its scale times a draw."""

    centres: Floats  # (days, slots)
    scales: Floats  # (days, slots)
    draws: Floats  # ascending, one for each of `_LEVELS`
    usual_error: float

    def below(self, price: float) -> Floats:
        """(days, slots) probabilities. Beyond the draws they near 0 and 1 by a power law."""
        draw = (price - self.centres) / self.scales
        under, over = np.maximum(self.draws[0] - draw, 0), np.maximum(draw - self.draws[-1], 0)
        inside = np.interp(draw, self.draws, _LEVELS)
        return np.asarray(1 - (1 - inside / (1 + under) ** 2) / (1 + over) ** 2)

    def prices(self, levels: Floats) -> Floats:
        """(slots, n) quantiles of the last day, for (n,) or (slots, n) probabilities."""
        draws = np.interp(levels, _LEVELS, self.draws)
        return np.asarray(self.centres[-1][:, None] + self.scales[-1][:, None] * draws)

    def mirrored(self) -> "Smooth":
        return replace(self, centres=-self.centres, draws=-self.draws[::-1])

    def last_day(self) -> "Smooth":
        return replace(self, centres=self.centres[-1:], scales=self.scales[-1:])


def fit_smooth(
    forecasts: Floats, actual: Floats, is_known: Flags, lead: int, hints: Sequence[Floats]
) -> Smooth:
    """All amounts are (days, slots). Some known error must differ from zero."""
    errors = np.where(is_known[:, None], actual - forecasts, 0)
    sizes = _tamed(np.abs(errors), is_known)
    usual = float(sizes[is_known].mean())
    relative = [hint / usual for hint in hints]
    terms, prior = _terms(forecasts / usual, sizes / usual, is_known, lead, relative)
    past, errors = terms[is_known].reshape(-1, len(prior)), errors[is_known].ravel() / usual
    slots, of_day = forecasts.shape[1], recency(is_known, _HALF_LIFE_DAYS)[is_known]
    weights = np.repeat(of_day / slots, slots)
    fitted = terms @ _fit_scale(past, np.abs(errors), weights, prior)
    seen = fitted[is_known].ravel()
    draws = _weighted_quantiles(errors / np.exp(seen), weights)
    widening = 1 + _OPTIMISM * (lead + 1) + (lead + 2) / of_day.sum()
    median = draws[len(draws) // 2]
    # Not far beyond the scales that were seen.
    scales = usual * np.exp(fitted.clip(seen.min() - 1, seen.max() + 1))
    return Smooth(forecasts, scales, median + widening * (draws - median), usual)


def _tamed(sizes: Floats, is_known: Flags) -> Floats:
    """Cut so that one extreme day does not widen the percentiles for weeks."""
    large = np.quantile(sizes[is_known], _LARGE_SHARE)
    return sizes.clip(max=_LARGEST * large) if large > 0 else sizes


def recency(is_known: Flags, half_life: float) -> Floats:
    """(days,) weights: 1 for the last known day, and 0 for those that are not known."""
    ages = np.flatnonzero(is_known)[-1] - np.arange(len(is_known))
    return np.where(is_known, 0.5 ** (ages.clip(0) / half_life), 0)


def fading_sums(values: Floats, half_life: float, wait: int) -> Floats:
    """For each day, the exponentially weighted sum of the rows that are `wait` or more before."""
    sums = decayed_sums(values, half_life)
    return np.vstack([np.zeros_like(sums[:wait]), sums[:-wait]])


def across_slots(values: Floats) -> Floats:
    """Averaged over about an hour to either side."""
    return np.asarray(gaussian_filter1d(values, values.shape[1] / 24, axis=1, mode="nearest"))


def _terms(
    forecasts: Floats, sizes: Floats, is_known: Flags, lead: int, hints: Sequence[Floats]
) -> tuple[Floats, Floats]:
    """(days, slots, terms) of the log scale, and the slopes that they have without evidence."""
    slots = sizes.shape[1]

    def recent(values: Floats, has_value: Flags, half_life: float, wait: int) -> Floats:
        """An exponentially weighted mean of the days known at each gate, starting from all."""
        start, counts = values[has_value].mean(axis=0), has_value[:, None].astype(float)
        sums = fading_sums(np.where(has_value[:, None], values - start, 0), half_life, wait)
        return np.asarray(start + sums / (fading_sums(counts, half_life, wait) + 0.1))

    has_forecast = np.isfinite(forecasts.sum(axis=1))
    sizes, of_day = across_slots(sizes), sizes.mean(axis=1, keepdims=True)
    amounts = [recent(sizes, is_known, days, lead + 1) for days in (14, 2)]
    amounts += [recent(of_day, is_known, days, lead + 1) for days in (5, 0.7)]
    level = recent(forecasts.mean(axis=1, keepdims=True), has_forecast, 7, 1)
    variation = recent(np.abs(forecasts - level).mean(axis=1, keepdims=True), has_forecast, 7, 1)
    # Prices far from the usual are on a steep part of the supply curve.
    excess = np.arcsinh((forecasts - level) / (variation + _FLOOR))
    amounts += [variation, across_slots(np.abs(np.gradient(forecasts, axis=1))) * slots / 24]
    amounts += [np.abs(forecasts), *map(across_slots, hints)]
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


def _weighted_quantiles(values: Floats, weights: Floats) -> Floats:
    order = np.argsort(values, kind="stable")
    shares = (np.cumsum(weights[order]) - weights[order] / 2) / weights.sum()
    return np.interp(_LEVELS, shares, values[order])
