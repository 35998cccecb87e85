"""From a point forecast and the out-of-sample errors of earlier ones to 99 percentiles."""

from collections.abc import Sequence
from itertools import takewhile

import numpy as np

from dayahead.arrays import Flags, Floats
from dayahead.models.base import PERCENTILES
from dayahead.models.information.view import MarketView
from dayahead.models.percentiles.piles import with_piles
from dayahead.models.percentiles.smooth import fit_smooth

# Below so many days of errors there are no percentiles; below the second, the forecast says so.
FEWEST_ERROR_DAYS, AMPLE_ERROR_DAYS = 7, 56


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
    is_known = error_days(forecasts, actual, lead)
    if is_known.sum() < FEWEST_ERROR_DAYS:
        return None
    if np.array_equal(actual[is_known], forecasts[is_known]):
        return np.repeat(forecasts[-1][:, None], len(PERCENTILES), axis=1)
    return with_piles(fit_smooth(forecasts, actual, is_known, lead, hints), actual, is_known, lead)
