"""Scoring simulated paths."""

from pathlib import Path

from prefect import task
from prefect.cache_policies import NO_CACHE

from dayahead.pipeline import paths
from dayahead.store.warehouse import Warehouse


@task(cache_policy=NO_CACHE, persist_result=False, task_run_name="score paths {zone}")
def score_paths(warehouse: Path, zone: str) -> None:
    """It does nothing in a zone without paths."""
    paths.score_paths(Warehouse(warehouse), zone)
