"""The tables that are brought up to date after forecasting. A second call changes nothing."""

from collections.abc import Sequence
from pathlib import Path

from prefect import task
from prefect.cache_policies import NO_CACHE

from dayahead.markets.zones import find_zone
from dayahead.models.base import Model
from dayahead.pipeline.analysis.path_scores import score_paths
from dayahead.pipeline.analysis.volatility import refresh_volatility
from dayahead.pipeline.analysis.weather_estimates import refresh_estimates
from dayahead.store.warehouse import Warehouse
from dayahead.store.zones import known_zones
from tasks.messages import warn


@task(cache_policy=NO_CACHE, persist_result=False, task_run_name="derived tables of {zone}")
def refresh_derived_tables(
    warehouse: Path, zone: str, models: Sequence[Model], daily: bool = False
) -> None:
    refresh_estimates(Warehouse(warehouse), zone)
    if daily or any(model.output == "variance" for model in models):
        measure_volatility(warehouse, zone)
    if daily or any(model.name == "paths" for model in models):
        score_paths(Warehouse(warehouse), zone)


def measure_volatility(warehouse: Path, zone: str) -> None:
    with Warehouse(warehouse).write() as transaction:
        found = refresh_volatility(transaction, find_zone(zone, known_zones(transaction)))
    for measured in found:
        if measured.uses_logs and measured.days_not_positive:
            warn(
                f"{zone} {measured.series} is not positive on {measured.days_not_positive} days. "
                "They have no log returns, and so no realized volatility."
            )
