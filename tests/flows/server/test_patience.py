"""A request that meets SQLite's write lock."""

import asyncio
import sqlite3
from contextlib import closing

import httpx
import pytest
from starlette.requests import Request
from starlette.responses import Response

from flows.server.patience import RetryWhileLocked


def post(statuses, raises=True, **options):
    """To an app that answers with these in turn. Gives the reply, and the bodies that it read."""
    bodies = []

    async def app(scope, receive, send):
        bodies.append(await Request(scope, receive).body())
        status = statuses[len(bodies) - 1]
        await Response(status_code=status)(scope, receive, send)
        if status >= 500 and raises:
            raise sqlite3.OperationalError

    transport = httpx.ASGITransport(RetryWhileLocked(app, **options), raise_app_exceptions=False)
    request = httpx.Request("POST", "http://127.0.0.1/api", content=b"body")
    return asyncio.run(transport.handle_async_request(request)).status_code, bodies


def test_the_whole_request_is_repeated_until_it_gets_through():
    assert post([503, 503, 201]) == (201, [b"body"] * 3)


@pytest.mark.parametrize(
    ("status", "options"), [(500, {}), (503, {"raises": False}), (503, {"seconds": 0})]
)
def test_a_fault_a_deliberate_refusal_and_a_lasting_lock_are_passed_on(status, options):
    assert post([status, 201], **options) == (status, [b"body"])


def test_a_plain_script_starts_a_run_while_the_database_is_locked(prefect_server, _prefect_session):
    session = _prefect_session
    options = {"auth": tuple(session.auth.split(":")), "trust_env": False, "timeout": None}

    async def start_run(client, database):
        flow = (await client.post("flows/", json={"name": "patient"})).json()["id"]
        made = await client.post("deployments/", json={"name": "patient", "flow_id": flow})
        database.execute("BEGIN IMMEDIATE")
        asked = client.post(f"deployments/{made.json()['id']}/create_flow_run", json={})
        pending = asyncio.ensure_future(asked)
        await asyncio.wait([pending], timeout=1)
        database.rollback()
        reply = await pending
        await client.delete(f"flows/{flow}")
        return reply.status_code

    async def main():
        async with httpx.AsyncClient(base_url=session.url, **options) as client:
            with closing(sqlite3.connect(session.folder / "prefect.db", timeout=60)) as database:
                return await start_run(client, database)

    assert asyncio.run(main()) == 201
