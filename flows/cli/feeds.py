"""`dayahead export` and `dayahead site`."""

import sys
from datetime import date
from pathlib import Path
from typing import Annotated, get_args

import typer

from dayahead.errors import UsageError
from dayahead.pipeline.exporting import Format
from flows.cli.options import SettingsOption, WarehouseOption, day_option, settings_file


def export(
    zone: Annotated[str, typer.Argument(metavar="ZONE", help="A zone's code.")],
    output: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Default: standard output.")
    ] = None,
    format: Annotated[
        Format | None, typer.Option(help="Default: as the file's name ends, or csv.")
    ] = None,
    start: Annotated[date | None, day_option("The first delivery day. Default: all.")] = None,
    end: Annotated[date | None, day_option("The last delivery day. Default: all.")] = None,
    hourly: Annotated[bool, typer.Option("--hourly", help="The mean of each hour.")] = False,
    unit: Annotated[
        str | None,
        typer.Option(metavar="U", help="kWh, MWh, or a unit of the currency such as ct/kWh."),
    ] = None,
    timezone: Annotated[
        str | None, typer.Option(metavar="TZ", help="Of start_local. Default: the market's clock.")
    ] = None,
    warehouse: WarehouseOption = None,
) -> None:
    """Write a zone's price curve: the auction's prices, then the newest forecast."""
    from dayahead.pipeline.exporting import files, placing
    from dayahead.store.warehouse import Warehouse

    format = format or (_format_of(output) if output else "csv")
    if output is None and format in ("parquet", "xlsx") and sys.stdout.isatty():
        raise UsageError(f"A {format} file is not for a terminal. Name one with --output.")
    shape = files.Shape(format, hourly, unit, timezone)
    content = files.export(Warehouse(warehouse), zone, shape, start, end)
    if output:
        placing.put_in_place(output, content, "curve")
        print(output)
    else:
        sys.stdout.buffer.write(content)


def _format_of(path: Path) -> Format:
    formats: dict[str, Format] = {f".{name}": name for name in get_args(Format)}
    if path.suffix.lower() not in formats:
        raise UsageError(f"{path} does not end in {', '.join(formats)}. Give --format.")
    return formats[path.suffix.lower()]


def site(
    host: Annotated[str | None, typer.Option(help="Default: 127.0.0.1.")] = None,
    port: Annotated[int | None, typer.Option(min=1, max=65535, help="Default: 4300.")] = None,
    public: Annotated[
        bool, typer.Option("--public", help="Allow a host beyond loopback with no token.")
    ] = False,
    settings: SettingsOption = None,
    warehouse: WarehouseOption = None,
) -> None:
    """Serve the read-only site, its API and its feeds. DAYAHEAD_SITE_TOKEN sets a token."""
    from flows.site import serving

    serving.serve(settings_file(settings), warehouse, host, port, public)


COMMANDS = {"export": export, "site": site}
