"""Prefect's runner, with runs that take turns and are forked from one process that has the imports.

It replaces two private steps of the runner's poller, which is why Prefect's minor version is fixed.
"""

import multiprocessing
import os
import time
from collections.abc import Awaitable, Callable
from contextlib import suppress
from datetime import UTC, datetime
from functools import partial
from multiprocessing import forkserver
from multiprocessing.connection import Connection
from typing import Any, Self
from uuid import UUID

import anyio
import httpx
import psutil
from anyio.abc import TaskStatus
from prefect.client.schemas import FlowRun
from prefect.runner import Runner
from prefect.runner._process_manager import ProcessHandle
from prefect.settings import get_current_settings

from dayahead.solvers.cores import core_count
from flows.running.turns import Saved, Stage
from flows.server.forked_run import execute
from flows.server.seating import Seat, Seating

_POLL_SECONDS = 5
_TICK_SECONDS = 0.1
# Less than this in half a second is only Prefect's heartbeat, or a look at a download.
_COMPUTING_SECONDS = 0.03
_SAMPLE_SECONDS = 0.5


def start_template() -> None:
    """The process that runs are forked from. It imports and compiles while the caller goes on."""
    # Otherwise glibc hands each large array's pages back, and the next has to fault them in again.
    os.environ.setdefault("MALLOC_MMAP_THRESHOLD_", str(2**25))
    os.environ.setdefault("MALLOC_TRIM_THRESHOLD_", str(2**27))
    forkserver.set_forkserver_preload(["flows.server.template"])
    forkserver.ensure_running()


class TurnTakingRunner(Runner):
    def __init__(self) -> None:
        # With no limit, no run ever queues behind a backfill or behind a zone that hangs.
        super().__init__("dayahead", query_seconds=_POLL_SECONDS, limit=None)
        self.first_stages: dict[UUID | None, Stage] = {}  # of the deployments that take turns
        self._settings = get_current_settings().to_environment_variables(exclude_unset=True)
        self._seating = Seating(core_count())
        self._seats: dict[UUID, Seat] = {}
        self._saved: dict[UUID, Saved] = {}
        self._free_bytes = psutil.virtual_memory().available

    async def __aenter__(self) -> Self:
        await super().__aenter__()
        poller: Any = self._scheduled_run_poller
        poller._submit_run = partial(self._in_turn, poller._submit_run)
        poller._resolve_starter = lambda flow_run: _Starter(self._run_forked)
        return self

    async def _in_turn(
        self, submit: Callable[..., Awaitable[None]], run: FlowRun, *arguments: Any
    ) -> None:
        """It stays scheduled while it queues, so that it can be cancelled like any other."""
        if run.deployment_id not in self.first_stages:
            return await submit(run, *arguments)
        now = datetime.now(UTC)
        await anyio.sleep((max(run.next_scheduled_start_time or now, now) - now).total_seconds())
        saved = self._saved.setdefault(run.id, Saved(self.first_stages[run.deployment_id]))
        seat = self._seats[run.id] = Seat(saved.stage)
        self._seating.seats.append(seat)
        try:
            while not self._seating.admit(seat, time.monotonic(), self._free_bytes):
                if not self.started:
                    return None
                await anyio.sleep(_TICK_SECONDS)
            await submit(run, *arguments)
        finally:
            self._seating.seats.remove(self._seats.pop(run.id))
            if self._saved.get(run.id) is saved:
                del self._saved[run.id]

    async def _run_forked(self, run: FlowRun, status: TaskStatus[ProcessHandle]) -> None:
        ours, theirs = multiprocessing.Pipe()
        arguments = self._environment(run), theirs, self._saved.get(run.id)
        process = multiprocessing.get_context("forkserver").Process(target=execute, args=arguments)
        with ours:
            with theirs:
                await anyio.to_thread.run_sync(process.start)
            status.started(ProcessHandle(process))  # type: ignore[arg-type]
            with suppress(httpx.HTTPError):
                await self._client.update_flow_run(run.id, infrastructure_pid=str(process.pid))
            seat, cpu, sampled_at = self._seats.get(run.id), 0.0, time.monotonic()
            while True:
                has_ended = process.exitcode is not None
                if seat:
                    self._listen(run, seat, ours)
                if has_ended:
                    return
                if seat and (now := time.monotonic()) - sampled_at >= _SAMPLE_SECONDS:
                    before, cpu, sampled_at = cpu, _cpu_seconds(process.pid), now
                    self._free_bytes = psutil.virtual_memory().available
                    if cpu - before >= _COMPUTING_SECONDS:
                        seat.computed_at = now
                await anyio.sleep(_TICK_SECONDS)

    def _listen(self, run: FlowRun, seat: Seat, line: Connection) -> None:
        with suppress(EOFError, OSError):
            while line.poll():
                if isinstance(message := line.recv(), Saved):
                    self._saved[run.id] = message
                else:
                    line.send(self._seating.advance(seat, message, time.monotonic()))

    def _environment(self, run: FlowRun) -> dict[str, str]:
        """That which Prefect gives a run's own process."""
        own = {
            "PREFECT__FLOW_RUN_ID": str(run.id),
            "PREFECT__STORAGE_BASE_PATH": str(self._tmp_dir),
            "PREFECT__ENABLE_CANCELLATION_AND_CRASHED_HOOKS": "false",
        }
        if name := run.deployment_id and self._deployment_registry.get_deployment_name(
            run.deployment_id
        ):
            own["PREFECT__DEPLOYMENT_NAME"] = name
        with suppress(RuntimeError):
            port, token = self._control_channel.register(run.id)
            own |= {"PREFECT__CONTROL_PORT": str(port), "PREFECT__CONTROL_TOKEN": token}
        if run.id in self._seats and len(self._seats) > self._seating.cores:
            # The other cores have runs of their own.
            own["DAYAHEAD_WORKERS"] = "1"
        return os.environ | self._settings | own


class _Starter:
    def __init__(
        self, run: Callable[[FlowRun, TaskStatus[ProcessHandle]], Awaitable[None]]
    ) -> None:
        self._run = run

    async def start(self, flow_run: FlowRun, task_status: TaskStatus[ProcessHandle]) -> None:
        await self._run(flow_run, task_status)


def _cpu_seconds(pid: int | None) -> float:
    try:
        return float(sum(psutil.Process(pid).cpu_times()[:2]))
    except psutil.Error:
        return 0
