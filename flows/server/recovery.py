"""Getting the deployments going again after a run, or the whole service, was killed."""

import logging
from collections.abc import Sequence
from datetime import timedelta
from typing import Any
from uuid import UUID

from prefect import Flow, State, get_client
from prefect.client.orchestration import SyncPrefectClient
from prefect.client.schemas import FlowRun, StateType
from prefect.client.schemas.actions import GlobalConcurrencyLimitUpdate
from prefect.client.schemas.filters import FlowRunFilter
from prefect.states import Cancelled, Crashed

from dayahead.markets import clock
from flows.running.turns import AWAITING_DATA

_SECOND_TRY = "second try"
_SAME_DAY = timedelta(hours=4)
logger = logging.getLogger("dayahead")


def try_once_more(flow: Flow[..., Any], flow_run: FlowRun, state: State[Any]) -> None:
    """A crash hook. Prefect's own retries live in the run's process, and die with it."""
    if flow_run.deployment_id and _SECOND_TRY not in flow_run.tags:
        with get_client(sync_client=True) as client:
            client.create_flow_run_from_deployment(
                flow_run.deployment_id,
                parameters=flow_run.parameters,
                tags=[_SECOND_TRY],
                idempotency_key=str(flow_run.id),
            )


def close_interrupted_runs(client: SyncPrefectClient, deployments: Sequence[UUID]) -> None:
    """For a server that has just started, so that no run can still be alive.

    It has forgotten who holds a concurrency slot but not that it is held, and would keep every
    later backfill waiting for good.
    """
    message = "The service stopped during this run. Retry it: what it had written is kept."
    for run in _runs(
        client, deployments, StateType.PENDING, StateType.RUNNING, StateType.CANCELLING
    ):
        logger.info("The run %s was interrupted.", run.name)
        client.set_flow_run_state(run.id, Crashed(message=message), force=True)
    for deployment in deployments:
        if limit := client.read_deployment(deployment).global_concurrency_limit:
            client.update_global_concurrency_limit(
                limit.name, GlobalConcurrencyLimitUpdate(active_slots=0)
            )


def cancel_missed_runs(client: SyncPrefectClient, deployments: Sequence[UUID]) -> None:
    """Those that fell due while the service was down would all start now, each for tomorrow."""
    message = "The service was down. One daily run catches up the days that were missed."
    for run in _runs(client, deployments, StateType.SCHEDULED):
        # One that was waiting for today's data begins anew, and skips what it has done.
        patience = _SAME_DAY if run.state_name == AWAITING_DATA else timedelta(0)
        is_due = run.expected_start_time and run.expected_start_time + patience < clock.now()
        if is_due and (run.auto_scheduled or _SECOND_TRY in run.tags):
            client.set_flow_run_state(run.id, Cancelled(message=message), force=True)


def _runs(
    client: SyncPrefectClient, deployments: Sequence[UUID], *states: StateType
) -> list[FlowRun]:
    wanted = FlowRunFilter.model_validate(
        {"deployment_id": {"any_": deployments}, "state": {"type": {"any_": states}}}
    )
    runs: list[FlowRun] = []
    while page := client.read_flow_runs(flow_run_filter=wanted, offset=len(runs)):
        runs += page
    return runs
