"""Storing what is estimated from the weather."""

from pathlib import Path

from prefect import task
from prefect.cache_policies import NO_CACHE

from dayahead.pipeline.analysis.weather_estimates import refresh_estimates
from dayahead.store.warehouse import Warehouse


@task(cache_policy=NO_CACHE, persist_result=False, task_run_name="weather estimates of {zone}")
def store_estimates(warehouse: Path, zone: str) -> None:
    refresh_estimates(Warehouse(warehouse), zone)
