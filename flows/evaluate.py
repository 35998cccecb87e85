"""The `evaluate` flow."""

from datetime import date
from typing import Annotated

from prefect import flow
from pydantic import Field

from dayahead.errors import DayaheadError
from dayahead.evaluation.battery import Battery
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
    battery_size: Annotated[float, Field(gt=0, description="What the battery holds, in MWh")] = 1.0,
    battery_power: Annotated[float, Field(gt=0, description="Its power, in MW")] = 1.0,
    battery_efficiency: Annotated[
        float, Field(gt=0, le=1, description="Its efficiency each way")
    ] = 0.95,
    battery_cost: Annotated[
        float | None,
        Field(description="Of energy discharged, in the prices' unit; by default about 25 EUR/MWh"),
    ] = None,
    battery_cycles: Annotated[
        float, Field(gt=0, description="The most full cycles in a day")
    ] = 1.0,
) -> None:
    """Score the stored forecasts on the days that they share, and test which are better."""
    store = Warehouse(warehouse)
    battery = Battery(battery_size, battery_power, battery_efficiency, battery_cost, battery_cycles)
    scope = Scope(models or (), start, end, horizon, inputs, loss, battery)
    failures = []
    for zone in zone_codes(store, zones):
        try:
            evaluate_zone(store.root, zone, scope)
        except DayaheadError as error:
            failures.append(str(error))
    if failures:
        raise DayaheadError("\n".join(failures))
