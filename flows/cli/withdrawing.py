"""`dayahead withdraw`."""

from dataclasses import astuple, fields
from datetime import date
from typing import Annotated

import typer

from flows.cli.options import WarehouseOption, day_option
from flows.cli.output import print_table


def withdraw(
    document: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="A file's name, or its identifier in documents."),
    ] = None,
    zone: Annotated[str | None, typer.Option(metavar="Z", help="Only this zone.")] = None,
    series: Annotated[str | None, typer.Option(metavar="S", help="Only this series.")] = None,
    start: Annotated[date | None, day_option("Only from this delivery day.")] = None,
    end: Annotated[date | None, day_option("Only to this delivery day.")] = None,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Say what would change; change nothing.")
    ] = False,
    warehouse: WarehouseOption = None,
) -> None:
    """Undo a wrong import: take back a document's values, or a zone's series."""
    from dayahead.pipeline.intake.reparsing import Change
    from dayahead.pipeline.operation import withdrawing
    from dayahead.store.warehouse import Warehouse

    store = Warehouse(warehouse)
    result = withdrawing.withdraw(store, document, zone, series, start, end, dry_run=dry_run)
    for reason in result.unreadable:
        print(f"Yields no values: {reason!r}")
    print_table([field.name for field in fields(Change)], map(astuple, result.changes))
    if dry_run:
        print("Dry run: nothing was withdrawn.")
    else:
        print("Withdrawn. The archive and all forecasts stay; backfill again to redo a backfill.")


COMMANDS = {"withdraw": withdraw}
