"""Measuring realized variance and flagging the days with jumps."""

from pathlib import Path

from prefect import task
from prefect.cache_policies import NO_CACHE

from dayahead.markets.zones import find_zone
from dayahead.pipeline.analysis.volatility import refresh_volatility
from dayahead.store.warehouse import Warehouse
from dayahead.store.zones import known_zones
from tasks.messages import warn


@task(cache_policy=NO_CACHE, persist_result=False, task_run_name="measure volatility of {zone}")
def measure_volatility(warehouse: Path, zone: str) -> None:
    """Bring `realized_volatility` up to date for all stored days. A second call changes nothing."""
    with Warehouse(warehouse).write() as transaction:
        found = refresh_volatility(transaction, find_zone(zone, known_zones(transaction)))
    for measured in found:
        if measured.uses_logs and measured.days_not_positive:
            warn(
                f"{zone} {measured.series} is not positive on {measured.days_not_positive} days. "
                "They have no log returns, and so no realized volatility."
            )
