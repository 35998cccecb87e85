"""The `backfill` flow."""

import os
from datetime import date
from itertools import product
from typing import Annotated

from prefect import flow, runtime
from prefect.task_runners import ThreadPoolTaskRunner
from pydantic import Field

from dayahead.errors import UsageError
from dayahead.models.kernels import load_kernels
from dayahead.models.plugins import PluginError
from dayahead.pipeline.forecasting.planning import Request, resolve
from dayahead.solvers.cores import core_count
from dayahead.store.warehouse import Warehouse
from flows.running.jobs import Outcome, run_jobs
from flows.running.parameters import Folder, Horizon, Inputs, Models, Zones
from flows.running.run_names import run_name
from flows.running.workers import workers_at
from tasks.derived_tables import refresh_derived_tables
from tasks.forecasts import as_is, plan

_NICENESS = 10


@flow(
    task_runner=ThreadPoolTaskRunner(max_workers=core_count()),
    flow_run_name=run_name,
    persist_result=False,
)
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
    if inputs == "afternoon" and horizon == 1:
        raise UsageError("In the afternoon horizon 1 is known. Ask for a horizon of 2 or more.")
    store = Warehouse(warehouse)
    chosen_zones, chosen_models = resolve(store, zones, models)
    request = Request(start, end, horizon, inputs, "backfill", runtime.flow_run.id)
    # Everything is planned first, so that a refusal comes before any work and any write.
    jobs, failures = [], []
    for zone, model in product(chosen_zones, chosen_models):
        try:
            jobs.append(plan(store.root, zone, model, request))
            jobs[-1].history.release()
        except PluginError as error:
            failures.append(error)
    if not dask_scheduler:
        load_kernels(job.model for job in jobs if job.days)
    with workers_at(dask_scheduler) as workers:
        outcomes, broken = run_jobs(store.root, jobs, workers)
    for zone in chosen_zones:
        refresh_derived_tables(store.root, zone.code, as_is(chosen_models))
    if failures or broken:
        raise PluginError("\n".join(dict.fromkeys(map(str, failures + broken))))
    return outcomes
