"""`dayahead serve`."""

import os
import stat
import sys
from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer

from dayahead.resources import resource_folder
from flows.cli.options import SettingsOption, WarehouseOption, find_own_models, settings_file
from flows.server.passwords import new_password

_NO_PASSWORD = '# password = "user:password"'


def serve(
    settings: SettingsOption = None,
    host: Annotated[str | None, typer.Option(help="Default: 127.0.0.1.")] = None,
    port: Annotated[int | None, typer.Option(min=1, max=65535, help="Default: 4200.")] = None,
    example: Annotated[
        bool, typer.Option("--example", help="Print example settings with a new password; stop.")
    ] = False,
    password_file: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="Keeps the password if the settings have none. Made if missing."
        ),
    ] = None,
    site_port: Annotated[
        int | None, typer.Option(min=1, max=65535, help="Run the read-only site too, on this port.")
    ] = None,
    warehouse: WarehouseOption = None,
) -> None:
    """Start Prefect's server and UI, and run the schedules."""
    if example:
        _print_example()
        return
    from dayahead.pipeline.operation.settings import read_operation

    operation = read_operation(settings_file(settings), warehouse)
    find_own_models(settings)
    # The service's log is the place for Prefect's own lines.
    if os.environ.get("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL") == "CRITICAL":
        del os.environ["PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL"]
    from flows.server import serving

    host, port = host or operation.settings.host, port or operation.settings.port
    serving.serve(operation, host, port, password_file, site_port)


def _print_example() -> None:
    # The shell has made the file that we print to readable by everyone.
    with suppress(OSError):
        if stat.S_ISREG(os.fstat(descriptor := sys.stdout.fileno()).st_mode):
            os.fchmod(descriptor, stat.S_IRUSR | stat.S_IWUSR)
    text = (resource_folder("deployments") / "dayahead.toml").read_text("utf-8")
    print(text.replace(_NO_PASSWORD, f'password = "{new_password()}"'), end="")


COMMANDS = {"serve": serve}
