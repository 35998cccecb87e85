"""The deployments that `dayahead serve` offers."""

import re
from datetime import time
from typing import Any, cast

from prefect import Flow
from prefect.deployments.runner import RunnerDeployment
from prefect.schedules import Cron
from prefect.types.entrypoint import EntrypointType

from dayahead import __version__
from dayahead.pipeline.operation.settings import Operation, Timetable
from flows.afternoon import afternoon
from flows.backfill import backfill
from flows.daily import daily
from flows.evaluate import evaluate
from flows.importing import import_files
from flows.ingest import ingest

ON_DEMAND = "on-demand"


def deployment_name(timetable: Timetable) -> str:
    """Prefect allows no slash and a few other marks in a name."""
    return re.sub(r"[/%&><]", "_", timetable.zone.code)


def deployments(operation: Operation) -> list[RunnerDeployment]:
    here: dict[str, Any] = {"warehouse": str(operation.warehouse.root)}
    cluster = {"dask_scheduler": operation.settings.dask_scheduler}
    served = [
        # One backfill at a time: it fills every core, or the cluster, by itself.
        _deployment(backfill, ON_DEMAND, here | cluster, concurrency_limit=1),
        *(_deployment(flow, ON_DEMAND, here) for flow in (daily, ingest, import_files, evaluate)),
    ]
    for timetable in operation.timetables.values():
        parameters = here | {"zones": [timetable.zone.code], "settings": str(operation.path)}
        for flow, moment in ((daily, timetable.start), (afternoon, timetable.results)):
            schedule = _every_day(moment, timetable.zone.timezone)
            served.append(
                _deployment(flow, deployment_name(timetable), parameters, schedule=schedule)
            )
    return served


def _every_day(moment: time, timezone: str) -> Any:
    return Cron(f"{moment.minute} {moment.hour} * * *", timezone=timezone, active=True)


def _deployment(
    flow: Flow[..., Any], name: str, parameters: dict[str, Any], **options: Any
) -> RunnerDeployment:
    deployment = flow.to_deployment(
        name,
        parameters=parameters,
        # Stopping pauses the schedules, and starting must undo that.
        paused=False,
        tags=["dayahead"],
        version=__version__,
        entrypoint_type=EntrypointType.MODULE_PATH,
        **options,
    )
    return cast(RunnerDeployment, deployment)
