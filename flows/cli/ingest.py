"""`dayahead ingest`."""

from datetime import date
from typing import Annotated

import typer

from flows.cli.doctor import doctor
from flows.cli.options import WarehouseOption, ZonesArgument, day_option
from flows.server.connecting import connected

_START = "The first delivery day. Default: 30 days back, or the newest stored day if that is older."


def ingest(
    zones: ZonesArgument,
    source: Annotated[
        str | None, typer.Option(metavar="NAME", help="Ask only this source, such as smard.")
    ] = None,
    start: Annotated[date | None, day_option(_START)] = None,
    end: Annotated[date | None, day_option("The last delivery day. Default: tomorrow.")] = None,
    refresh: Annotated[bool, typer.Option("--refresh", help="Fetch stored days again.")] = False,
    warehouse: WarehouseOption = None,
) -> None:
    """Download the zones' prices, load and generation."""
    from dayahead.store.warehouse import Warehouse
    from flows.ingest import ingest as ingest_flow

    with connected():
        ingest_flow(zones, source, start, end, refresh, str(Warehouse(warehouse).root))


COMMANDS = {"ingest": ingest, "doctor": doctor}
