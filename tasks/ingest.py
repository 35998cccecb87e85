"""Downloading a zone's data into the warehouse."""

import os
from collections.abc import Mapping, Sequence
from datetime import date
from functools import cache
from pathlib import Path

from prefect import task
from prefect.blocks.system import Secret
from prefect.cache_policies import NO_CACHE

from dayahead.network.settings import Settings
from dayahead.pipeline.intake.ingestion.for_forecast import ingest_for_forecast, ingest_weather
from dayahead.pipeline.intake.ingestion.zone import Ingestion
from dayahead.pipeline.intake.weather.fetching import fetch_weather
from dayahead.sources.publishers.open_meteo import PUBLISHER as OPEN_METEO
from dayahead.sources.registry import find_publisher
from dayahead.store.warehouse import Warehouse
from tasks.messages import say

# Requests are retried one by one, and then the next source is asked. The tasks add no retries.


@task(cache_policy=NO_CACHE, persist_result=False, task_run_name="ingest {zone}")
def ingest_zone(
    warehouse: Path,
    zone: str,
    delivery_day: date,
    history_days: Mapping[str, int],
    sources: Sequence[str] = (),
    fewest_days: Mapping[str, int] | None = None,
) -> list[str]:
    """What the models need for this day: so many days of each series. Returns notes.

    `fewest_days` has, for an input, the shortest history with which some model would use it.
    """
    store, settings = Warehouse(warehouse), _settings(sources)
    wish = store, zone, delivery_day, history_days, settings, say
    return [*ingest_for_forecast(*wish, fewest_days), *ingest_weather(*wish)]


@task(cache_policy=NO_CACHE, persist_result=False, task_run_name="ingest {zone}")
def ingest_range(
    warehouse: Path,
    zone: str,
    source: str | None,
    start: date | None,
    end: date | None,
    refresh: bool,
) -> None:
    """Every series that the zone's sources offer, and the weather if the user has chosen it."""
    store, settings = Warehouse(warehouse), _settings()
    if source and find_publisher(source) is OPEN_METEO:
        _tell(fetch_weather(store, zone, settings, start, end, say))
        say(f"{zone} weather is up to date")
        return
    ingestion = Ingestion(store, zone, settings, source, say)
    try:
        ingestion.for_range(start, end, refresh)
    except Exception as error:
        # What was stored before the failure is still worth telling.
        _tell([line for line in ingestion.report.lines() if line not in str(error)])
        raise
    _tell(ingestion.report.lines() or [f"{zone} is up to date"])
    if source is None and OPEN_METEO.has_account(settings):
        _tell(fetch_weather(store, zone, settings, start, end, say))


def _tell(lines: list[str]) -> None:
    for line in lines:
        say(line)


def _settings(sources: Sequence[str] = ()) -> Settings:
    """Blocks are read once in each run, and only if a source asks for its secret."""
    chosen = {"DAYAHEAD_SOURCES": " ".join(sources)} if sources else {}
    return Settings(os.environ | chosen, vault=cache(secret_block))


def secret_block(name: str) -> str | None:
    try:
        block = Secret.load(name, _sync=True)  # type: ignore[call-arg]
    except ValueError:  # there is no such block
        return None
    assert isinstance(block, Secret)
    return str(block.get())
