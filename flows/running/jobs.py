"""Running jobs inside a flow: chunks of days on all cores, published in order."""

import time
from bisect import bisect_right
from collections import Counter, deque
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from pathlib import Path

from prefect import task
from prefect.cache_policies import NO_CACHE

from dayahead.markets.zones import Zone
from dayahead.models.base import Model
from dayahead.models.issuing import Issue
from dayahead.models.plugins import PluginError
from dayahead.pipeline.forecasting.planning import Job, Request
from dayahead.pipeline.forecasting.publishing import record_failure
from dayahead.solvers.cores import one_blas_thread
from dayahead.store.warehouse import Warehouse
from flows.running.workers import InThisTask, Pending, Workers
from tasks.forecasts import Chunk, plan, publish, recalibrate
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


@task(
    cache_policy=NO_CACHE, persist_result=False, task_run_name="forecast {zone.code} {model.label}"
)
def forecast_day(warehouse: Path, zone: Zone, model: Model, request: Request) -> Outcome:
    """As one task, since each costs Prefect's server a tenth of a second when all zones are due."""
    job = plan.fn(warehouse, zone, model, request)
    return run_job(warehouse, job, Workers() if job.earlier_days else InThisTask())


def run_job(warehouse: Path, job: Job, workers: Workers) -> Outcome:
    outcomes, broken = run_jobs(warehouse, [job], workers)
    if broken:
        raise broken[0]
    return outcomes[0]


def run_jobs(
    warehouse: Path, jobs: Sequence[Job], workers: Workers
) -> tuple[list[Outcome], list[PluginError]]:
    """A job's chunks follow the last one's without a pause. A broken plug-in stops no other."""
    unfinished = deque(_Progress(warehouse, job, workers) for job in jobs)
    outcomes, broken, sizes = list[Outcome](), list[PluginError](), dict[str, int]()
    try:
        with one_blas_thread():
            chunks = _submitted(list(unfinished), workers, sizes)
            for progress, pending in _kept_ahead(chunks, workers.count()):
                if progress.has_failed:
                    continue
                try:
                    if pending is not None:
                        sizes[progress.job.run.model] = progress.add(pending.result())
                        continue
                    outcomes.append(progress.finish())
                except PluginError as error:
                    progress.fail(error)
                    broken.append(error)
                unfinished.popleft()
    except Exception as error:
        if unfinished:
            unfinished[0].fail(error)
        raise
    return outcomes, broken


_Submitted = tuple["_Progress", Pending[Chunk] | None]


def _submitted(
    jobs: Sequence["_Progress"], workers: Workers, sizes: Mapping[str, int]
) -> Iterator[_Submitted]:
    """Each job's chunks, and then None. `sizes` has the days that suit each model by now."""
    cores, left = workers.count(), sum(len(progress.job.all_days) for progress in jobs)
    alone = left == 1
    for progress in jobs:
        job, waiting = progress.job, progress.job.all_days
        progress.begin()
        while waiting and not progress.has_failed:
            size = min(sizes.get(job.run.model, _FIRST_CHUNK_DAYS), -(-left // cores), len(waiting))
            end = _end_of_fit(waiting, size, job.model.days_per_fit)
            days, waiting, left = waiting[:end], waiting[end:], left - end
            yield progress, workers.submit(recalibrate, job, days, alone)
        left -= len(waiting)
        yield progress, None


def _kept_ahead(chunks: Iterator[_Submitted], cores: int) -> Iterator[_Submitted]:
    """Twice as many run as there are cores, so that none idles while this thread commits."""
    running = deque[_Submitted]()
    for submitted in chunks:
        running.append(submitted)
        while sum(pending is not None for _, pending in running) >= 2 * cores:
            yield running.popleft()
    yield from running


def _end_of_fit(days: list[date], size: int, days_per_fit: int) -> int:
    """`size`, or so many more that the days which share the last one's fit stay together."""
    last_fit = days[size - 1].toordinal() // days_per_fit
    return bisect_right(days, last_fit, key=lambda day: day.toordinal() // days_per_fit)


class _Progress:
    def __init__(self, warehouse: Path, job: Job, workers: Workers) -> None:
        self._warehouse, self.job, self._workers = warehouse, job, workers
        self._title = f"{job.run.zone} {job.run.model}"
        self.has_failed = False
        self._pending: list[Issue] = []
        self._notes: Counter[str] = Counter()
        self._made = self._done = self._degraded = 0

    def begin(self) -> None:
        job = self.job
        self._began = self._committed_at = time.monotonic()
        if job.earlier_days:
            count = len(job.earlier_days)
            say(f"{self._title}: forecasting {count:,} earlier days, for the percentiles")
        if len(job.days) > 1:
            say(f"{self._title}: forecasting {len(job.days):,} days")

    def add(self, chunk: Chunk) -> int:
        """Returns how many days a chunk of this model should have."""
        days_per_second = len(chunk.issues) / max(chunk.seconds, 1e-3)
        self._pending += chunk.issues
        chunk.issues.clear()
        if time.monotonic() - self._committed_at >= _COMMIT_SECONDS:
            self.commit()
            total, elapsed = len(self.job.all_days), time.monotonic() - self._began
            if self._made < total:
                left = elapsed * (total - self._made) / self._made
                say(f"{self._title}: {self._made:,} of {total:,} days, about {left:.0f} s left")
        return min(max(round(days_per_second * _CHUNK_SECONDS), 1), _LONGEST_CHUNK_DAYS)

    def fail(self, error: Exception) -> None:
        self.has_failed = True
        self.job.history.release()
        # What made the job fail may fail these too, and must stay the error that is told.
        with suppress(Exception):
            self.commit()
        with suppress(Exception):
            record_failure(Warehouse(self._warehouse), self.job, str(error) or type(error).__name__)

    def commit(self) -> None:
        made, self._pending = self._pending, []
        self._made += len(made)
        issues = self._workers.call(publish, self._warehouse, self.job, made) if made else []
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
        job, run = self.job, self.job.run
        job.history.release()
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
