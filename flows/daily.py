"""The `daily` flow."""

from datetime import datetime
from typing import Annotated, cast

from prefect import flow
from pydantic import Field

from dayahead.errors import DataError
from dayahead.markets import clock
from dayahead.pipeline.operation.arrivals import record_arrivals
from dayahead.pipeline.operation.deadlines import due_series, missed_days
from dayahead.pipeline.operation.settings import read_operation
from flows.running.derived_tables import refresh_derived_tables
from flows.running.jobs import Outcome
from flows.running.parameters import Day, Folder, Horizon, Models, SettingsFile, Zones
from flows.running.run_names import run_name
from flows.running.zone_runs import ZoneRun, final_state, zone_runs
from flows.server.recovery import try_once_more
from tasks.alerts import alert, alert_crash
from tasks.exports import renew_curve
from tasks.forecasts import as_is
from tasks.messages import say


@flow(flow_run_name=run_name, persist_result=False, on_crashed=[try_once_more, alert_crash])
def daily(
    zones: Zones,
    day: Day = None,
    models: Models | None = None,
    horizon: Horizon | None = None,
    offline: Annotated[bool, Field(description="Use what is stored, and fetch nothing")] = False,
    warehouse: Folder = None,
    settings: SettingsFile = None,
) -> list[Outcome]:
    """Ingest, validate and clean the newest data, recalibrate the models, and publish.

    With a settings file it forecasts again as late data comes, catches up, and raises alerts.
    """
    operation = read_operation(settings, warehouse)
    runs = zone_runs(operation, zones, models, day, offline)
    waiting, is_retry = runs, False
    while waiting := [run for run in waiting if not _issue(run, horizon, is_retry)]:
        next_cutoff = min(map(_cutoff, waiting))
        pause = min(
            60 * operation.settings.retry_minutes, (next_cutoff - clock.now()).total_seconds()
        )
        clock.sleep(pause)
        is_retry = True
    # Only now that every zone has its forecast.
    for run in runs:
        if run.is_unattended:
            _catch_up(run, horizon)
        if run.outcomes:
            with run.step("follow-up"):
                refresh_derived_tables(
                    operation.warehouse.root, run.timetable.zone.code, run.models, daily=True
                )
        # A run that was only refused leaves the warehouse as it was.
        if run.outcomes or (run.is_unattended and operation.warehouse.exists()):
            run.report()
        run.raise_alerts(run.day)
    # Prefect hands the caller the state's data.
    return cast(list[Outcome], final_state(runs))


def _cutoff(run: ZoneRun) -> datetime:
    return run.timetable.on_eve(run.timetable.cutoff, run.day)


def _issue(run: ZoneRun, horizon: int | None, is_retry: bool) -> bool:
    """With what there is, so that a bidder always has a forecast. False if more may yet come."""
    zone, warehouse = run.timetable.zone, run.operation.warehouse
    is_live = zone.today() == _cutoff(run).date() and clock.now() < zone.issue_time(run.day)
    may_wait = is_live and run.is_unattended
    run.fetch(_cutoff(run) if may_wait else None)
    has_come: dict[str, bool] = {}
    if is_live:
        with run.step("deadline check"):
            has_come = due_series(warehouse.snapshot(), zone, run.day, run.models)
    late = [name for name in has_come if not has_come[name]]
    is_final = not (late and may_wait and clock.now() < _cutoff(run))
    if is_final or not is_retry or late != run.awaited:
        run.issue_all(horizon or run.timetable.settings.horizon)
        with run.step("export"):
            renew_curve(as_is(run.operation), zone.code)
    run.awaited = late
    if has_come and (run.outcomes or (run.is_unattended and warehouse.exists())):
        with run.step("record of arrivals"):
            record_arrivals(warehouse, zone, run.day, has_come)
    if not is_final:
        message = f"{', '.join(late)} for the forecast of {run.day} has not come"
        say(f"{zone.code}: {message}; trying again until {run.timetable.cutoff:%H:%M}")
        # Other inputs are often late, and a forecast stands without them.
        if is_retry and ("price" in late or len(run.outcomes) < len(run.models)):
            alert(as_is(run.operation), as_is([run.problem("at risk", "", message)]))
    return is_final


def _catch_up(run: ZoneRun, horizon: int | None) -> None:
    """These are written after their gates, so `recalibrations.in_time` is false for them."""
    zone, reach = run.timetable.zone, run.operation.settings.catch_up_days
    horizon = horizon or run.timetable.settings.horizon
    for model in run.models:
        with run.step(f"catch-up of {model.label}", "missing"):
            missed = missed_days(run.operation.warehouse.snapshot(), zone, model, run.day, reach)
            refusals = {}
            for day in missed:
                try:
                    run.forecast(model, day, horizon, "daily")
                except DataError as error:
                    refusals[day] = error
            if len(missed) > len(refusals):
                say(f"{zone.code} {model.label}: {len(missed) - len(refusals)} days caught up late")
            if refusals:
                cause = refusals[min(refusals)]
                raise DataError(f"{len(refusals)} missed days cannot be caught up. {cause}")
