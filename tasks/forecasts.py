"""Planning, recalibrating and publishing."""

import time
from contextlib import nullcontext
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import TypeVar, cast

from prefect import task
from prefect.cache_policies import NO_CACHE
from prefect.utilities.annotations import quote

from dayahead.markets.zones import Zone
from dayahead.models.base import Model
from dayahead.models.issuing import Issue
from dayahead.pipeline.forecasting import planning, publishing
from dayahead.pipeline.forecasting.planning import Job, Request
from dayahead.solvers.cores import on_this_core
from dayahead.store.warehouse import Warehouse

Value = TypeVar("Value")


def as_is(value: Value) -> Value:
    """For a task's argument, which Prefect would otherwise search for futures, and copy."""
    return cast(Value, quote(value))


@dataclass(frozen=True, eq=False)
class Chunk:
    issues: list[Issue]
    seconds: float


@task(cache_policy=NO_CACHE, persist_result=False, task_run_name="plan {zone.code} {model.label}")
def plan(warehouse: Path, zone: Zone, model: Model, request: Request) -> Job:
    return planning.plan(Warehouse(warehouse), zone, model, request)


@task(cache_policy=NO_CACHE, persist_result=False, task_run_name="recalibrate from {days[0]}")
def recalibrate(job: Job, days: list[date], alone: bool) -> Chunk:
    """A chunk of days. Unless it runs `alone`, it leaves the other cores to the other chunks."""
    began = time.monotonic()
    with nullcontext() if alone else on_this_core():
        return Chunk(planning.forecast_days(job, days), time.monotonic() - began)


@task(cache_policy=NO_CACHE, persist_result=False)
def publish(warehouse: Path, job: Job, issues: list[Issue]) -> list[Issue]:
    return publishing.publish(Warehouse(warehouse), job, issues)
