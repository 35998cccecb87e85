"""Forecasts of realized variance."""

from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

from dayahead.models.families.har.family import VarianceDetails
from dayahead.pipeline.forecasting.recorders import Recorder, Recording
from dayahead.store.tables.volatility import VOLATILITY_FORECASTS


def _variance(recording: Recording) -> Iterator[dict[str, Any]]:
    forecast = recording.issue.forecast
    if isinstance(forecast.details, VarianceDetails):
        row = {"series": recording.model.target, "forecast": forecast.values.item()}
        yield row | asdict(forecast.details)


RECORDERS = (Recorder(VOLATILITY_FORECASTS, _variance),)
