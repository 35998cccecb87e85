"""Forecasting several days with a model of the next one."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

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

    No input is published beyond the first delivery day, so later days come from a second fit on
    prices alone. The coefficients reported are those of the first.
    """
    first = fit_with(inputs)
    later = fit_with([]) if inputs and horizon > 1 else first
    margin = _LARGEST_OVERSHOOT * np.ptp(prices)
    bounds = np.clip([prices.min() - margin, prices.max() + margin], *view.limits("price"))
    for offset, fit in enumerate([first, *[later] * (horizon - 1)]):
        day = fit.next_day(prices)
        held = day.clip(*bounds)
        if (held != day).any():
            view.note(f"{view.day_at(offset)} was capped, having run far outside past prices")
        prices = np.vstack([prices, held])
    return Forecast(prices[-horizon:], coefficients=first.coefficients)
