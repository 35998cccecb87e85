"""`dayahead serve`."""

import os
from typing import Annotated

import typer

from dayahead.resources import resource_folder
from flows.cli.options import SettingsOption, WarehouseOption, settings_file


def serve(
    settings: SettingsOption = None,
    host: Annotated[str | None, typer.Option(help="Default: 127.0.0.1.")] = None,
    port: Annotated[int | None, typer.Option(min=1, max=65535, help="Default: 4200.")] = None,
    example: Annotated[
        bool, typer.Option("--example", help="Print an example settings file, and stop.")
    ] = False,
    warehouse: WarehouseOption = None,
) -> None:
    """Start Prefect's server and UI, and run the schedules."""
    if example:
        print((resource_folder("deployments") / "dayahead.toml").read_text("utf-8"), end="")
        return
    from dayahead.pipeline.operation.settings import read_operation

    operation = read_operation(settings_file(settings), warehouse)
    # The service's log is the place for Prefect's own lines.
    if os.environ.get("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL") == "CRITICAL":
        del os.environ["PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL"]
    from flows.server import serving

    serving.serve(operation, host or operation.settings.host, port or operation.settings.port)


COMMANDS = {"serve": serve}
