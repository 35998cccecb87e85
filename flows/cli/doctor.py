"""`dayahead doctor`."""

import sys
from collections.abc import Sequence
from functools import cache
from typing import TYPE_CHECKING, Annotated

import typer

from dayahead.errors import DayaheadError
from flows.cli.options import WarehouseOption, ZonesArgument
from flows.cli.output import print_table

if TYPE_CHECKING:
    from dayahead.pipeline.operation.doctor.findings import Finding


def doctor(
    zones: ZonesArgument,
    source: Annotated[
        str | None, typer.Option(metavar="NAME", help="Ask only this source, such as smard.")
    ] = None,
    patient: Annotated[
        bool, typer.Option("--patient", help="Wait for rate limits, also beyond a minute.")
    ] = False,
    warehouse: WarehouseOption = None,
) -> None:
    """Try the zones' sources and check the set-up. Stores nothing."""
    from dayahead.network.settings import Settings
    from dayahead.pipeline.operation.doctor.examination import examine
    from dayahead.store.warehouse import Warehouse

    settings = Settings(vault=cache(_configured_block))
    found = examine(Warehouse(warehouse), zones, settings, source, patient, _say)
    rows = []
    for probe in found.probes:
        start, minutes = probe.newest or (None, None)
        newest = None if start is None else f"{start.item():%Y-%m-%d %H:%M}"
        seconds = None if probe.seconds is None else round(probe.seconds, 1)
        rows.append(
            (probe.zone, probe.series, probe.source, probe.result, minutes, newest, seconds)
        )
    _print_findings("set-up", found.setup)
    if rows:
        print_table(
            ("zone", "series", "source", "result", "minutes", "newest_utc", "seconds"), rows
        )
        print()
    _print_findings("agreement", found.agreement)
    _print_findings("remarks", found.remarks)
    if found.faults:
        subjects = ", ".join(dict.fromkeys(fault.subject for fault in found.faults))
        raise DayaheadError(f"The check found faults: {subjects}.")


def _print_findings(title: str, findings: Sequence["Finding"]) -> None:
    if findings:
        rows = [(each.subject, "FAULT: " * each.is_fault + each.text) for each in findings]
        print_table((title, "finding"), rows)
        print()


def _say(text: str) -> None:
    print(text, file=sys.stderr)


def _configured_block(name: str) -> str | None:
    """Only a server that the user runs keeps blocks, so none is started."""
    from prefect.settings import get_current_settings

    from flows.server.connecting import check_reachable
    from tasks.ingest import secret_block

    if not (address := get_current_settings().api.url):
        return None
    try:
        check_reachable(address)
        return secret_block(name)
    except Exception as error:  # its text may quote the server's password
        _say(f"Prefect's server could not be asked for the block {name}: {type(error).__name__}")
        return None
