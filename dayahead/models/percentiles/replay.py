"""Percentiles for any point model, from its forecasts at earlier gates.

Each of those is made from the view at its own gate, so the percentiles depend on the inputs and
parameters alone, whichever run made the earlier forecasts.
"""

from collections.abc import Mapping
from dataclasses import replace
from datetime import date, timedelta

import numpy as np

from dayahead.arrays import Floats
from dayahead.models.information.needs import Need
from dayahead.models.information.view import MarketView
from dayahead.models.issuing import Issue
from dayahead.models.percentiles.from_errors import (
    error_days,
    leading,
    percentiles,
    published_prices,
    shortage,
)

REPLAYED_DAYS = 182
# Of the view that says what came about.
OUTCOME_NEEDS = (Need("price", REPLAYED_DAYS, fewest_days=1, skips_gaps=True),)


def replayed_days(day: date) -> list[date]:
    return [day - timedelta(days=back) for back in range(REPLAYED_DAYS, 0, -1)]


def with_quantiles(issue: Issue, earlier: Mapping[date, Floats], outcomes: MarketView) -> Issue:
    """`earlier` holds (horizon, slots) forecasts by their first day; it may lack any."""
    values = issue.forecast.values
    forecasts = np.full((REPLAYED_DAYS + 1, *values.shape), np.nan)
    forecasts[-1] = values
    for row, day in enumerate(replayed_days(issue.day)):
        if day in earlier:
            forecasts[row] = _resampled(earlier[day][: len(values)], values.shape[1])
    by_horizon, notes = [], list(issue.notes)
    for lead in range(len(values)):
        actual = _resampled(published_prices(outcomes, lead - REPLAYED_DAYS, lead), values.shape[1])
        by_horizon.append(percentiles(forecasts[:, lead], actual, lead))
        note = shortage(int(error_days(forecasts[:, lead], actual, lead).sum()))
        if note and note not in notes:
            notes.append(note)
    quantiles = leading(by_horizon)
    if quantiles is not None:
        quantiles = quantiles.clip(*outcomes.limits("price"))
    return replace(issue, forecast=replace(issue.forecast, quantiles=quantiles), notes=notes)


def _resampled(values: Floats, slots: int) -> Floats:
    """(days, slots), for days from before the market changed its resolution."""
    if values.shape[1] <= slots:
        return np.repeat(values, slots // values.shape[1], axis=1)
    return np.asarray(values.reshape(len(values), slots, -1).mean(axis=2))
