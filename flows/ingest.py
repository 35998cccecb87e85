"""The `ingest` flow."""

from datetime import date
from typing import Annotated

from prefect import flow
from pydantic import Field

from dayahead.errors import DayaheadError
from dayahead.markets.zones import find_zone
from dayahead.store.warehouse import Warehouse
from dayahead.store.zones import known_zones
from flows.running.parameters import Folder, Zones
from flows.running.run_names import run_name
from tasks.ingest import ingest_range


@flow(flow_run_name=run_name, persist_result=False)
def ingest(
    zones: Zones,
    source: Annotated[str | None, Field(description="The only source to ask")] = None,
    start: Annotated[date | None, Field(description="The first delivery day")] = None,
    end: Annotated[date | None, Field(description="The last delivery day")] = None,
    refresh: Annotated[bool, Field(description="Fetch stored days again")] = False,
    warehouse: Folder = None,
) -> None:
    """Download, validate and clean every series that the zones' sources offer."""
    store = Warehouse(warehouse)
    known = known_zones(store.snapshot())
    failures = []
    for code in dict.fromkeys([find_zone(zone, known).code for zone in zones]):
        try:
            ingest_range(store.root, code, source, start, end, refresh)
        except DayaheadError as error:
            failures.append(str(error))
    if failures:
        raise DayaheadError("\n".join(dict.fromkeys(failures)))
