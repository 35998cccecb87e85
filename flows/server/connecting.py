"""Connecting a command's flows to the Prefect server that is configured, or else to none."""

import ipaddress
import os
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from http import HTTPStatus
from pathlib import Path

from dayahead.errors import DayaheadError


@contextmanager
def connected() -> Iterator[None]:
    from prefect.settings import get_current_settings, temporary_settings

    from flows.server.private_api import private_api

    with ExitStack() as stack:
        if configured := get_current_settings().api.url:
            check_reachable(configured)
        else:
            url, auth = stack.enter_context(private_api())
            stack.enter_context(bypassing_proxies())
            stack.enter_context(_without_events())
            private = {"PREFECT_API_URL": url, "PREFECT_API_AUTH_STRING": auth}
            private |= stack.enter_context(without_certificates(url))
            stack.enter_context(temporary_settings(private | _PRIVATE))  # type: ignore[arg-type]
        stack.callback(flush)
        yield


_PRIVATE = {
    "PREFECT_LOGGING_TO_API_ENABLED": "false",
    "PREFECT_CLIENT_CSRF_SUPPORT_ENABLED": "false",
}


@contextmanager
def without_certificates(url: str) -> Iterator[dict[str, str]]:
    """Settings under which Prefect's clients, of which a run makes dozens, load only one.

    They would each load all that there are, even for an API that has no TLS.
    """
    import certifi

    if not url.startswith("http://"):
        yield {}
        return
    first, end, _ = Path(certifi.where()).read_text("utf-8").partition("-----END CERTIFICATE-----")
    with tempfile.NamedTemporaryFile("w", encoding="utf-8", suffix=".pem") as file:
        print(first + end, file=file, flush=True)
        yield {"PREFECT_API_SSL_CERT_FILE": file.name}


@contextmanager
def _without_events() -> Iterator[None]:
    """They only feed the UI, which the private API does not have."""
    from prefect.events.clients import NullEventsClient
    from prefect.events.worker import EventsWorker

    EventsWorker.set_client_override(NullEventsClient)
    try:
        yield
    finally:
        EventsWorker.set_client_override(None)


@contextmanager
def bypassing_proxies() -> Iterator[None]:
    """A company's HTTP proxy cannot reach our loopback port."""
    before = os.environ.get("no_proxy")
    listed = before or os.environ.get("NO_PROXY")
    os.environ["no_proxy"] = f"{listed},127.0.0.1" if listed else "127.0.0.1"
    try:
        yield
    finally:
        del os.environ["no_proxy"]
        os.environ.update({"no_proxy": before} if before else {})


def is_loopback(host: str | None) -> bool:
    try:
        return ipaddress.ip_address(host or "").is_loopback
    except ValueError:
        return host == "localhost"


def check_reachable(url: str) -> None:
    from httpx import HTTPStatusError
    from prefect import get_client

    with get_client(sync_client=True) as client:
        try:
            if not (error := client.api_healthcheck()):
                # The health check asks for no password.
                client.hello()
        except HTTPStatusError as refusal:
            error = refusal
    status = error.response.status_code if isinstance(error, HTTPStatusError) else None
    if status == HTTPStatus.UNAUTHORIZED:
        raise DayaheadError(
            f"The Prefect server at {url} wants its password. Set PREFECT_API_AUTH_STRING to it."
        )
    if error:
        raise DayaheadError(
            f"The Prefect server at {url} does not answer ({error}). Start it, or unset "
            "PREFECT_API_URL to run without one."
        )


def flush() -> None:
    """Events still queued when the server goes would each print a traceback."""
    from prefect.events.worker import EventsWorker
    from prefect.logging.handlers import APILogWorker

    EventsWorker.drain_all()
    APILogWorker.drain_all()
