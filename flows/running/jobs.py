"""Running one job inside a flow: chunks of days on all cores, published in order."""

import time
from bisect import bisect_right
from collections import Counter, deque
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from pathlib import Path

from dayahead.models.issuing import Issue
from dayahead.pipeline.forecasting.planning import Job
from dayahead.pipeline.forecasting.publishing import record_failure
from dayahead.solvers.cores import one_blas_thread
from dayahead.store.warehouse import Warehouse
from flows.running.workers import Pending, Workers
from tasks.forecasts import Chunk, as_is, publish, recalibrate
from tasks.messages import say, warn

# A task costs some tens of milliseconds, and a commit some hundreds. An interruption loses at most
# the work since the last commit.
_CHUNK_SECONDS = 2
_COMMIT_SECONDS = 10
_FIRST_CHUNK_DAYS = 4
_LONGEST_CHUNK_DAYS = 128
_NOTES_SHOWN = 3


@dataclass(frozen=True)
class Outcome:
    """What a flow did with one model in one zone."""

    zone: str
    model: str
    first_day: date
    last_day: date
    run_id: str | None  # None if every day was done already
    days_done: int
    days_skipped: int
    days_degraded: int


def run_job(warehouse: Path, job: Job, workers: Workers) -> Outcome:
    progress = _Progress(warehouse, job)
    try:
        with one_blas_thread():
            _run_chunks(job, workers, progress)
    except Exception as error:
        # What made the job fail may fail these too, and must stay the error that is told.
        with suppress(Exception):
            progress.commit()
        with suppress(Exception):
            record_failure(Warehouse(warehouse), job, str(error) or type(error).__name__)
        raise
    finally:
        job.history.release()
    return progress.finish()


def _run_chunks(job: Job, workers: Workers, progress: "_Progress") -> None:
    cores, waiting, size = workers.count(), job.all_days, _FIRST_CHUNK_DAYS
    alone = len(waiting) == 1
    running: deque[Pending[Chunk]] = deque()
    while waiting or running:
        # Twice as many as there are cores, so that none idles while this thread commits.
        while waiting and len(running) < 2 * cores:
            size = min(size, -(-len(waiting) // cores))
            end = _end_of_fit(waiting, size, job.model.days_per_fit)
            days, waiting = waiting[:end], waiting[end:]
            running.append(workers.submit(recalibrate, job, days, alone))
        chunk = running.popleft().result()
        days_per_second = len(chunk.issues) / max(chunk.seconds, 1e-3)
        size = min(max(round(days_per_second * _CHUNK_SECONDS), 1), _LONGEST_CHUNK_DAYS)
        progress.add(chunk.issues)
        chunk.issues.clear()


def _end_of_fit(days: list[date], size: int, days_per_fit: int) -> int:
    """`size`, or so many more that the days which share the last one's fit stay together."""
    last_fit = days[size - 1].toordinal() // days_per_fit
    return bisect_right(days, last_fit, key=lambda day: day.toordinal() // days_per_fit)


class _Progress:
    def __init__(self, warehouse: Path, job: Job) -> None:
        self._warehouse, self._job = warehouse, job
        self._title = f"{job.run.zone} {job.run.model}"
        self._pending: list[Issue] = []
        self._notes: Counter[str] = Counter()
        self._made = self._done = self._degraded = 0
        self._began = self._committed_at = time.monotonic()
        if job.earlier_days:
            count = len(job.earlier_days)
            say(f"{self._title}: forecasting {count:,} earlier days, for the percentiles")
        if len(job.days) > 1:
            say(f"{self._title}: forecasting {len(job.days):,} days")

    def add(self, issues: list[Issue]) -> None:
        self._pending += issues
        if time.monotonic() - self._committed_at >= _COMMIT_SECONDS:
            self.commit()
            total, elapsed = len(self._job.all_days), time.monotonic() - self._began
            if self._made < total:
                left = elapsed * (total - self._made) / self._made
                say(f"{self._title}: {self._made:,} of {total:,} days, about {left:.0f} s left")

    def commit(self) -> None:
        made, self._pending = self._pending, []
        self._made += len(made)
        issues = publish(self._warehouse, as_is(self._job), as_is(made)) if made else []
        self._done += len(issues)
        self._degraded += sum(bool(issue.notes) for issue in issues)
        self._notes.update(note for issue in issues for note in issue.notes)
        self._committed_at = time.monotonic()
        # A finished task's arguments and result live on in reference cycles, which are
        # collected rarely. Emptying the lists frees the days at once.
        made.clear()
        issues.clear()

    def finish(self) -> Outcome:
        self.commit()
        job, run = self._job, self._job.run
        span = f"{run.first_day}" + (f" to {run.last_day}" if run.last_day > run.first_day else "")
        if not self._done:
            say(f"{self._title}: {span} is done already, with the same inputs and settings")
        else:
            skipped = f"; {job.skipped:,} days were done already" if job.skipped else ""
            say(f"{self._title}: {span} written in {time.monotonic() - self._began:.1f} s{skipped}")
        for note, days in self._notes.most_common(_NOTES_SHOWN):
            warn(f"{self._title}: {note}" + (f" ({days:,} days)" if days > 1 else ""))
        if len(self._notes) > _NOTES_SHOWN:
            warn(f"{self._title}: {self._degraded:,} days have notes in the view recalibrations")
        run_id = run.run_id if self._done else None
        counts = self._done, job.skipped, self._degraded
        return Outcome(run.zone, run.model, run.first_day, run.last_day, run_id, *counts)
