"""Planning which days a model has still to forecast, and forecasting them."""

import hashlib
import uuid
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any

import numpy as np

from dayahead.errors import DataError, ShortHistoryError, UsageError
from dayahead.markets import clock
from dayahead.markets.rules import describe_rules
from dayahead.markets.series import InputSet, known_horizons
from dayahead.markets.zones import Zone, find_zone
from dayahead.models.base import LONGEST_HORIZON, Forecast, Model
from dayahead.models.information.history import History
from dayahead.models.information.view import MarketView
from dayahead.models.issuing import Issue, issue
from dayahead.models.percentiles.replay import REPLAYED_DAYS
from dayahead.models.plugins import PluginError, Unavailable
from dayahead.models.registry import parse_model
from dayahead.pipeline.forecasting.code_version import code_version
from dayahead.pipeline.forecasting.histories import read_history
from dayahead.pipeline.forecasting.replaying import Replay
from dayahead.store.results import Origin, Run, recalibrations
from dayahead.store.snapshot import Snapshot
from dayahead.store.tables.data import QUARANTINE
from dayahead.store.warehouse import Warehouse
from dayahead.store.zones import known_zones

_YEARS = range(1980, 2101)


@dataclass(frozen=True)
class Request:
    """The forecasts that a flow wants of each model in a zone."""

    first_day: date
    last_day: date
    horizon: int
    inputs: InputSet
    origin: Origin
    flow_run_id: str | None = None

    def __post_init__(self) -> None:
        if self.last_day < self.first_day:
            raise UsageError(f"The end, {self.last_day}, is before the start, {self.first_day}.")
        if self.first_day.year not in _YEARS or self.last_day.year not in _YEARS:
            raise UsageError(f"Days must lie in the years {_YEARS[0]} to {_YEARS[-1]}.")
        if not 1 <= self.horizon <= LONGEST_HORIZON:
            raise UsageError(f"The horizon is 1 to {LONGEST_HORIZON} days, not {self.horizon}.")

    @property
    def span(self) -> tuple[date, date]:
        """Of the days with which the forecasts begin."""
        shift = timedelta(days=known_horizons(self.inputs))
        return self.first_day + shift, self.last_day + shift


@dataclass(frozen=True, eq=False)
class Job:
    """All that is needed to forecast `days`, with no link to the warehouse."""

    run: Run
    model: Model
    history: History
    days: list[date]  # those that are not done already
    skipped: int
    replay: Replay | None = None  # where the percentiles come from earlier forecasts
    earlier_days: frozenset[date] = frozenset()  # forecast only for those percentiles

    @property
    def all_days(self) -> list[date]:
        """To be forecast, and handed to `publish` in this order."""
        return sorted(self.earlier_days.union(self.days))

    def completed(self, issues: Sequence[Issue]) -> list[Issue]:
        """Those of the days that were asked for, with any percentiles that a replay adds."""
        asked = [issue for issue in issues if issue.day not in self.earlier_days]
        if self.replay is None:
            return asked
        self.replay.add(issues)
        return [self.replay.complete(issue) for issue in asked]


def resolve(
    warehouse: Warehouse, zones: Sequence[str], models: Sequence[str]
) -> tuple[list[Zone], list[Model]]:
    """Names to zones and models, each once."""
    known = known_zones(warehouse.snapshot())
    found = {zone.code: zone for zone in (find_zone(code, known) for code in zones)}
    parsed = {model.label: model for model in map(parse_model, models)}
    if not found or not parsed:
        raise UsageError("Name at least one zone and one model.")
    return list(found.values()), list(parsed.values())


def plan(warehouse: Warehouse, zone: Zone, model: Model, request: Request) -> Job:
    """Refuses if the data cannot support any one of the days."""
    snapshot = warehouse.snapshot()
    first, last = request.span
    first -= timedelta(days=REPLAYED_DAYS if model.needs_replay else 0)
    history = read_history(snapshot, zone, model.needs(), last, first)
    try:
        return plan_job(snapshot, history, model, request)
    except DataError as error:
        raise type(error)(f"{error}{_quarantine_hint(warehouse.snapshot(), zone, model)}") from None


def plan_job(snapshot: Snapshot, history: History, model: Model, request: Request) -> Job:
    """`snapshot` tells which days are done already."""
    if isinstance(model, Unavailable):
        raise PluginError(model.cause)
    known = known_horizons(request.inputs)
    if known and not model.renews:
        raise UsageError(f"{model.label} does not forecast in the afternoon.")
    zone, horizon = history.zone, min(request.horizon, model.longest_horizon + known)
    done = _done(snapshot, zone, model, request)
    asked = clock.day_range(*request.span).tolist()
    fingerprints, replay = {}, None
    if model.needs_replay:
        replay = Replay(model, history, request.inputs, *request.span)
        replay.recall(snapshot, max(horizon - known, 1))
    for day in asked:
        view = MarketView(history, day, request.inputs, model.needs())
        try:
            view.check()
        except DataError as error:
            raise type(error)(f"{model.label}: {error}{_window_hint(model, error)}") from None
        fingerprint = replay.fingerprint(day) if replay else view.fingerprint()
        done_horizon, done_fingerprint = done.get(day, (0, ""))
        if done_horizon < horizon or done_fingerprint != fingerprint:
            fingerprints[day] = fingerprint
    run = Run(
        run_id=uuid.uuid4().hex[:16],
        zone=zone.code,
        model=model.label,
        parameters=model.model_dump_json(),
        inputs=request.inputs,
        origin=request.origin,
        horizon=horizon,
        first_day=request.span[0],
        last_day=request.span[1],
        days_planned=len(fingerprints),
        code_version=code_version(type(model)),
        fingerprint=hashlib.sha256("".join(fingerprints.values()).encode()).hexdigest(),
        started_at=clock.now(),
        flow_run_id=request.flow_run_id,
        rules=describe_rules(zone, {name: history.owner(name) for name in history.observed}),
    )
    days = list(fingerprints)
    earlier = frozenset(replay.missing(days).difference(days) if replay else ())
    return Job(run, model, history, days, len(asked) - len(days), replay, earlier)


def _done(
    snapshot: Snapshot, zone: Zone, model: Model, request: Request
) -> dict[date, tuple[int, str]]:
    """The horizon and fingerprint of each day's newest result that this code would give again.

    A backfill is content with a daily run's result where it has none of its own. A daily run is
    not content with a backfill's: it has to put its forecast on record.
    """
    rows = recalibrations(snapshot, zone.code, model.label, request.span).to_pylist()
    newest: dict[date, dict[str, Any]] = {}
    for origin in dict.fromkeys(["daily", "afternoon", request.origin]):
        mine = (row for row in rows if (row["origin"], row["inputs"]) == (origin, request.inputs))
        newest |= {row["first_day"]: row for row in mine}
    code = code_version(type(model))
    return {
        day: (row["longest_horizon"], row["fingerprint"])
        for day, row in newest.items()
        if row["code_version"] == code
    }


def _window_hint(model: Model, error: DataError) -> str:
    is_helped = isinstance(error, ShortHistoryError) and "window" in type(model).model_fields
    is_helped = is_helped and model.needs()[0].fewest_days is None
    return f" Or choose a shorter window, with {model.name}:window=N." if is_helped else ""


def _quarantine_hint(snapshot: Snapshot, zone: Zone, model: Model) -> str:
    rows = snapshot.read(QUARANTINE, ["series", "rule", "reason"], zone=zone.code).to_pandas()
    reasons = rows.loc[(rows["series"] == model.target) & (rows["rule"] == "frozen"), "reason"]
    if reasons.empty:
        return ""
    return f" {len(reasons):,} values are in quarantine because {reasons.iloc[0]}."


def forecast_days(job: Job, days: Sequence[date]) -> list[Issue]:
    memo: dict[Any, Any] = {}
    model, run = job.model, job.run
    if run.code_version != code_version(type(model)):
        raise PluginError(
            f"A Dask worker has other code for {model.label}. Install the same on all."
        )
    issues, count = [], max(run.horizon - known_horizons(run.inputs), 1)
    for day in sorted(days):
        view = MarketView(job.history, day, run.inputs, model.needs(), memo)
        try:
            issues.append(issue(model, view, count))
        except DataError:
            if day not in job.earlier_days:
                raise
            # The percentiles do without this day's error.
            nothing = Forecast(np.full((count, 24), np.nan))
            issues.append(Issue(day, 60, nothing, view.fingerprint(), [], []))
    return issues
