"""The products' distributions, and the simulator that stands for the paths."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from dayahead.models.families.paths.model import PathForecast
from dayahead.pipeline.forecasting.recorders import Recorder, Recording
from dayahead.store.tables.paths import PATH_PRODUCTS, PATH_SIMULATORS


def _simulator(recording: Recording) -> Iterator[dict[str, Any]]:
    if isinstance(paths := recording.issue.forecast.details, PathForecast):
        yield {"simulator": paths.simulator.model_dump_json()}


def _products(recording: Recording) -> Iterator[dict[str, Any]]:
    if isinstance(paths := recording.issue.forecast.details, PathForecast):
        yield {
            "product": [product.name for product in paths.products],
            "delivery_start": [product.first_day for product in paths.products],
            "delivery_end": [product.last_day for product in paths.products],
            "mean": [product.mean for product in paths.products],
            "prices": np.array([product.percentiles for product in paths.products]),
        }


RECORDERS = (Recorder(PATH_SIMULATORS, _simulator), Recorder(PATH_PRODUCTS, _products))
