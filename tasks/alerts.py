"""Telling the operator: the run's log, the `alerts` table and a Prefect notification block."""

from collections.abc import Sequence
from datetime import date, timedelta
from typing import Any

from prefect import Flow, State, task
from prefect.blocks.core import Block
from prefect.cache_policies import NO_CACHE
from prefect.client.schemas import FlowRun

from dayahead.errors import WarehouseError
from dayahead.markets.zones import find_zone
from dayahead.pipeline.operation.health import Problem, record_alerts, unreported
from dayahead.pipeline.operation.settings import Operation, read_operation
from dayahead.store.zones import known_zones
from tasks.messages import warn


@task(cache_policy=NO_CACHE, persist_result=False)
def alert(operation: Operation, found: Sequence[Problem]) -> None:
    """Each problem goes out once. A warehouse that cannot be read or written does not stop it."""
    block, warehouse = operation.settings.notification_block, operation.warehouse
    try:
        new = unreported(warehouse, found, notifying=block is not None)
    except WarehouseError:
        new = list(found)
    if not new:
        return
    notified = block is not None and _notify(block, new)
    try:
        record_alerts(warehouse, new, notified)
    except WarehouseError as error:
        warn(f"The alerts were not recorded. {error}")


def alert_crash(flow: Flow[..., Any], flow_run: FlowRun, state: State[Any]) -> None:
    """A flow's hook, for a run whose process was killed, as when memory runs out."""
    parameters = flow_run.parameters
    if not parameters.get("settings"):
        return
    operation = read_operation(parameters["settings"], parameters.get("warehouse"))
    known, subject = known_zones(operation.warehouse.snapshot()), f"{flow.name} run {flow_run.name}"
    found = []
    for zone in (find_zone(code, known) for code in parameters["zones"]):
        day = date.fromisoformat(str(parameters.get("day") or zone.today() + timedelta(days=1)))
        message = f"the {subject} crashed: {state.message}"
        found.append(Problem(zone.code, day, "failure", subject, message))
    alert.fn(operation, found)


def _notify(block: str, found: Sequence[Problem]) -> bool:
    zones = ", ".join(dict.fromkeys(problem.zone for problem in found))
    kinds = ", ".join(dict.fromkeys(problem.kind for problem in found))
    try:
        notifier = Block.load(block, _sync=True)  # type: ignore[call-arg]
        notifier.notify("\n".join(map(str, found)), subject=f"dayahead {zones}: {kinds}")  # type: ignore[union-attr]
    except Exception as error:
        # Its text may hold the webhook's address, which is a secret.
        warn(f"The notification block {block} failed with {type(error).__name__}.")
        return False
    return True
