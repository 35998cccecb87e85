"""The `backfill` flow."""

import os
from datetime import date
from typing import Annotated

from prefect import flow, runtime
from prefect.task_runners import ThreadPoolTaskRunner
from pydantic import Field

from dayahead.pipeline.forecasting.planning import Request, resolve
from dayahead.solvers.cores import core_count
from dayahead.store.warehouse import Warehouse
from flows.running.derived_tables import refresh_derived_tables
from flows.running.jobs import Outcome, run_job
from flows.running.parameters import Folder, Horizon, Inputs, Models, Zones
from flows.running.workers import workers_at
from tasks.forecasts import plan

_NICENESS = 10


@flow(task_runner=ThreadPoolTaskRunner(max_workers=core_count()), persist_result=False)
def backfill(
    zones: Zones,
    models: Models,
    start: Annotated[date, Field(description="The first day to forecast at horizon 1")],
    end: Annotated[date, Field(description="The last day to forecast at horizon 1")],
    horizon: Horizon = 1,
    inputs: Inputs = "gate",
    warehouse: Folder = None,
    dask_scheduler: Annotated[
        str | None, Field(description="A Dask scheduler's address, to compute on its cluster")
    ] = None,
) -> list[Outcome]:
    """Forecast past days as they would have been at each gate. Days that are done are skipped."""
    if runtime.deployment.id:
        # A deployment's run has a process of its own, which gives way to the daily runs.
        os.nice(_NICENESS)
    store = Warehouse(warehouse)
    chosen_zones, chosen_models = resolve(store, zones, models)
    request = Request(start, end, horizon, inputs, "backfill", runtime.flow_run.id)
    # Everything is planned first, so that a refusal comes before any work and any write.
    jobs = [
        plan(store.root, zone, model, request) for zone in chosen_zones for model in chosen_models
    ]
    with workers_at(dask_scheduler) as workers:
        outcomes = [run_job(store.root, job, workers) for job in jobs]
    for zone in chosen_zones:
        refresh_derived_tables(store.root, zone.code, chosen_models)
    return outcomes
