"""`dayahead import` and `dayahead reparse`."""

from dataclasses import astuple, fields
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from flows.cli.options import WarehouseOption
from flows.cli.output import print_table

if TYPE_CHECKING:
    from dayahead.pipeline.intake.loading import Loaded
    from dayahead.reading.documents import Reading

_DryRun = Annotated[bool, typer.Option("--dry-run", help="Say what would change; store nothing.")]


def _text(metavar: str, help: str) -> typer.models.OptionInfo:
    option: typer.models.OptionInfo = typer.Option(metavar=metavar, help=help)
    return option


def import_(
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="Files, zips or folders.")],
    zone: Annotated[
        str | None, _text("Z", "The zone of a plain table, or the one to pick from a file.")
    ] = None,
    timezone: Annotated[
        str | None, _text("TZ", "The clock of times with no offset, and of a new zone.")
    ] = None,
    country: Annotated[str | None, _text("CC", "Whose holidays a new zone has.")] = None,
    column: Annotated[
        list[str] | None, _text("HEADER=SERIES", "What a column, by header or position, holds.")
    ] = None,
    date_order: Annotated[
        Literal["dmy", "mdy", "ymd"] | None, typer.Option(help="Where the dates do not tell.")
    ] = None,
    decimal: Annotated[
        Literal[".", ","] | None, typer.Option(help="Where the numbers do not tell.")
    ] = None,
    encoding: Annotated[str | None, _text("NAME", "Such as cp1250.")] = None,
    sheet: Annotated[str | None, _text("NAME", "The sheet of a workbook.")] = None,
    unit: Annotated[
        str | None, _text("CUR/MWh", "The prices' unit, or such as GW, where the file names none.")
    ] = None,
    where: Annotated[
        list[str] | None, _text("HEADER=VALUE", "Only the rows that have this value.")
    ] = None,
    dry_run: _DryRun = False,
    warehouse: WarehouseOption = None,
) -> None:
    """Import publishers' files and plain tables. If one is refused, none is stored."""
    from dayahead.pipeline.intake.importing import import_files, parse_column, parse_where
    from dayahead.reading.documents import ReadOptions
    from dayahead.store.warehouse import Warehouse

    options = ReadOptions(
        timezone=timezone,
        columns=tuple(map(parse_column, column or ())),
        date_order=date_order,
        decimal=decimal,
        encoding=encoding,
        sheet=sheet,
        unit=unit,
        where=tuple(map(parse_where, where or ())),
    )
    imported = import_files(
        Warehouse(warehouse), files, options, zone=zone, country=country, dry_run=dry_run
    )
    _print_readings(imported.readings)
    if new := imported.new_zone:
        holidays = f"the holidays of {new.country}" if new.country else "no holidays"
        _say(f"New zone {new.code}, on the clock of {new.timezone}, with {holidays}.")
    _print_loaded(imported.loaded)
    if dry_run:
        _say("Dry run: nothing was stored.")
    imported.check()


def reparse(dry_run: _DryRun = False, warehouse: WarehouseOption = None) -> None:
    """Rebuild the observations from the raw archive, with today's parsers."""
    from dayahead.pipeline.intake import reparsing
    from dayahead.store.warehouse import Warehouse

    result = reparsing.reparse(Warehouse(warehouse), dry_run=dry_run)
    _say(f"Parsed {result.documents:,} archived document(s).")
    for reason in result.unreadable:
        _say(f"  Yields no values: {reason}")
    print()
    print_table([field.name for field in fields(reparsing.Change)], map(astuple, result.changes))
    if dry_run:
        _say("Dry run: nothing was stored.")


def _print_readings(readings: list["Reading"]) -> None:
    """Files that were understood alike are told once."""
    alike: dict[tuple[str, tuple[str, ...]], list[str]] = {}
    for reading in readings:
        alike.setdefault((reading.format, reading.notes), []).append(reading.name)
    for (format, notes), names in alike.items():
        others = f" and {len(names) - 1:,} more" if len(names) > 1 else ""
        _say(f"{names[0]}{others}: {format}")
        for note in notes:
            _say(f"  {note}")


def _print_loaded(loaded: list["Loaded"]) -> None:
    headers = "zone series unit minutes first last new revised unchanged quarantined"
    rows = [
        (
            *(each.zone, each.series, each.unit, ", ".join(map(str, each.minutes))),
            *(each.days or (None, None)),
            *(each.new, each.revised, each.unchanged, sum(each.quarantined.values())),
        )
        for each in loaded
    ]
    print()
    print_table(headers.split(), rows)
    remarks: dict[tuple[str, str], list[str]] = {}
    for each in loaded:
        quarantined = [
            f"{count:,} quarantined as {rule}" for rule, count in each.quarantined.items()
        ]
        for remark in (*quarantined, *each.warnings):
            remarks.setdefault((each.zone, remark), []).append(each.series)
    if remarks:
        print()
    for (zone, remark), series in remarks.items():
        _say(f"{zone} {', '.join(series)}: {remark}.")


def _say(line: str) -> None:
    """Names from files and archives must not steer the terminal."""
    print("".join(mark if mark.isprintable() else ascii(mark)[1:-1] for mark in line))


COMMANDS = {"import": import_, "reparse": reparse}
