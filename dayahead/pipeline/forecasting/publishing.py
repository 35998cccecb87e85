"""Writing a job's results to the warehouse."""

from bisect import bisect_left
from collections.abc import Sequence
from datetime import date, timedelta

from dayahead.markets import clock
from dayahead.models.issuing import Issue
from dayahead.pipeline.forecasting.planning import Job
from dayahead.pipeline.forecasting.recorders import Recording, all_recorders
from dayahead.store.results import Run, recalibrations, update_run, write_results
from dayahead.store.transaction import Transaction
from dayahead.store.warehouse import Warehouse


def publish(warehouse: Warehouse, job: Job, issues: Sequence[Issue]) -> list[Issue]:
    """All the results of these days, and the run's progress, in one commit.

    Returns the issues that went on record, with any percentiles that a replay has added.
    """
    asked = job.completed(issues)
    with warehouse.write() as transaction:
        if job.replay:
            job.replay.store(transaction, issues)
        if asked:
            _record(transaction, job, asked)
    return asked


def _record(transaction: Transaction, job: Job, issues: Sequence[Issue]) -> None:
    run, days = job.run, [issue.day for issue in issues]
    now = clock.now()
    all_days = sorted({*_days_before(transaction, run, min(days), max(days)), *days})
    recordings = []
    for issue in issues:
        position = bisect_left(all_days, issue.day)
        previous = all_days[position - 1] if position else None
        recordings.append(Recording(issue, run, job.model, job.history.zone, now, previous))
    results = {recorder.table: recorder.all_rows(recordings) for recorder in all_recorders()}
    write_results(transaction, run, days, results)
    update_run(transaction, run, len(issues), now)


def _days_before(transaction: Transaction, run: Run, first: date, last: date) -> list[date]:
    """The model's stored days up to `last`, back to the latest before `first`."""
    for since in (first - timedelta(days=7), date.min):
        stored = recalibrations(transaction, run.zone, run.model, (since, last))["first_day"]
        days: list[date] = stored.to_pylist()
        if days and days[0] < first:
            break
    return days


def record_failure(warehouse: Warehouse, job: Job, message: str) -> None:
    with warehouse.write() as transaction:
        update_run(transaction, job.run, 0, clock.now(), message)
