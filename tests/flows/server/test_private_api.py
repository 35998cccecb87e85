import httpx
import pytest
from prefect import flow, runtime, task

from flows.server.connecting import connected
from flows.server.private_api import private_api
from tasks.ingest import secret_block


@task
def double(number):
    return 2 * number


@flow(flow_run_name="doubling {number}")
def doubling(number):
    if number < 0:
        raise ValueError("negative")
    return double.submit(number).result(), runtime.flow_run.name, secret_block("token")


def test_a_flow_runs_and_fails_with_no_server_and_finds_no_block():
    with connected():
        assert doubling(4) == (8, "doubling 4", None)
        assert doubling(-1, return_state=True).is_failed()
        with pytest.raises(ValueError, match="negative"):
            doubling(-1)


def test_it_asks_for_its_password():
    with private_api() as (url, auth), httpx.Client(trust_env=False) as client:
        assert client.get(f"{url}/hello").status_code == 401
        assert client.get(f"{url}/hello", auth=("dayahead", "wrong")).status_code == 401
        assert client.get(f"{url}/hello", auth=tuple(auth.split(":"))).status_code == 200
