import gzip
import logging
import os
import pickle
import socket
import subprocess
import sys
import threading
import traceback
from concurrent.futures import ThreadPoolExecutor

import pytest

from dayahead.errors import UsageError
from dayahead.network import outcomes
from dayahead.network.client import Client
from dayahead.network.outcomes import BadCredentials, MissingCredentials, Outage, UnknownShape
from dayahead.network.rate_limit import RateLimit
from dayahead.network.settings import Settings
from dayahead.sources.registry import find_publisher
from tests.standin.entsoe import TOKEN
from tests.standin.server import Response, StandIn

OK = Response("fine")


@pytest.fixture
def waits():
    return []


@pytest.fixture
def connect(standin, waits):
    """A client for ENTSO-E's address, which notes its waits and does not sleep."""

    def client(vault=lambda name: None, **environ):
        settings = Settings(os.environ | environ, vault)
        service = find_publisher("entsoe").service
        return Client("entsoe", "ENTSO-E", service, settings, waits.append)

    return client


def get_with_token(client):
    return client.get(headers={"SECURITY_TOKEN": client.secret("token"), "Referer": "here"})


def test_an_outage_is_retried_with_growing_pauses(standin, connect, waits):
    standin.script("entsoe", Response(status=503), Response(status=404), Response(status=500), OK)
    assert connect(DAYAHEAD_HTTP_RETRIES="3").get().content == b"fine"
    assert waits == [2, 4, 8]


@pytest.mark.parametrize("status", [404, 500, 503])
def test_a_lasting_outage_does_not_blame_the_token(standin, connect, status):
    standin.always("entsoe", Response("<html><h1>Maintenance</h1></html>", status))
    with pytest.raises(Outage, match=rf"unavailable: HTTP {status} \(Maintenance\).*an outage"):
        connect(DAYAHEAD_HTTP_RETRIES="1").get()
    assert len(standin.requests) == 2


@pytest.mark.parametrize(
    ("status", "outcome"), [(401, BadCredentials), (403, BadCredentials), (422, UnknownShape)]
)
def test_a_terminal_failure_is_not_retried(standin, connect, status, outcome):
    standin.always("entsoe", Response(status=status))
    with pytest.raises(outcome) as caught:
        connect(DAYAHEAD_HTTP_RETRIES="3").get()
    assert not caught.value.transient
    assert len(standin.requests) == 1


def test_each_outcome_has_its_own_message_and_survives_pickling():
    errors = [kind("X", "detail") for kind in outcomes.SourceError.__subclasses__()]
    assert len({str(error) for error in errors}) == len(errors) == 6
    assert [str(pickle.loads(pickle.dumps(error))) for error in errors] == list(map(str, errors))


@pytest.mark.parametrize("retry_after", ["30", "Tue, 18 Nov 2025 10:00:30 GMT"])
def test_retry_after_is_honoured(standin, connect, waits, retry_after):
    standin.script("entsoe", Response(status=429, headers={"Retry-After": retry_after}), OK)
    assert connect(DAYAHEAD_HTTP_RETRIES="1").get().content == b"fine"
    assert waits == [pytest.approx(25, abs=5)]


def test_a_ban_keeps_every_client_away(standin, connect, waits):
    standin.script("entsoe", Response("<html>Too many</html>", 429))
    for _ in range(2):
        with pytest.raises(Outage, match="no requests for another 10 minutes"):
            connect(DAYAHEAD_HTTP_RETRIES="3").get()
    assert len(standin.requests) == 1
    assert waits == []


def test_clients_of_one_service_take_turns(standin, connect, waits):
    standin.always("entsoe", OK)
    for _ in range(3):
        connect(DAYAHEAD_ENTSOE_RATE="1").get()
    assert waits == pytest.approx([60, 120], abs=10)


def test_the_rate_limit_is_shared_by_threads_and_processes(tmp_path):
    script = (
        "import sys, pathlib; from dayahead.network.rate_limit import RateLimit\n"
        "limit = RateLimit(pathlib.Path(sys.argv[1]), 'address', 60, lambda: 1000.0)\n"
        "print(*(limit.book() for _ in range(20)))"
    )
    command = [sys.executable, "-c", script, tmp_path]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as other, ThreadPoolExecutor(4) as pool:
        limit = RateLimit(tmp_path, "address", 60, lambda: 1000.0)
        turns = list(pool.map(lambda _: limit.book(), range(20)))
        turns += map(float, other.stdout.read().split())
    assert sorted(turns) == list(range(40))


def test_the_rate_limit_works_without_a_cache_folder(tmp_path):
    (tmp_path / "file").touch()
    limits = [RateLimit(tmp_path / "file/cache", str(tmp_path), 6, lambda: 0.0) for _ in range(2)]
    assert [limit.book() for limit in limits] == [0, 10]


def test_a_reply_that_breaks_off_is_asked_for_again(standin, connect):
    cut = Response("half", headers={"Content-Length": "999"})
    standin.script("entsoe", cut, cut, OK)
    with pytest.raises(Outage, match="cut short"):
        connect().get()
    assert connect(DAYAHEAD_HTTP_RETRIES="1").get().content == b"fine"


def test_without_a_connection_it_gives_up_soon_and_uses_no_turn(connect, waits):
    with socket.socket() as reserved:  # ours, and not listening
        reserved.bind(("127.0.0.1", 0))
        url = f"http://127.0.0.1:{reserved.getsockname()[1]}"
        client = connect(
            DAYAHEAD_ENTSOE_URL=url, DAYAHEAD_ENTSOE_RATE="1", DAYAHEAD_HTTP_RETRIES="3"
        )
        with pytest.raises(Outage, match="no connection"):
            client.get()
    assert waits == [2]


def test_a_silent_service_times_out(standin, connect):
    release = threading.Event()
    standin.script("entsoe", lambda request: release.wait() and OK)
    with pytest.raises(Outage, match="timed out"):
        connect(DAYAHEAD_HTTP_TIMEOUT="0.05").get()
    release.set()


@pytest.mark.parametrize(
    "reply",
    [
        Response(headers={"Content-Length": str(2**40)}),
        Response(gzip.compress(b"0" * 2**21), headers={"Content-Encoding": "gzip"}),
        Response(gzip.compress(b"0" * 2**21), 302, {"Content-Encoding": "gzip", "Location": "x"}),
    ],
    ids=["declared", "compressed", "redirect"],
)
def test_an_oversize_reply_is_refused(standin, connect, monkeypatch, reply):
    monkeypatch.setattr("dayahead.network.client.MAX_REPLY_BYTES", 2**20)
    standin.script("entsoe", reply)
    with pytest.raises(UnknownShape, match="over 1 MiB"):
        connect().get()


def test_a_token_follows_a_redirect_only_within_the_host(standin, connect):
    with StandIn() as elsewhere:
        elsewhere.always("entsoe", OK)
        moves = ["/entsoe/moved", f"{elsewhere.url}/entsoe"]
        standin.script("entsoe", *(Response(status=302, headers={"Location": to}) for to in moves))
        assert get_with_token(connect()).content == b"fine"
    assert [request.headers["SECURITY_TOKEN"] for request in standin.requests] == [TOKEN, TOKEN]
    assert TOKEN not in str(elsewhere.requests[0].headers)
    assert elsewhere.requests[0].headers["Referer"] == "here"


def test_a_password_in_a_body_is_not_redirected_to_another_host(standin, connect):
    with StandIn() as elsewhere:
        standin.script("entsoe", Response(status=307, headers={"Location": elsewhere.url}))
        client = connect()
        with pytest.raises(UnknownShape, match="another host"):
            client.post(json={"Password": client.secret("token")})
    assert elsewhere.requests == []


def test_endless_redirects_end(standin, connect):
    standin.always("entsoe", Response(status=302, headers={"Location": "/entsoe"}))
    with pytest.raises(Outage, match="redirects"):
        connect().get()


@pytest.mark.parametrize("status", [401, 418, 503])
def test_an_echoed_token_is_in_no_error_or_log(standin, connect, caplog, status):
    caplog.set_level(logging.DEBUG)
    standin.always("entsoe", Response(f"Bad request ?securityToken={TOKEN}", status))
    with pytest.raises(outcomes.SourceError, match="redacted") as caught:
        get_with_token(connect())
    assert TOKEN not in "".join(traceback.format_exception(caught.value)) + caplog.text


@pytest.mark.parametrize("token", ["first half\nsecond half", "first half\N{EM DASH}second half"])
def test_a_badly_pasted_token_is_not_quoted(connect, token):
    with pytest.raises(BadCredentials) as caught:
        get_with_token(connect(DAYAHEAD_ENTSOE_TOKEN=token))
    assert "half" not in "".join(traceback.format_exception(caught.value))


def test_a_secret_comes_from_the_environment_and_then_the_vault(connect):
    vault = {"dayahead-entsoe-token": "from block"}.get
    assert connect(vault, ENTSOE_API_KEY="alias").secret("token") == TOKEN
    assert connect(vault, DAYAHEAD_ENTSOE_TOKEN="", ENTSOE_API_KEY=" a\n").secret("token") == "a"
    assert connect(vault, DAYAHEAD_ENTSOE_TOKEN="").secret("token") == "from block"
    with pytest.raises(MissingCredentials, match="DAYAHEAD_ENTSOE_TOKEN"):
        connect(DAYAHEAD_ENTSOE_TOKEN="").secret("token")
    assert TOKEN not in repr(Settings())


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("DAYAHEAD_ENTSOE_URL", "file:///data"),
        ("DAYAHEAD_ENTSOE_RATE", "0"),
        ("DAYAHEAD_HTTP_TIMEOUT", "soon"),
        ("DAYAHEAD_HTTP_RETRIES", "-1"),
    ],
)
def test_a_bad_setting_is_named(connect, name, value):
    with pytest.raises(UsageError, match=name):
        connect(**{name: value}).get()
