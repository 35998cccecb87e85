"""What `serve` does about the runs that a power cut left behind, on a real Prefect API."""

import logging
from datetime import UTC, datetime, timedelta

import pytest
from prefect import get_client
from prefect.client.schemas.filters import DeploymentFilter
from prefect.client.schemas.schedules import IntervalSchedule
from prefect.states import Pending, Running, Scheduled

from dayahead.errors import DataError
from dayahead.pipeline.operation.settings import read_operation
from flows.daily import daily
from flows.server.deployments import deployments
from flows.server.recovery import cancel_missed_runs, close_interrupted_runs, try_once_more


@pytest.fixture
def client(prefect_server):
    with get_client(sync_client=True) as client:
        yield client


@pytest.fixture
def served(client, warehouse):
    """The identifiers of the on-demand `backfill` and `daily`."""
    identifiers = [each.apply() for each in deployments(read_operation(None, warehouse.root))[:2]]
    yield identifiers
    for identifier in identifiers:
        client.delete_deployment(identifier)


def submit(client, deployment, **options):
    parameters = {"zones": ["FR"], "models": ["naive"], "start": "2024-01-01", "end": "2024-01-02"}
    return client.create_flow_run_from_deployment(deployment, parameters=parameters, **options).id


def runs_of(client, deployment):
    return client.read_flow_runs(deployment_filter=DeploymentFilter(id={"any_": [deployment]}))


def state(client, run):
    return client.read_flow_run(run).state_name


def test_an_interrupted_backfill_does_not_block_the_next(client, served):
    first, second = submit(client, served[0]), submit(client, served[0])
    client.set_flow_run_state(first, Pending())
    # A restarted server knows the run, and no longer its lease.
    client.set_flow_run_state(first, Running(), force=True)
    client.set_flow_run_state(second, Pending())
    assert state(client, second) == "AwaitingConcurrencySlot"
    unrelated = client.create_flow_run(daily, state=Running()).id

    close_interrupted_runs(client, served)
    client.set_flow_run_state(second, Pending())
    states = [state(client, run) for run in (first, second, unrelated)]
    assert states == ["Crashed", "Pending", "Running"]


def test_only_the_schedules_missed_runs_are_cancelled(client, served):
    since = datetime.now(UTC) - timedelta(hours=36)
    every_day = IntervalSchedule(interval=timedelta(days=1), anchor_date=since)
    client.create_deployment_schedules(served[1], [(every_day, True)])
    plan = {"start_time": since.isoformat(), "min_runs": 3, "max_runs": 3}
    client.request("POST", f"/deployments/{served[1]}/schedule", json=plan)
    earlier = Scheduled(scheduled_time=since)
    asked_for = submit(client, served[0], state=earlier)
    second_try = submit(client, served[0], state=earlier, tags=["second try"])

    cancel_missed_runs(client, served)
    scheduled = sorted(runs_of(client, served[1]), key=lambda run: run.expected_start_time)
    assert [run.state_name for run in scheduled] == ["Cancelled", "Cancelled", "Scheduled"]
    assert (state(client, asked_for), state(client, second_try)) == ("Scheduled", "Cancelled")


def test_a_crashed_run_is_tried_once_more_and_no_more(client, served):
    parameters = {"zones": ["FR"], "day": "2024-01-01"}
    first = client.create_flow_run_from_deployment(served[1], parameters=parameters)
    for _ in range(3):
        for run in runs_of(client, served[1]):
            try_once_more(daily, run, run.state)
    assert [run.parameters for run in runs_of(client, served[1])] == [first.parameters] * 2


@pytest.mark.filterwarnings("ignore:Logger 'prefect.flow_runs' attempted to send logs")
def test_a_refusal_is_logged_without_a_traceback_and_a_fault_with_one(caplog):
    for error in (DataError("too little history"), KeyError("a fault")):
        logging.getLogger("prefect.flow_runs").error("The run failed", exc_info=error)
    assert [record.exc_info is not None for record in caplog.records] == [False, True]


def test_a_run_that_awaits_todays_data_outlives_a_restart(client, served):
    def awaiting(hours):
        since = datetime.now(UTC) - timedelta(hours=hours)
        waiting = Scheduled(scheduled_time=since, name="AwaitingData")
        return submit(client, served[0], state=waiting, tags=["second try"])

    runs = awaiting(1), awaiting(25)
    cancel_missed_runs(client, served)
    assert [state(client, run) for run in runs] == ["AwaitingData", "Cancelled"]
