"""Options that several commands share."""

import os
import sys
from datetime import date
from pathlib import Path
from typing import Annotated

import typer

from dayahead.errors import UsageError


def _iso_day(text: str) -> date:
    try:
        return date.fromisoformat(text)
    except ValueError:
        raise typer.BadParameter(f"'{text}' is not a day in the form 2025-01-31.") from None


def day_option(help: str) -> typer.models.OptionInfo:
    """For `Annotated[date, ...]`."""
    option: typer.models.OptionInfo = typer.Option(parser=_iso_day, metavar="DAY", help=help)
    return option


# Pass it to `Warehouse`, which supplies the default.
WarehouseOption = Annotated[
    Path | None,
    typer.Option(
        "--warehouse",
        metavar="FOLDER",
        help="The warehouse. Default: DAYAHEAD_WAREHOUSE, or ./warehouse.",
    ),
]
ZonesArgument = Annotated[list[str], typer.Argument(metavar="ZONE...", help="Zone codes.")]
SettingsOption = Annotated[
    Path | None,
    typer.Option(
        "--settings", metavar="FILE", help="Default: DAYAHEAD_SETTINGS, or ./dayahead.toml."
    ),
]


def settings_file(given: Path | None) -> Path | None:
    if named := given or os.environ.get("DAYAHEAD_SETTINGS"):
        return Path(named)
    return Path("dayahead.toml") if Path("dayahead.toml").exists() else None


def find_own_models(given: Path | None = None) -> None:
    """Make the models in the settings' files known to this command, and to what it starts."""
    from dayahead.pipeline.operation.model_files import export_model_files

    try:
        export_model_files(settings_file(given))
    except UsageError as error:
        # A command that is not about the settings can do without them.
        export_model_files(None)
        print(f"No model files are taken from the settings. {error}", file=sys.stderr)
