"""Scoring simulated paths."""

from pathlib import Path

from prefect import task
from prefect.cache_policies import NO_CACHE

from dayahead.pipeline.analysis import path_scores
from dayahead.store.warehouse import Warehouse


@task(cache_policy=NO_CACHE, persist_result=False, task_run_name="score paths {zone}")
def score_paths(warehouse: Path, zone: str) -> None:
    """It does nothing in a zone without paths."""
    path_scores.score_paths(Warehouse(warehouse), zone)
