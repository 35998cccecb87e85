"""Forecasting several days with a model of the next one."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from dayahead.arrays import Floats
from dayahead.models.base import Coefficients, Forecast
from dayahead.models.information.view import MarketView
from dayahead.models.vocabulary.inputs import Input

# After a spike, a linear forecast of transformed prices can grow exponentially. It may leave the
# window's range by this share of the range.
_LARGEST_OVERSHOOT = 0.5


@dataclass(frozen=True, eq=False)
class Fit:
    # From the (days, slots) prices of the window and of any days since, to those of the day after.
    next_day: Callable[[Floats], Floats]
    coefficients: Sequence[Coefficients]


def by_recursion(
    view: MarketView,
    prices: Floats,
    inputs: Sequence[Input],
    horizon: int,
    fit_with: Callable[[Sequence[Input]], Fit],
) -> Forecast:
    """Each day's forecast is fed back as its price.

    A later day has a fit of its own on the inputs that are known for it, as they were known so far
    ahead in the past. Where there is none, it is on prices alone. The first fit's coefficients are
    reported.
    """
    first = fit_with(inputs)
    on_prices = cache(lambda: fit_with([]) if inputs else first)
    known = ([at for item in inputs if (at := item.at_lead(lead))] for lead in range(1, horizon))
    later = [fit_with(each) if each else on_prices() for each in known]
    margin = _LARGEST_OVERSHOOT * np.ptp(prices)
    bounds = np.clip([prices.min() - margin, prices.max() + margin], *view.limits("price"))
    for offset, fit in enumerate([first, *later]):
        day = fit.next_day(prices)
        held = day.clip(*bounds)
        if (held != day).any():
            view.note(f"{view.day_at(offset)} was capped, having run far outside past prices")
        prices = np.vstack([prices, held])
    return Forecast(prices[-horizon:], coefficients=first.coefficients)
