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
_HOW_TO_START = "Start it with Run, then Custom run."
_ON_DEMAND_DESCRIPTIONS: dict[Flow[..., Any], str] = {
    backfill: "Forecasts past days as at each day's gate, to try or compare models. It skips the "
    "days that are done, and never replaces what a daily run issued. One runs at a time.",
    daily: "Fetches the newest data and forecasts one day, tomorrow by default, for any zones and "
    "models. Without a settings file it neither waits for late data nor raises alerts.",
    ingest: "Downloads, validates and stores what the zones' sources offer, without forecasting.",
    import_files: "Validates and stores files, zips or folders that lie on the server: a "
    "publisher's exports or plain tables. Importing a file again changes nothing.",
    evaluate: "Scores the stored forecasts on the days that they share, and tests which models are "
    "better. The results replace the zone's last evaluation.",
}


def deployment_name(timetable: Timetable) -> str:
    """Prefect allows no slash and a few other marks in a name."""
    return re.sub(r"[/%&><]", "_", timetable.zone.code)


def deployments(operation: Operation) -> list[RunnerDeployment]:
    here: dict[str, Any] = {"warehouse": str(operation.warehouse.root)}
    cluster = {"dask_scheduler": operation.settings.dask_scheduler}
    served = [
        # One backfill at a time: it fills every core, or the cluster, by itself.
        _on_demand(backfill, here | cluster, concurrency_limit=1),
        *(_on_demand(flow, here) for flow in (daily, ingest, import_files, evaluate)),
    ]
    for timetable in operation.timetables.values():
        parameters = here | {"zones": [timetable.zone.code], "settings": str(operation.path)}
        for flow, moment, description in (
            (daily, timetable.start, _daily_description(timetable)),
            (afternoon, timetable.results, _afternoon_description(timetable)),
        ):
            name, schedule = deployment_name(timetable), _every_day(moment, timetable.zone.timezone)
            served.append(_deployment(flow, name, description, parameters, schedule=schedule))
    return served


def _daily_description(timetable: Timetable) -> str:
    """It names no models: each run reads them anew, and this text lasts until a restart."""
    zone = timetable.zone
    return (
        f"Forecasts tomorrow for {zone.code} with the models of the settings file, every day at "
        f"{timetable.start:%H:%M} ({zone.timezone}), before the gate at {zone.gate:%H:%M}. It "
        "waits for late data until the cut-off, catches up missed days and writes the report."
    )


def _afternoon_description(timetable: Timetable) -> str:
    zone = timetable.zone
    return (
        f"Takes in the auction's results for {zone.code}, every day at {timetable.results:%H:%M} "
        f"({zone.timezone}). It flags their jumps, scores the forecasts, renews the report and "
        "compacts the warehouse."
    )


def _on_demand(
    flow: Flow[..., Any], parameters: dict[str, Any], **options: Any
) -> RunnerDeployment:
    description = f"{_ON_DEMAND_DESCRIPTIONS[flow]} {_HOW_TO_START}"
    return _deployment(flow, ON_DEMAND, description, parameters, **options)


def _every_day(moment: time, timezone: str) -> Any:
    return Cron(f"{moment.minute} {moment.hour} * * *", timezone=timezone, active=True)


def _deployment(
    flow: Flow[..., Any], name: str, description: str, parameters: dict[str, Any], **options: Any
) -> RunnerDeployment:
    deployment = flow.to_deployment(
        name,
        description=description,
        parameters=parameters,
        # Stopping pauses the schedules, and starting must undo that.
        paused=False,
        tags=["dayahead"],
        version=__version__,
        entrypoint_type=EntrypointType.MODULE_PATH,
        **options,
    )
    return cast(RunnerDeployment, deployment)
