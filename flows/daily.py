"""The `daily` flow."""

from datetime import datetime
from functools import partial
from typing import Annotated, cast

from prefect import flow
from pydantic import Field

from dayahead.errors import DataError
from dayahead.markets import clock
from dayahead.models.kernels import load_kernels
from dayahead.pipeline.operation.arrivals import record_arrivals
from dayahead.pipeline.operation.deadlines import due_series, missed_days
from dayahead.pipeline.operation.settings import read_operation
from flows.running.jobs import Outcome
from flows.running.parameters import Day, Folder, Horizon, Models, SettingsFile, Zones
from flows.running.run_names import name_the_day, run_name
from flows.running.turns import Stage, await_data, give_way, resume
from flows.running.zone_runs import ZoneRun, final_state, for_each, zone_runs
from flows.server.recovery import try_once_more
from tasks.alerts import alert, alert_crash
from tasks.derived_tables import refresh_derived_tables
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
    stage = resume(runs, Stage.DEFAULT_MODEL)
    name_the_day(runs[0].day)
    while True:
        if stage is Stage.DEFAULT_MODEL:
            waiting = [run for run in runs if run.progress.is_waiting]
            for_each(waiting, partial(_issue_default, horizon=horizon), first=_look_for_data)
            if any(run.progress.has_news for run in runs):
                give_way(runs, Stage.OTHER_MODELS)
        for_each(runs, partial(_issue_others, horizon=horizon))
        if not (waiting := [run for run in runs if run.progress.is_waiting]):
            break
        to_cutoff = (min(map(_cutoff, waiting)) - clock.now()).total_seconds()
        stage = Stage.DEFAULT_MODEL
        await_data(runs, stage, min(60 * operation.settings.retry_minutes, to_cutoff))
    for_each(runs, partial(_follow_up, horizon=horizon))
    # Prefect hands the caller the state's data.
    return cast(list[Outcome], final_state(runs))


def _cutoff(run: ZoneRun) -> datetime:
    return run.timetable.on_eve(run.timetable.cutoff, run.day)


def _look_for_data(run: ZoneRun) -> None:
    zone, warehouse, progress = run.timetable.zone, run.operation.warehouse, run.progress
    is_live = zone.today() == _cutoff(run).date() and clock.now() < zone.issue_time(run.day)
    may_wait = is_live and run.is_unattended
    run.fetch(_cutoff(run) if may_wait else None)
    if warehouse.exists():
        # On the first run this compiles them on all cores, and not one by one as they are needed.
        load_kernels(run.models)
    awaited_before, progress.has_come = progress.awaited, {}
    if is_live:
        with run.step("deadline check"):
            progress.has_come = due_series(warehouse.snapshot(), zone, run.day, run.models)
    late = progress.awaited
    progress.is_waiting = bool(late) and may_wait and clock.now() < _cutoff(run)
    progress.has_news = not (progress.is_waiting and progress.tries and late == awaited_before)
    progress.tries += 1


def _issue_default(run: ZoneRun, horizon: int | None) -> None:
    """With what there is, so that a bidder always has a forecast."""
    warehouse, progress = run.operation.warehouse, run.progress
    if progress.has_news:
        run.issue(run.models[:1], horizon)
        run.export()
    if progress.has_come and (progress.outcomes or (run.is_unattended and warehouse.exists())):
        with run.step("record of arrivals"):
            record_arrivals(warehouse, run.timetable.zone, run.day, progress.has_come)


def _issue_others(run: ZoneRun, horizon: int | None) -> None:
    progress = run.progress
    if progress.has_news:
        if others := run.models[1:]:
            run.issue(others, horizon)
            run.export()
        progress.has_news = False
    if progress.is_waiting:
        message = f"{', '.join(progress.awaited)} for the forecast of {run.day} has not come"
        say(
            f"{run.timetable.zone.code}: {message}; trying again until {run.timetable.cutoff:%H:%M}"
        )
        # Other inputs are often late, and a forecast stands without them.
        is_at_risk = "price" in progress.awaited or len(progress.outcomes) < len(run.models)
        if is_at_risk and progress.tries > 1:
            alert(as_is(run.operation), as_is([run.problem("at risk", "", message)]))


def _follow_up(run: ZoneRun, horizon: int | None) -> None:
    warehouse = run.operation.warehouse
    if run.is_unattended:
        _catch_up(run, horizon)
    if run.progress.outcomes:
        with run.step("follow-up"):
            refresh_derived_tables(
                warehouse.root, run.timetable.zone.code, as_is(run.models), daily=True
            )
    # A run that was only refused leaves the warehouse as it was.
    if run.progress.outcomes or (run.is_unattended and warehouse.exists()):
        run.report()
    run.raise_alerts(run.day)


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
