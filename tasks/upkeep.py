"""Keeping the warehouse tidy."""

from pathlib import Path

from prefect import task
from prefect.cache_policies import NO_CACHE

from dayahead.pipeline.operation import compaction
from dayahead.store.warehouse import Warehouse


@task(cache_policy=NO_CACHE, persist_result=False)
def compact(warehouse: Path) -> None:
    compaction.compact(Warehouse(warehouse))
