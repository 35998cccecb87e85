"""`dayahead run` and `dayahead backfill`."""

from collections.abc import Sequence
from datetime import date
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from flows.cli.options import WarehouseOption, ZonesArgument, day_option, find_own_models
from flows.cli.output import print_table
from flows.server.connecting import connected

if TYPE_CHECKING:
    from dayahead.store.warehouse import Warehouse
    from flows.running.jobs import Outcome

_MODEL = typer.Option("--model", metavar="M", help="name or name:key=value,key=value. Repeats.")
_TOO_LATE = """SELECT model FROM recalibrations
    WHERE zone = ? AND first_day = ? AND list_contains(?::TEXT[], run_id) AND NOT is_current
    ORDER BY model"""
_Horizon = Annotated[int, typer.Option(min=1, max=7, help="Forecast up to this many days ahead.")]


def run(
    zones: ZonesArgument,
    day: Annotated[date | None, day_option("The delivery day. Default: tomorrow.")] = None,
    models: Annotated[list[str] | None, _MODEL] = None,
    horizon: _Horizon = 1,
    offline: Annotated[bool, typer.Option("--offline", help="Skip ingestion.")] = False,
    warehouse: WarehouseOption = None,
) -> None:
    """Fetch the newest data and forecast tomorrow: the daily flow."""
    from dayahead.models.registry import DAILY_MODELS
    from dayahead.pipeline.forecasting.planning import resolve
    from dayahead.store.warehouse import Warehouse

    find_own_models()
    store = Warehouse(warehouse)
    resolve(store, zones, models or DAILY_MODELS)
    from flows.daily import daily
    from flows.running.zone_runs import RunFailedError

    try:
        with connected():
            outcomes = daily(zones, day, models, horizon, offline, str(store.root))
    except RunFailedError as error:
        print_forecasts(store, error.outcomes)
        raise
    print_forecasts(store, outcomes)


def print_forecasts(store: "Warehouse", outcomes: Sequence["Outcome"]) -> None:
    """A table for each zone: the first day's intervals down, the price models across."""
    query = """
        SELECT model, start_utc, strftime(start_local, '%H:%M'), round(price, 2) FROM forecasts
        WHERE zone = ? AND delivery_day = ? AND horizon = 1 AND inputs = 'gate'
    """
    from dayahead.store.excerpt import excerpt
    from dayahead.store.tables.data import PRICES
    from dayahead.store.tables.results import FORECASTS, RECALIBRATIONS

    for zone, day in dict.fromkeys((each.zone, each.first_day) for each in outcomes):
        with excerpt(store, zone) as stored:
            stored.show(FORECASTS, RECALIBRATIONS, since=day)
            stored.show(PRICES, since=stored.newest_file_day(PRICES))
            connection = stored.connection
            rows = connection.execute(query, [zone, day]).fetchall()
            prices = {(model, start): price for model, start, _, price in rows}
            shown = {row[0] for row in rows}
            models = [each.model for each in outcomes if each.zone == zone and each.model in shown]
            if not models:
                continue
            facts = (
                "SELECT unit, timezone FROM prices JOIN zones USING (zone) WHERE zone = ? LIMIT 1"
            )
            [(unit, timezone)] = connection.execute(facts, [zone]).fetchall()
            print(f"\n{zone}, {day:%A %Y-%m-%d}, in {unit}, on the clock of {timezone}")
            starts = sorted({(start, local) for model, start, local, _ in rows if model in models})
            table = [[local, *(prices.get((m, start)) for m in models)] for start, local in starts]
            print_table(["start", *models], table)
            ran = [each.run_id for each in outcomes if each.run_id]
            if late := connection.execute(_TOO_LATE, [zone, day, ran]).fetchall():
                print(
                    f"The gate has closed. For {', '.join(model for (model,) in late)} this is "
                    "the forecast that stood at the gate; the new one is in forecast_history."
                )


def backfill(
    zones: ZonesArgument,
    models: Annotated[list[str], _MODEL],
    start: Annotated[date, day_option("The first day to forecast at horizon 1.")],
    end: Annotated[date, day_option("The last day to forecast at horizon 1.")],
    horizon: _Horizon = 1,
    inputs: Annotated[
        Literal["gate", "published", "afternoon"],
        typer.Option(help="What is public at the gate; as in the papers; or after the results."),
    ] = "gate",
    dask_scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Compute on this Dask cluster.")
    ] = None,
    warehouse: WarehouseOption = None,
) -> None:
    """Forecast past days as they would have been at each gate."""
    from dayahead.pipeline.forecasting.planning import Request, resolve
    from dayahead.store.warehouse import Warehouse

    find_own_models()
    store = Warehouse(warehouse)
    resolve(store, zones, models)
    Request(start, end, horizon, inputs, "backfill")
    from flows.backfill import backfill as backfill_flow

    with connected():
        outcomes = backfill_flow(
            zones, models, start, end, horizon, inputs, str(store.root), dask_scheduler
        )
    rows = [(o.zone, o.model, o.days_done, o.days_skipped, o.days_degraded) for o in outcomes]
    print_table(["zone", "model", "days_written", "days_skipped", "days_degraded"], rows)


COMMANDS = {"run": run, "backfill": backfill}
