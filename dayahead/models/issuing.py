"""Running a model for one day, with the checks that every model gets."""

from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from dayahead.errors import DataError
from dayahead.models.base import Forecast, Model
from dayahead.models.information.view import MarketView


@dataclass(frozen=True, eq=False)
class Issue:
    """One recalibration's results, ready to be recorded."""

    day: date  # the delivery day of horizon 1
    minutes: int
    forecast: Forecast
    fingerprint: str  # of the inputs
    series_read: list[str]
    notes: list[str]  # empty unless it was made from less than was asked


def issue(model: Model, view: MarketView, horizon: int) -> Issue:
    """Forecast up to `horizon` days, or as many as the model can, within the zone's limits."""
    view.check()
    forecast = model.forecast(view, min(horizon, model.longest_horizon))
    view.note_quarantine()
    numbers = (forecast.values, forecast.quantiles)
    if not all(np.isfinite(array).all() for array in numbers if array is not None):
        raise DataError(f"{model.label} gave no finite forecast for {view.zone.code} {view.day}.")
    if model.output == "values":
        limits = view.limits(model.target)
        quantiles = None if forecast.quantiles is None else forecast.quantiles.clip(*limits)
        forecast = replace(forecast, values=forecast.values.clip(*limits), quantiles=quantiles)
    return Issue(view.day, view.minutes, forecast, view.fingerprint(), view.series_read, view.notes)
