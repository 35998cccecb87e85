"""The `import` flow. The command of that name takes the same steps, without waiting for Prefect."""

from pathlib import Path
from typing import Annotated, Literal

from prefect import flow
from pydantic import Field

from dayahead.pipeline.intake.importing import parse_column, parse_where
from dayahead.reading.documents import ReadOptions
from dayahead.store.warehouse import Warehouse
from flows.running.parameters import Folder
from flows.running.run_names import run_name
from tasks.importing import import_paths


@flow(name="import", flow_run_name=run_name, persist_result=False)
def import_files(
    files: Annotated[
        list[str],
        Field(min_length=1, description="Full paths of files, zips or folders on the server"),
    ],
    zone: Annotated[
        str | None, Field(description="The zone of a plain table, or the one to pick from a file")
    ] = None,
    timezone: Annotated[
        str | None, Field(description="The clock of times with no offset, and of a new zone")
    ] = None,
    country: Annotated[str | None, Field(description="Whose holidays a new zone has")] = None,
    columns: Annotated[
        list[str] | None, Field(description="Each HEADER=SERIES, where headers do not tell")
    ] = None,
    date_order: Annotated[
        Literal["dmy", "mdy", "ymd"] | None, Field(description="Where the dates do not tell")
    ] = None,
    decimal: Annotated[
        Literal[".", ","] | None, Field(description="Where the numbers do not tell")
    ] = None,
    encoding: Annotated[str | None, Field(description="Such as cp1250")] = None,
    sheet: Annotated[str | None, Field(description="The sheet of a workbook")] = None,
    unit: Annotated[str | None, Field(description="The prices' unit, such as EUR/MWh")] = None,
    dry_run: Annotated[bool, Field(description="Say what would change; store nothing")] = False,
    warehouse: Folder = None,
    where: Annotated[
        list[str] | None, Field(description="Each HEADER=VALUE, which the rows must have")
    ] = None,
) -> None:
    """Import publishers' files and plain tables. If one is refused, none is stored."""
    options = ReadOptions(
        timezone=timezone,
        columns=tuple(map(parse_column, columns or ())),
        date_order=date_order,
        decimal=decimal,
        encoding=encoding,
        sheet=sheet,
        unit=unit,
        where=tuple(map(parse_where, where or ())),
    )
    paths = [Path(file) for file in files]
    import_paths(Warehouse(warehouse).root, paths, options, zone, country, dry_run)
