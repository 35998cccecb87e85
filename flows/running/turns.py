"""Taking turns with other zones' runs. Under `serve`, a run that has to wait leaves its process.

Prefect then holds it as scheduled, and it goes on in a new process from what it had saved.
"""

import pickle
from collections.abc import Sequence
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from enum import IntEnum
from multiprocessing.connection import Connection
from typing import TYPE_CHECKING, NamedTuple

from prefect import get_client, runtime
from prefect.client.schemas import OrchestrationResult
from prefect.exceptions import Pause
from prefect.states import Scheduled

from dayahead.markets import clock

if TYPE_CHECKING:
    from flows.running.zone_runs import ZoneRun

AWAITING_DATA = "AwaitingData"


class Stage(IntEnum):
    """The most urgent first."""

    DEFAULT_MODEL = 0
    OTHER_MODELS = 1
    AFTERNOON = 2


class Saved(NamedTuple):
    stage: Stage
    progress: bytes = b""


_line: Connection | None = None
_saved: Saved | None = None


def take_turns(line: Connection, saved: Saved) -> None:
    """`line` leads to `serve`. It answers a `Stage` with whether to go on, and keeps a `Saved`."""
    global _line, _saved
    _line, _saved = line, saved


def resume(runs: Sequence["ZoneRun"], first: Stage) -> Stage:
    """Give the runs the progress that they had when they left, and say where to go on."""
    if _saved is None or not _saved.progress:
        return first
    for run, progress in zip(runs, pickle.loads(_saved.progress), strict=True):
        run.progress = progress
    return _saved.stage


def give_way(runs: Sequence["ZoneRun"], then: Stage) -> None:
    """To any run that has something more urgent to do."""
    # If `serve` has died, the run goes on by itself.
    with suppress(EOFError, ConnectionError):
        if _line:
            _line.send(then)
            if not _line.recv():
                _leave(_line, runs, then, 0, "AwaitingTurn", "Other zones' first models go first.")


def await_data(runs: Sequence["ZoneRun"], then: Stage, seconds: float) -> None:
    with suppress(ConnectionError):
        if _line and seconds > 0:
            _leave(_line, runs, then, seconds, AWAITING_DATA, "Late data is asked for again.")
    clock.sleep(seconds)


def _leave(
    line: Connection, runs: Sequence["ZoneRun"], then: Stage, seconds: float, name: str, why: str
) -> None:
    line.send(Saved(then, pickle.dumps([run.progress for run in runs])))
    # Prefect's own time, never a replay's.
    due = datetime.now(UTC) + timedelta(seconds=seconds)
    with get_client(sync_client=True) as client:
        result: OrchestrationResult[None] = client.set_flow_run_state(
            runtime.flow_run.id, Scheduled(scheduled_time=due, name=name, message=why)
        )
    raise Pause(state=result.state)
