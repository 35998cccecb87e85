"""The `dayahead` command. Commands import what they need when they run, so help comes at once."""

import atexit
import gc
import logging
import os
import sys
from collections.abc import Sequence
from importlib import import_module
from typing import Annotated

import typer

from dayahead import __version__
from dayahead.errors import DayaheadError
from flows.cli.options import WarehouseOption

# Modules of this package, each with a dict `COMMANDS`, in the order of the help page.
_MODULES = (
    "demo",
    "importing",
    "withdrawing",
    "ingest",
    "forecasting",
    "evaluation",
    "feeds",
    "serving",
    "querying",
    "listing",
    "upkeep",
    "compiling",
)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"dayahead {__version__}")
        raise typer.Exit


def _options(
    warehouse: WarehouseOption = None,
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Electricity price forecasts and jump flags, from market data to SQL."""
    if warehouse:
        os.environ["DAYAHEAD_WAREHOUSE"] = str(warehouse)


def _application() -> typer.Typer:
    application = typer.Typer(add_completion=False, rich_markup_mode=None)
    application.callback()(_options)
    for module in _MODULES:
        for name, command in import_module(f"{__name__}.{module}").COMMANDS.items():
            application.command(name)(command)
    return application


def _log_to_stderr(debug: bool) -> None:
    handler = logging.StreamHandler()
    for name in ("dayahead", "dayahead.messages"):
        logger = logging.getLogger(name)
        logger.handlers, logger.propagate = [handler], False
        logger.setLevel(logging.INFO)
    if not debug:
        # Prefect would print a traceback for every refusal, and a line for every task.
        os.environ.setdefault("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", "CRITICAL")


def main(arguments: Sequence[str] | None = None) -> int:
    debug = bool(os.environ.get("DAYAHEAD_DEBUG"))
    _log_to_stderr(debug)
    # Imports allocate millions of objects that stay alive; collecting every 700 costs seconds.
    gc.set_threshold(50_000)
    # Nor need they be collected at the end.
    atexit.register(gc.freeze)
    command = typer.main.get_command(_application())
    arguments = (sys.argv[1:] if arguments is None else arguments) or ["--help"]
    try:
        status = command.main(arguments, prog_name="dayahead", standalone_mode=False)
    except typer.TyperException as error:
        return _fail(error.format_message(), 2)
    except DayaheadError as error:
        return _fail(str(error))
    except Exception as error:
        if debug:
            raise
        return _fail(f"Unexpected {type(error).__name__}: {error}. DAYAHEAD_DEBUG=1 shows where.")
    return status or 0


def _fail(message: str, status: int = 1) -> int:
    print(f"Error: {message}", file=sys.stderr)
    return status
