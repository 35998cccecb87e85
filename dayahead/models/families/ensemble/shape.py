"""The shape within the hour, where the market clears quarter-hours or half-hours.

It is a regression of each slot's departure from its hour's mean on other such departures. All of
them sum to zero over an hour, so the slots average to the hourly forecast.
"""

from collections.abc import Sequence

import numpy as np

from dayahead.arrays import Flags, Floats
from dayahead.models.vocabulary.features import hourly
from dayahead.solvers.median_regression import median_regression
from dayahead.solvers.smoothing import decayed_sums

_FITTED_DAYS = 112
_HALF_LIFE_DAYS = 28
# The weights count so many days of evidence for their starting values.
_PRIOR_DAYS = 0.2


def within_hour(values: Floats) -> Floats:
    """(days, slots) less each hour's mean."""
    return values - on_slots(hourly(values), values.shape[1])


def on_slots(by_hour: Floats, slots: int) -> Floats:
    return np.repeat(by_hour, slots // 24, axis=1)


def ramps(by_hour: Floats, slots: int) -> Floats:
    """(days, slots): the shape of the smooth curve that has these (days, 24) hourly means."""
    # Here, since hourly markets would wait for this import in vain.
    from scipy.interpolate import CubicSpline

    totals = CubicSpline(np.arange(25), np.tri(25, 24, -1), bc_type="natural")
    spreading = np.diff(totals(np.linspace(0, 24, slots + 1)), axis=0) * slots / 24
    return within_hour(by_hour @ spreading.T)


def forecast_shapes(
    forecasts: Floats, actual: Floats, lead: int, anchor: Floats | None, drivers: Sequence[Floats]
) -> Floats:
    """(days, slots) for the (days, 24) `forecasts` of consecutive gates.

    The other arrays are (days, slots) for the days forecast, NaN where not known. Past days on
    which the market cleared whole hours get no shape, and teach nothing.
    """
    slots, shapes = actual.shape[1], within_hour(actual)
    is_fine = np.abs(shapes).max(axis=1) > 1e-9 * np.abs(actual).max(axis=1)
    is_fine[-lead - 1 :] = False

    def usual(values: Floats, half_life: float = 10) -> Floats:
        return _recent_mean(values, is_fine, half_life, lead + 1)

    def unusual(values: Floats) -> Floats:
        return values - usual(np.nan_to_num(values))

    ramp, typical = ramps(forecasts, slots), usual(shapes)
    # Each term with its starting weight.
    terms = [(typical, 0.8), (usual(shapes, 1.5) - typical, 0.1), (unusual(ramp), 0.5), (ramp, 0.1)]
    # Where the hourly curve is steep, so is the supply curve, and every departure counts for more.
    steepness = on_slots(np.abs(np.gradient(forecasts, axis=1)), slots)
    steepness = np.tanh(np.log((steepness + 1e-9) / (usual(np.nan_to_num(steepness)) + 1e-9)) / 2)
    terms.append((typical * steepness, 0.0))
    if anchor is not None:
        early, early_ramp = within_hour(anchor), ramps(hourly(anchor), slots)
        terms += [(unusual(early), 0.1), (early, 0.0), (unusual(early_ramp), 0.0)]
    terms += [(unusual(within_hour(values)), 0.0) for values in drivers]
    columns = np.nan_to_num(np.stack([values for values, _ in terms], axis=-1))
    weights = np.array([weight for _, weight in terms])
    teaching = np.flatnonzero(is_fine & np.isfinite(forecasts[:, 0]))[-_FITTED_DAYS:]
    if len(teaching):
        recency = 0.5 ** ((teaching[-1] - teaching) / _HALF_LIFE_DAYS)
        weights = median_regression(
            columns[teaching], shapes[teaching], recency, weights, prior_days=_PRIOR_DAYS
        )
    is_fine[-1] = True
    return np.asarray(columns @ weights * is_fine[:, None])


def within_limits(by_hour: Floats, shapes: Floats, limits: tuple[float, float]) -> Floats:
    """(days, slots) prices. A shape that would cross a limit is flattened, to keep the mean."""
    level = by_hour.clip(*limits)[:, :, None]
    shapes = shapes.reshape(len(shapes), 24, -1)
    room = np.where(shapes < 0, level - limits[0], limits[1] - level)
    share = np.divide(room, np.abs(shapes), out=np.ones_like(room), where=np.abs(shapes) > room)
    return np.asarray(level + shapes * share.min(axis=2, keepdims=True)).reshape(len(shapes), -1)


def _recent_mean(values: Floats, counts: Flags, half_life: float, wait: int) -> Floats:
    """At each gate, of the days that count and are `wait` days old or more; 0 if there is none."""
    sums = decayed_sums(np.where(counts[:, None], values, 0), half_life)
    means = sums / (decayed_sums(counts.astype(float), half_life)[:, None] + 1e-12)
    return np.vstack([np.zeros_like(means[:wait]), means[:-wait]])
