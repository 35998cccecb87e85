"""The `evaluate` flow."""

from datetime import date
from typing import Annotated

from prefect import flow
from pydantic import Field

from dayahead.errors import DayaheadError
from dayahead.evaluation.comparison import Loss
from dayahead.pipeline.analysis.evaluating import Scope, zone_codes
from dayahead.store.warehouse import Warehouse
from flows.running.parameters import Folder, Horizon, Inputs, Models, Zones
from flows.running.run_names import run_name
from tasks.reports import evaluate_zone


@flow(flow_run_name=run_name, persist_result=False)
def evaluate(
    zones: Zones,
    models: Models | None = None,
    start: Annotated[date | None, Field(description="The first delivery day to score")] = None,
    end: Annotated[date | None, Field(description="The last delivery day to score")] = None,
    horizon: Horizon | None = None,
    inputs: Inputs | None = None,
    loss: Annotated[Loss, Field(description="What the tests of prices compare")] = "absolute",
    warehouse: Folder = None,
) -> None:
    """Score the stored forecasts on the days that they share, and test which are better."""
    store = Warehouse(warehouse)
    scope = Scope(models or (), start, end, horizon, inputs, loss)
    failures = []
    for zone in zone_codes(store, zones):
        try:
            evaluate_zone(store.root, zone, scope)
        except DayaheadError as error:
            failures.append(str(error))
    if failures:
        raise DayaheadError("\n".join(failures))
