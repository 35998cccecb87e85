"""The tables that are brought up to date after forecasting."""

from collections.abc import Sequence
from pathlib import Path

from dayahead.models.base import Model
from tasks.paths import score_paths
from tasks.volatility import measure_volatility
from tasks.weather import store_estimates


def refresh_derived_tables(
    warehouse: Path, zone: str, models: Sequence[Model], daily: bool = False
) -> None:
    store_estimates(warehouse, zone)
    if daily or any(model.output == "variance" for model in models):
        measure_volatility(warehouse, zone)
    if daily or any(model.name == "paths" for model in models):
        score_paths(warehouse, zone)
