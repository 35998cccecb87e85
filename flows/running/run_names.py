"""What a flow's run is called in Prefect's UI: its zones, models and days."""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import PurePath

import httpx
from prefect import get_client, runtime

_NAMED = 3


def run_name() -> str:
    given = runtime.flow_run.parameters
    days = [str(given[name]) for name in ("day", "start", "end") if given.get(name)]
    words = [
        str(runtime.flow_run.flow_name),
        _listed([PurePath(file).name for file in given.get("files") or ()]),
        _listed(given.get("zones") or [given.get("zone") or ""]),
        _listed(given.get("models") or ()),
        " to ".join(days),
    ]
    return " ".join(filter(None, words))


def name_the_day(day: object) -> None:
    """For a run that was given no day, and has now worked it out."""
    if (identifier := runtime.flow_run.id) and not runtime.flow_run.parameters.get("day"):
        with suppress(httpx.HTTPError), get_client(sync_client=True) as client:
            client.update_flow_run(identifier, name=f"{run_name()} {day}")


def _listed(names: Sequence[str]) -> str:
    more = f" and {len(names) - _NAMED} more" if len(names) > _NAMED else ""
    return ", ".join(names[:_NAMED]) + more
