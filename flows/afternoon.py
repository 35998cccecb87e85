"""The `afternoon` flow."""

from datetime import datetime, timedelta
from typing import cast

from prefect import flow

from dayahead.errors import DataError
from dayahead.markets import clock
from dayahead.models.base import Model
from dayahead.pipeline.analysis.evaluating import Scope
from dayahead.pipeline.operation.deadlines import has_day, issued_horizon
from dayahead.pipeline.operation.settings import RESULTS_WAIT, read_operation
from flows.running.jobs import Outcome
from flows.running.parameters import Day, Folder, SettingsFile, Zones
from flows.running.run_names import name_the_day, run_name
from flows.running.turns import Stage, await_data, resume
from flows.running.zone_runs import ZoneRun, final_state, for_each, zone_runs
from tasks.alerts import alert_crash
from tasks.derived_tables import refresh_derived_tables
from tasks.forecasts import as_is
from tasks.messages import say
from tasks.reports import evaluate_zone
from tasks.upkeep import compact

_EVALUATED_DAYS = 91


@flow(flow_run_name=run_name, persist_result=False, on_crashed=[alert_crash])
def afternoon(
    zones: Zones, day: Day = None, warehouse: Folder = None, settings: SettingsFile = None
) -> list[Outcome]:
    """Take in the auction's results, flag their jumps, renew the days after, score, and tidy up."""
    operation = read_operation(settings, warehouse)
    runs = zone_runs(operation, zones, None, day, offline=False)
    resume(runs, Stage.AFTERNOON)
    name_the_day(runs[0].day)
    while True:
        for_each([run for run in runs if run.progress.is_waiting], _take_results, first=_fetch)
        if not any(run.progress.is_waiting for run in runs):
            break
        await_data(runs, Stage.AFTERNOON, 60 * operation.settings.retry_minutes)
    if operation.warehouse.exists():
        with runs[0].step("compaction"):
            compact(operation.warehouse.root)
    for run in runs:
        run.raise_alerts(None)
    # Prefect hands the caller the state's data.
    return cast(list[Outcome], final_state(runs))


def _deadline(run: ZoneRun) -> datetime | None:
    """Until when the results are worth waiting for, if they still are."""
    deadline = run.timetable.on_eve(run.timetable.results, run.day) + RESULTS_WAIT
    may_wait = (
        run.is_unattended and run.timetable.zone.issue_time(run.day) <= clock.now() < deadline
    )
    return deadline if may_wait else None


def _fetch(run: ZoneRun) -> None:
    run.fetch(_deadline(run))


def _take_results(run: ZoneRun) -> None:
    zone, progress = run.timetable.zone, run.progress
    progress.is_waiting = False
    with run.step("results"):
        if has_day(run.operation.warehouse.snapshot(), zone, "price", run.day):
            _renew_and_score(run)
        elif _deadline(run):
            say(f"{zone.code}: the prices of {run.day} have not come; trying again")
            progress.is_waiting = True
        else:
            message = f"the prices of {run.day} have not come"
            progress.found.append(run.problem("stale", "price", message))


def _renew(run: ZoneRun, model: Model) -> None:
    """The days after, as far as the morning's forecast went. The same fit flags the day's jumps."""
    snapshot, zone = run.operation.warehouse.snapshot(), run.timetable.zone
    horizon = max(issued_horizon(snapshot, zone, model, run.day), run.timetable.settings.horizon)
    if model.renews and (horizon > 1 or getattr(model, "uses_jumps", False)):
        run.progress.outcomes.append(run.forecast(model, run.day, horizon, "afternoon"))


def _renew_and_score(run: ZoneRun) -> None:
    for model in run.models:
        with run.step_of(model, f"renewal of {model.label}"):
            _renew(run, model)
    run.export()
    refresh_derived_tables(
        run.operation.warehouse.root, run.timetable.zone.code, as_is(run.models), daily=True
    )
    scope = Scope(start=run.day - timedelta(days=_EVALUATED_DAYS - 1), end=run.day, inputs="gate")
    try:
        evaluate_zone(run.operation.warehouse.root, run.timetable.zone.code, scope)
    except DataError as error:
        say(str(error))
    run.report()
