"""Which requests reach Prefect: the rules on a bare app, and then on the private server."""

import asyncio

import httpx
import pytest
from prefect.settings import temporary_settings
from starlette.middleware.cors import CORSMiddleware
from starlette.responses import Response
from websockets.exceptions import InvalidStatus
from websockets.sync.client import connect

from flows.server.guard import OwnSiteOnly
from flows.server.lasting_server import _known_names

SITES = ["desk.example", "desk.example:8443"]


def ask(host, origin=None, sites=SITES, **options):
    app = OwnSiteOnly(CORSMiddleware(Response(), allow_origins=["*"]), sites, **options)
    headers = {"host": host} | ({} if origin is None else {"origin": origin})
    request = httpx.Request("POST", "http://127.0.0.1/api", headers=headers)
    return asyncio.run(httpx.ASGITransport(app).handle_async_request(request))


@pytest.mark.parametrize(
    ("host", "origin"),
    [
        ("127.0.0.1:4200", None),
        ("LocalHost:4200", None),
        ("0.0.0.0:4200", None),
        ("[::1]:4200", "http://[::1]:4200"),
        ("localhost:9000", "http://localhost:9000"),
        ("127.0.0.1:4200", "http://localhost:4200"),
        ("desk.example", "https://desk.example"),
        ("desk.example:4200", "http://desk.example:4200"),
        # Proxies that drop the port, or put our own address in.
        ("desk.example", "https://desk.example:8443"),
        ("127.0.0.1:4200", "https://desk.example"),
    ],
)
def test_scripts_our_own_pages_tunnels_and_proxies_pass(host, origin):
    reply = ask(host, origin)
    assert reply.status_code == 200
    assert reply.headers.get("access-control-allow-origin") == origin
    assert reply.headers["content-security-policy"].startswith("frame-ancestors 'self'")


@pytest.mark.parametrize(
    ("host", "origin"),
    [
        ("127.0.0.1:4200", "https://other.example"),
        ("127.0.0.1:4200", "http://other.example:4200"),
        ("127.0.0.1:4200", "http://127.0.0.1:8888"),
        ("127.0.0.1:4200", "https://desk.example:8888"),
        ("127.0.0.1:4200", "null"),
        ("127.0.0.1:4200", ""),
        ("127.0.0.1:4200", "http://["),
        ("other.example:4200", None),
        ("other.example:4200", "http://other.example:4200"),
        ("localhost.other.example", None),
        ("other.example@localhost", None),
        ("localhost:port", None),
        ("", None),
    ],
)
@pytest.mark.parametrize("any_address", [False, True])
def test_foreign_names_and_pages_are_refused(host, origin, any_address):
    reply = ask(host, origin, any_address=any_address)
    assert reply.status_code == 403
    assert "access-control-allow-origin" not in reply.headers


def test_a_server_beyond_loopback_answers_to_addresses_but_not_to_their_pages():
    assert ask("192.0.2.7:4200").status_code == 403
    assert ask("192.0.2.7:4200", "http://192.0.2.7:4200", any_address=True).status_code == 200
    assert ask("192.0.2.7:4200", "http://192.0.2.8:4200", any_address=True).status_code == 403


def test_the_machines_names_and_those_that_prefect_was_told_need_no_setting(monkeypatch):
    monkeypatch.setattr("socket.gethostname", lambda: "desk")
    monkeypatch.setattr("socket.getfqdn", lambda: "desk.example")
    with temporary_settings({"PREFECT_UI_API_URL": "https://proxy.example/api"}):
        beyond, local = (list(_known_names(host, 4200)) for host in ("0.0.0.0", "127.0.0.1"))
    assert ask("desk:4200", "http://desk:4200", beyond).status_code == 200
    assert ask("desk.example:4200", None, beyond).status_code == 200
    assert ask("desk:4200", None, local).status_code == 403
    assert ask("127.0.0.1:4200", "https://proxy.example", local).status_code == 200


def test_a_real_server_refuses_foreign_requests_preflights_and_websockets(
    prefect_server, _prefect_session
):
    url, foreign = _prefect_session.url, "https://other.example"
    preflight = {"origin": foreign, "access-control-request-method": "POST"}
    with httpx.Client(base_url=url, trust_env=False, timeout=None) as client:
        assert client.get("health").status_code == 200
        assert client.get("health", headers={"host": "other.example"}).status_code == 403
        assert client.options("flows/", headers=preflight).status_code == 403

    def websocket(origin):
        address = f"{url.replace('http', 'ws')}/events/out"
        return connect(address, origin=origin, subprotocols=["prefect"], open_timeout=None)

    with websocket(url.removesuffix("/api")) as accepted:
        assert accepted.subprotocol == "prefect"
    with pytest.raises(InvalidStatus, match="403"):
        websocket(foreign)
