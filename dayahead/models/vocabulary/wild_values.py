"""Keeping a wild value in an input from setting a model's scales and weights.

Validation cannot judge a series' first days, and a warehouse may be older than its rules.
"""

import numpy as np

from dayahead.arrays import Floats
from dayahead.markets.series import series_kind
from dayahead.models.information.history import base_series
from dayahead.models.information.view import MarketView
from dayahead.quality.repair import SHORT_GAP_HOURS
from dayahead.solvers.scaling import median

# The series' reach is the farthest that it goes from its median, but for this share of days.
_RARE_SHARE, _FEWEST_RARE_DAYS = 0.02, 2
_WILD_REACHES = 5
# No load is so many times below its median.
_WILD_FALL = 100
# An older value is no regressor of the delivery day.
_NOTED_DAYS = 8


def tamed_matrix(view: MarketView, series: str, first: int, last: int = -1) -> Floats:
    """`view.matrix`, with its wild values brought into the usual range. Others do not change."""
    return _tamed(view, series, view.matrix(series, first, last), first)


def tamed_ahead(view: MarketView, series: str, lead: int, first: int) -> Floats:
    """Likewise for `view.ahead`."""
    return _tamed(view, series, view.ahead(series, lead, first), first + lead)


def _tamed(view: MarketView, series: str, values: Floats, first: int) -> Floats:
    kind = series_kind(base_series(series))
    whole = values[~np.isnan(values).any(axis=1)]
    # Prices have limits, and their spikes are data.
    if kind.unit is None or len(whole) == 0:
        return values
    centre = float(median(whole))
    # A dummy's reach is that of the days on which it is set.
    reaches = np.sort(np.abs(whole - centre).max(axis=1))
    reaches = reaches[reaches > 0]
    rare = max(int(_RARE_SHARE * len(reaches)), _FEWEST_RARE_DAYS)
    if len(reaches) <= rare:
        return values
    reach = reaches[-1 - rare]
    is_wild = np.abs(values - centre) > _WILD_REACHES * reach
    tamed = np.where(is_wild, values.clip(centre - reach, centre + reach), values)
    # A stray value is most likely a fault, while a whole wild day may be the start of a new level.
    is_stray = is_wild & (24 * is_wild.mean(axis=1, keepdims=True) <= SHORT_GAP_HOURS)
    if is_stray.any():
        sound = np.flatnonzero(~is_stray & ~np.isnan(values))
        tamed[is_stray] = np.interp(np.flatnonzero(is_stray), sound, tamed.ravel()[sound])
    is_demand = kind.plausibility is not None and kind.plausibility.metered
    if is_demand and (is_low := values < centre / _WILD_FALL).any():
        tamed, is_wild = np.where(is_low, median(whole, axis=0), tamed), is_wild | is_low
    for row in np.flatnonzero(is_wild.any(axis=1)).tolist():
        if first + row >= -_NOTED_DAYS:
            day = view.day_at(first + row)
            view.note(f"{series} on {day} is far outside its usual range, and was held within it")
    return tamed
