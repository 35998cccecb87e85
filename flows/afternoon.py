"""The `afternoon` flow."""

from datetime import timedelta
from typing import cast

from prefect import flow

from dayahead.errors import DataError
from dayahead.markets import clock
from dayahead.models.base import Model
from dayahead.pipeline.analysis.evaluating import Scope
from dayahead.pipeline.operation.deadlines import has_day, issued_horizon
from dayahead.pipeline.operation.settings import RESULTS_WAIT, read_operation
from flows.running.derived_tables import refresh_derived_tables
from flows.running.jobs import Outcome
from flows.running.parameters import Day, Folder, SettingsFile, Zones
from flows.running.run_names import run_name
from flows.running.zone_runs import ZoneRun, final_state, zone_runs
from tasks.alerts import alert_crash
from tasks.exports import renew_curve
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
    waiting = runs
    while waiting := [run for run in waiting if not _take_results(run)]:
        clock.sleep(60 * operation.settings.retry_minutes)
    for run in runs:
        if operation.warehouse.exists():
            with run.step("compaction"):
                compact(operation.warehouse.root)
        run.raise_alerts(None)
    # Prefect hands the caller the state's data.
    return cast(list[Outcome], final_state(runs))


def _take_results(run: ZoneRun) -> bool:
    """Returns False if it is worth waiting for them."""
    zone, warehouse = run.timetable.zone, run.operation.warehouse
    deadline = run.timetable.on_eve(run.timetable.results, run.day) + RESULTS_WAIT
    may_wait = run.is_unattended and zone.issue_time(run.day) <= clock.now() < deadline
    run.fetch(deadline if may_wait else None)
    with run.step("results"):
        if has_day(warehouse.snapshot(), zone, "price", run.day):
            _renew_and_score(run)
        elif may_wait and clock.now() < deadline:
            say(f"{zone.code}: the prices of {run.day} have not come; trying again")
            return False
        else:
            run.found.append(
                run.problem("stale", "price", f"the prices of {run.day} have not come")
            )
    return True


def _renew(run: ZoneRun, model: Model) -> None:
    """The days after, as far as the morning's forecast went. The same fit flags the day's jumps."""
    snapshot, zone = run.operation.warehouse.snapshot(), run.timetable.zone
    horizon = max(issued_horizon(snapshot, zone, model, run.day), run.timetable.settings.horizon)
    if model.renews and (horizon > 1 or getattr(model, "uses_jumps", False)):
        run.outcomes.append(run.forecast(model, run.day, horizon, "afternoon"))


def _renew_and_score(run: ZoneRun) -> None:
    for model in run.models:
        with run.step_of(model, f"renewal of {model.label}"):
            _renew(run, model)
    with run.step("export"):
        renew_curve(as_is(run.operation), run.timetable.zone.code)
    refresh_derived_tables(
        run.operation.warehouse.root, run.timetable.zone.code, run.models, daily=True
    )
    scope = Scope(start=run.day - timedelta(days=_EVALUATED_DAYS - 1), end=run.day, inputs="gate")
    try:
        evaluate_zone(run.operation.warehouse.root, run.timetable.zone.code, scope)
    except DataError as error:
        say(str(error))
    run.report()
