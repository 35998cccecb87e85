"""`dayahead evaluate`, `report` and `import-forecasts`. None of them needs a Prefect server."""

import sys
from dataclasses import astuple
from datetime import date
from pathlib import Path
from typing import Annotated, Literal

import typer

from flows.cli.options import WarehouseOption, ZonesArgument, day_option
from flows.cli.output import print_table

_Inputs = Literal["gate", "published"]


def _text(metavar: str, help: str, *names: str) -> typer.models.OptionInfo:
    option: typer.models.OptionInfo = typer.Option(*names, metavar=metavar, help=help)
    return option


def evaluate(
    zones: ZonesArgument,
    models: Annotated[
        list[str] | None, _text("M", "A model to compare. Repeats. Default: all.", "--model")
    ] = None,
    start: Annotated[date | None, day_option("The first delivery day to score.")] = None,
    end: Annotated[date | None, day_option("The last delivery day to score.")] = None,
    horizon: Annotated[int | None, typer.Option(min=1, max=7, help="Only this horizon.")] = None,
    inputs: Annotated[
        Literal[_Inputs, "afternoon"] | None, typer.Option(help="Only this input set.")
    ] = None,
    loss: Annotated[
        Literal["absolute", "squared"], typer.Option(help="What the tests of prices compare.")
    ] = "absolute",
    battery_size: Annotated[float, _text("MWH", "What the battery holds.")] = 1.0,
    battery_power: Annotated[float, _text("MW", "How fast it charges and discharges.")] = 1.0,
    battery_efficiency: Annotated[float, _text("SHARE", "Each way.")] = 0.95,
    battery_cost: Annotated[
        float | None,
        _text("PRICE", "Of energy discharged, in the prices' unit. Default: about 25 EUR/MWh."),
    ] = None,
    battery_cycles: Annotated[float, _text("N", "The most full cycles in a day.")] = 1.0,
    warehouse: WarehouseOption = None,
) -> None:
    """Score the stored forecasts on the days that they share, and test which are better."""
    from dayahead.evaluation.battery import Battery
    from dayahead.pipeline.analysis import evaluating
    from dayahead.pipeline.analysis.evaluation_tables import summaries
    from dayahead.store.warehouse import Warehouse

    store = Warehouse(warehouse)
    battery = Battery(battery_size, battery_power, battery_efficiency, battery_cost, battery_cycles)
    scope = evaluating.Scope(models or (), start, end, horizon, inputs, loss, battery)
    for zone in evaluating.zone_codes(store, zones):
        evaluation = evaluating.evaluate(store, zone, scope)
        for summary in summaries(evaluation):
            print(summary.title)
            print_table(summary.headers, summary.rows)
            print(*summary.notes, "", sep="\n")
        for note in evaluation.notes:
            print(note, file=sys.stderr)


def report(
    zone: Annotated[str, typer.Argument(metavar="ZONE", help="A zone's code.")],
    output: Annotated[
        Path | None, _text("FILE", "Default: reports/ZONE.html in the warehouse.")
    ] = None,
    inputs: Annotated[
        _Inputs | None, typer.Option(help="Default: gate, if it has any forecasts.")
    ] = None,
    warehouse: WarehouseOption = None,
) -> None:
    """Write a zone's report, one HTML file that works offline, and print its path."""
    from dayahead.report import write_report
    from dayahead.store.warehouse import Warehouse

    print(write_report(Warehouse(warehouse), zone, output, inputs))


def import_forecasts(
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="Files, zips or folders.")],
    zone: Annotated[str, _text("Z", "The zone, which must have prices already.")],
    model: Annotated[str | None, _text("NAME", "Whose the table's only column is.")] = None,
    column: Annotated[
        list[str] | None, _text("HEADER=NAME", "Whose a column, by header or position, is.")
    ] = None,
    horizon: Annotated[int, typer.Option(min=1, max=7, help="Days ahead they were made.")] = 1,
    inputs: Annotated[_Inputs, typer.Option(help="The input set that they compete in.")] = "gate",
    timezone: Annotated[str | None, _text("TZ", "The clock of times with no offset.")] = None,
    date_order: Annotated[
        Literal["dmy", "mdy", "ymd"] | None, typer.Option(help="Where the dates do not tell.")
    ] = None,
    decimal: Annotated[
        Literal[".", ","] | None, typer.Option(help="Where the numbers do not tell.")
    ] = None,
    encoding: Annotated[str | None, _text("NAME", "Such as cp1250.")] = None,
    sheet: Annotated[str | None, _text("NAME", "The sheet of a workbook.")] = None,
    warehouse: WarehouseOption = None,
) -> None:
    """Import a vendor's or a paper's price forecasts, as the model imported:NAME."""
    from dayahead.pipeline.forecasting import importing_forecasts
    from dayahead.pipeline.intake.importing import parse_column
    from dayahead.reading.documents import ReadOptions
    from dayahead.store.warehouse import Warehouse

    columns = tuple(map(parse_column, column or ()))
    options = ReadOptions(None, timezone, columns, date_order, decimal, encoding, sheet)
    imported, notes = importing_forecasts.import_forecasts(
        Warehouse(warehouse), files, zone, options, model=model, horizon=horizon, inputs=inputs
    )
    print(*notes, f"Stored as horizon {horizon}, among the {inputs} inputs.", "", sep="\n")
    print_table(["model", "first", "last", "stored", "unchanged"], map(astuple, imported))


COMMANDS = {"evaluate": evaluate, "report": report, "import-forecasts": import_forecasts}
