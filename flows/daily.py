"""The `daily` flow."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import date, timedelta
from pathlib import Path
from typing import Annotated

from prefect import flow, runtime
from pydantic import Field

from dayahead.errors import DayaheadError
from dayahead.markets.zones import Zone
from dayahead.models.base import Model
from dayahead.models.registry import DAILY_MODELS
from dayahead.pipeline.forecasting import Request, resolve
from dayahead.store.warehouse import Warehouse
from flows.follow_up import follow_up
from flows.jobs import Outcome, run_job
from flows.parameters import Folder, Horizon, Models, Zones
from tasks.forecasts import plan
from tasks.messages import warn

_AMPLE_DAYS = 1456


@flow(persist_result=False)
def daily(
    zones: Zones,
    day: Annotated[date | None, Field(description="The delivery day; by default tomorrow")] = None,
    models: Models | None = None,
    horizon: Horizon = 1,
    offline: Annotated[bool, Field(description="Use what is stored, and fetch nothing")] = False,
    warehouse: Folder = None,
) -> list[Outcome]:
    """Ingest, validate and clean the newest data, recalibrate the models, and publish."""
    store = Warehouse(warehouse)
    chosen_zones, chosen_models = resolve(store, zones, models or DAILY_MODELS)
    outcomes: list[Outcome] = []
    failures: list[str] = []
    for zone in chosen_zones:
        delivery_day = day or zone.today() + timedelta(days=1)
        request = Request(delivery_day, delivery_day, horizon, "gate", "daily", runtime.flow_run.id)
        if not offline:
            _ingest(store.root, zone, delivery_day, chosen_models)
        before = len(outcomes)
        for model in chosen_models:
            with _noting_failure(failures, f"{zone.code} {model.label}"):
                outcomes.append(run_job(store.root, plan(store.root, zone, model, request)))
        if len(outcomes) > before:
            with _noting_failure(failures, zone.code):
                follow_up(store.root, zone.code, chosen_models, daily=True)
    if failures:
        raise DayaheadError("\n".join(failures))
    return outcomes


@contextmanager
def _noting_failure(failures: list[str], what: str) -> Iterator[None]:
    """One zone or model that fails does not stop the others. Prefect has logged the traceback."""
    try:
        yield
    except DayaheadError as error:
        failures.append(str(error))
    except Exception as error:
        failures.append(f"{what} failed unexpectedly: {type(error).__name__}: {error}")


def _ingest(warehouse: Path, zone: Zone, day: date, models: Sequence[Model]) -> None:
    """When this fails the models still get their chance, with what is stored."""
    from tasks.ingest import ingest_zone

    history_days: dict[str, int] = {}
    for need in (need for model in models for need in model.needs()):
        # A model that takes all the history there is gets four years fetched.
        days = min(need.days, max(need.fewest_days or need.days, _AMPLE_DAYS))
        history_days[need.series] = max(days, history_days.get(need.series, 0))
    try:
        notes = ingest_zone(warehouse, zone.code, day, history_days)
    except DayaheadError as error:
        notes = [str(error)]
    for note in notes:
        warn(note)
