"""One zone's share of a daily or an afternoon run."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import copy_context
from dataclasses import dataclass, field
from datetime import date, datetime

from prefect import State, runtime
from prefect.states import Completed

from dayahead.errors import DayaheadError, ShortHistoryError
from dayahead.markets import clock
from dayahead.markets.series import InputSet
from dayahead.models.base import Model
from dayahead.models.registry import DAILY_MODELS
from dayahead.pipeline.forecasting.planning import Request, resolve
from dayahead.pipeline.operation.health import Kind, Problem, problems
from dayahead.pipeline.operation.settings import Operation, Timetable, check_names
from dayahead.solvers.cores import core_count, on_this_core, one_blas_thread
from dayahead.store.results import Origin
from flows.running.jobs import Outcome, forecast_day
from tasks.alerts import alert
from tasks.exports import renew_curve
from tasks.forecasts import as_is
from tasks.messages import warn
from tasks.reports import write_report

# A model that takes all the history there is gets four years fetched.
_AMPLE_DAYS = 1456
# Even at the cut-off the sources get one try.
_SHORTEST_FETCH_SECONDS = 60


class RunFailedError(DayaheadError):
    """Some zone or model failed. `outcomes` are those that did not."""

    def __init__(self, message: str, outcomes: Sequence[Outcome] = ()) -> None:
        super().__init__(message)
        self.outcomes = list(outcomes)


@dataclass
class Progress:
    """What a run takes along when it leaves its process to wait."""

    day: date
    outcomes: list[Outcome] = field(default_factory=list)
    found: list[Problem] = field(default_factory=list)
    has_come: dict[str, bool] = field(default_factory=dict)  # by series that is due
    tries: int = 0
    has_news: bool = True  # whether this try has anything to forecast from that the last had not
    is_waiting: bool = True

    @property
    def awaited(self) -> list[str]:
        return [name for name, has_come in self.has_come.items() if not has_come]


@dataclass
class ZoneRun:
    operation: Operation
    timetable: Timetable
    models: list[Model]
    offline: bool
    has_default_models: bool
    progress: Progress

    @property
    def day(self) -> date:
        return self.progress.day

    @property
    def is_unattended(self) -> bool:
        return self.operation.path is not None

    def problem(self, kind: Kind, subject: str, message: str) -> Problem:
        return Problem(self.timetable.zone.code, self.day, kind, subject, message)

    @contextmanager
    def step(self, subject: str, kind: Kind = "failure") -> Iterator[None]:
        """A step that fails does not stop the others. Prefect has logged its traceback."""
        try:
            yield
        except DayaheadError as error:
            self.progress.found.append(self.problem(kind, subject, str(error)))
        except Exception as error:
            cause = f"failed unexpectedly with {type(error).__name__}: {error}"
            self.progress.found.append(
                self.problem(kind, subject, f"{self.timetable.zone.code} {subject} {cause}")
            )

    @contextmanager
    def step_of(self, model: Model, subject: str) -> Iterator[None]:
        """A young zone is no failure for want of a model that nobody asked for."""
        with self.step(subject):
            try:
                yield
            except ShortHistoryError as error:
                if not self.has_default_models or model is self.models[0]:
                    raise
                self.progress.found.append(self.problem("missing", model.label, str(error)))

    def fetch(self, deadline: datetime | None = None) -> None:
        """When this fails or overruns, the models still get their chance with what is stored."""
        if self.offline:
            return
        # Not at the top: the sources are slow to import, and an offline run has no use for them.
        from tasks.ingest import ingest_zone

        history_days: dict[str, int] = {"price": 1}
        fewest_days: dict[str, int] = {}
        for need in (need for model in self.models for need in model.needs()):
            if need.optional and need.fewest_days is None:
                fewest_days[need.series] = min(need.days, fewest_days.get(need.series, need.days))
            days = min(need.days, max(need.fewest_days or need.days, _AMPLE_DAYS))
            history_days[need.series] = max(days, history_days.get(need.series, 0))
        seconds = None
        if deadline:
            seconds = max((deadline - clock.now()).total_seconds(), _SHORTEST_FETCH_SECONDS)
        code, sources = self.timetable.zone.code, self.timetable.settings.sources
        try:
            ingest = ingest_zone.with_options(timeout_seconds=seconds)
            root = self.operation.warehouse.root
            notes = ingest(root, code, self.day, history_days, sources, fewest_days)
        except TimeoutError:
            notes = [f"{code}: fetching was stopped at the cut-off, and goes on in the next run."]
        except DayaheadError as error:
            notes = [str(error)]
        except Exception as error:
            notes = [f"{code}: fetching failed unexpectedly with {type(error).__name__}: {error}"]
        for note in notes:
            warn(note)

    def issue(self, models: Sequence[Model], horizon: int | None) -> None:
        """Each model's forecast. An earlier try counts only if it stands."""
        progress, horizon = self.progress, horizon or self.timetable.settings.horizon
        labels = [model.label for model in models]
        progress.found = [problem for problem in progress.found if problem.subject not in labels]
        outcomes = {outcome.model: outcome for outcome in progress.outcomes}
        for model in models:
            with self.step_of(model, model.label):
                outcome = self.forecast(model, self.day, horizon, "daily")
                if outcome.days_done or model.label not in outcomes:
                    outcomes[model.label] = outcome
        progress.outcomes = [outcomes[each.label] for each in self.models if each.label in outcomes]

    def forecast(self, model: Model, day: date, horizon: int, origin: Origin) -> Outcome:
        inputs: InputSet = "afternoon" if origin == "afternoon" else "gate"
        request = Request(day, day, horizon, inputs, origin, runtime.flow_run.id)
        root = self.operation.warehouse.root
        return forecast_day(root, as_is(self.timetable.zone), as_is(model), as_is(request))

    def export(self) -> None:
        with self.step("export"):
            if self.operation.settings.exports:
                renew_curve(as_is(self.operation), self.timetable.zone.code)
            else:
                renew_curve.fn(self.operation, self.timetable.zone.code)

    def report(self) -> None:
        root, code = self.operation.warehouse.root, self.timetable.zone.code
        with self.step("report"):
            write_report(root, code)

    def raise_alerts(self, about_day: date | None) -> None:
        """Add what the warehouse shows to be wrong, and tell the operator."""
        if not self.is_unattended:
            return
        failed = {
            problem.subject
            for problem in self.progress.found
            if problem.kind in ("failure", "missing")
        }
        with self.step("health check"):
            standing = problems(self.operation, self.timetable, about_day, self.models)
            self.progress.found += [each for each in standing if each.subject not in failed]
        alert(as_is(self.operation), as_is(self.progress.found))


def zone_runs(
    operation: Operation,
    zones: Sequence[str],
    models: Sequence[str] | None,
    day: date | None,
    offline: bool,
) -> list[ZoneRun]:
    """What is given here goes before what the settings file says."""
    check_names(operation)
    runs = []
    for zone in resolve(operation.warehouse, zones, models or DAILY_MODELS)[0]:
        timetable = operation.timetable(zone)
        settings = timetable.settings
        _, chosen = resolve(operation.warehouse, [zone.code], models or settings.models)
        is_default = not models and "models" not in settings.model_fields_set
        delivery_day = day or date.fromordinal(zone.today().toordinal() + 1)
        is_offline, progress = offline or settings.offline, Progress(delivery_day)
        runs.append(ZoneRun(operation, timetable, chosen, is_offline, is_default, progress))
    return runs


def for_each(
    runs: Sequence[ZoneRun],
    step: Callable[[ZoneRun], None],
    first: Callable[[ZoneRun], None] = lambda run: None,
) -> None:
    """Several zones' `step` at once, each after its `first` on this thread, which can time out."""
    if len(runs) == 1:
        first(runs[0])
        return step(runs[0])
    pool, steps = ThreadPoolExecutor(core_count()), []
    try:
        # One limit for all, as a zone that lifted its own would lift the others' too.
        with one_blas_thread():
            for run in runs:
                first(run)
                steps.append(pool.submit(copy_context().run, on_this_core()(step), run))
            for each in steps:
                each.result()
    finally:
        pool.shutdown(cancel_futures=True)


def final_state(runs: Sequence[ZoneRun]) -> State[list[Outcome]]:
    """Failed if anything failed; else Completed, named Degraded or Warning if not all is well."""
    outcomes = [outcome for run in runs for outcome in run.progress.outcomes]
    found = [problem for run in runs for problem in run.progress.found]
    others = [problem for problem in found if problem.kind != "failure"]
    for problem in others:
        if problem.kind != "degraded":
            warn(str(problem))
    if failures := [problem.message for problem in found if problem.kind == "failure"]:
        raise RunFailedError("\n".join(dict.fromkeys(failures)), outcomes)
    is_degraded = any(outcome.days_degraded for outcome in outcomes) or any(
        problem.kind == "degraded" for problem in others
    )
    name = "Degraded" if is_degraded else "Warning" if others else "Completed"
    return Completed(name=name, message="\n".join(map(str, others)) or None, data=outcomes)
