"""Running a model for one day, with the checks that every model gets."""

from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from dayahead.errors import DataError
from dayahead.models.base import PERCENTILES, Forecast, Model
from dayahead.models.information.view import MarketView
from dayahead.models.plugins import PluginError, blaming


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
    horizon = min(horizon, model.longest_horizon)
    with blaming(model, view):
        forecast = _well_formed(model.forecast(view, horizon), model, view, horizon)
    view.note_quarantine()
    numbers = (forecast.values, forecast.quantiles)
    if not all(np.isfinite(array).all() for array in numbers if array is not None):
        raise DataError(f"{model.label} gave no finite forecast for {view.zone.code} {view.day}.")
    if model.output == "values":
        limits = view.limits(model.target)
        quantiles = None if forecast.quantiles is None else forecast.quantiles.clip(*limits)
        forecast = replace(forecast, values=forecast.values.clip(*limits), quantiles=quantiles)
    return Issue(view.day, view.minutes, forecast, view.fingerprint(), view.series_read, view.notes)


def _well_formed(forecast: Forecast, model: Model, view: MarketView, horizon: int) -> Forecast:
    """A user's model may return anything, and a wrong shape would be stored at the wrong hours."""
    if not isinstance(forecast, Forecast):
        raise PluginError(f"it gave a {type(forecast).__name__}, not a Forecast.")
    values = np.asarray(forecast.values, dtype=np.float64)
    shape = horizon, view.slots if model.output == "values" else 1
    if values.shape != shape:
        raise PluginError(f"its values have the shape {values.shape}, not {shape}.")
    if forecast.quantiles is None:
        return replace(forecast, values=values)
    quantiles = np.asarray(forecast.quantiles, dtype=np.float64)
    if quantiles.shape[1:] != (view.slots, len(PERCENTILES)) or len(quantiles) > horizon:
        raise PluginError(f"its quantiles have the shape {quantiles.shape}, not {(*shape, 99)}.")
    if (np.diff(quantiles) < -1e-9).any():
        raise PluginError("its quantiles cross.")
    return replace(forecast, values=values, quantiles=quantiles)
