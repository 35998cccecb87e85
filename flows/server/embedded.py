"""Running flows where no Prefect server is configured.

Prefect's own temporary server takes 10 to 30 s to start, migrates the user's Prefect database and
outlives a killed parent. This one starts while the caller is still importing, and leaves nothing.
"""

import ipaddress
import os
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from http import HTTPStatus
from pathlib import Path
from types import TracebackType
from typing import Self

from dayahead.errors import DayaheadError
from flows.server.passwords import new_password

_STARTUP_SECONDS = 300


class PrefectSession:
    """Entering starts a private server if one may be needed; `connected` waits for it."""

    def __enter__(self) -> Self:
        self._cleanup = ExitStack()
        self._server: subprocess.Popen[bytes] | None = None
        if not os.environ.get("PREFECT_API_URL"):
            self._start()
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, _: TracebackType | None
    ) -> None:
        self._cleanup.close()

    def _start(self) -> None:
        self._folder = Path(
            self._cleanup.enter_context(tempfile.TemporaryDirectory(prefix="dayahead-"))
        )
        # Other users of this machine can reach a loopback port too.
        self.auth = new_password()
        environment = {k: v for k, v in os.environ.items() if not k.startswith("PREFECT_")} | {
            "PREFECT_HOME": str(self._folder),
            "PREFECT_SERVER_DATABASE_CONNECTION_URL": f"sqlite+aiosqlite:///{self._folder}/prefect.db",
            "PREFECT_SERVER_DATABASE_MIGRATE_ON_START": "false",
            "PREFECT_SERVER_REGISTER_BLOCKS_ON_START": "false",
            "PREFECT_SERVER_API_AUTH_STRING": self.auth,
            "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
            "PREFECT_SERVER_UI_ENABLED": "false",
            "DO_NOT_TRACK": "1",
        }
        script = Path(__file__).with_name("embedded_server.py")
        with (
            socket.create_server(("127.0.0.1", 0)) as port,
            (self._folder / "log").open("wb") as log,
        ):
            self.url = f"http://127.0.0.1:{port.getsockname()[1]}/api"
            self._server = subprocess.Popen(
                [sys.executable, "-P", script, str(port.fileno()), self._folder],
                stdin=subprocess.PIPE,
                stdout=log,
                stderr=log,
                cwd=self._folder,
                env=environment,
                pass_fds=[port.fileno()],
                # Ctrl-C is for the flow, which needs the server in order to wind down.
                start_new_session=True,
            )
        self._cleanup.enter_context(self._server)
        self._cleanup.callback(self._server.kill)

    @contextmanager
    def connected(self) -> Iterator[None]:
        """Flows called inside run on the configured server, or else on the private one."""
        from prefect.settings import get_current_settings, temporary_settings

        with ExitStack() as stack:
            if configured := get_current_settings().api.url:
                self._cleanup.close()
                check_reachable(configured)
            else:
                stack.enter_context(bypassing_proxies())
                stack.enter_context(_without_events())
                private = {"PREFECT_API_URL": self.url, "PREFECT_API_AUTH_STRING": self.auth}
                stack.enter_context(temporary_settings(private | _NOBODY_READS))  # type: ignore[arg-type]
                self._wait()
            stack.callback(flush)
            yield

    def _wait(self) -> None:
        from prefect import get_client

        deadline = time.monotonic() + _STARTUP_SECONDS
        while self._server and self._server.poll() is None and time.monotonic() < deadline:
            with get_client(sync_client=True) as client:
                if client.api_healthcheck() is None:
                    return
            time.sleep(0.1)
        last_words = (self._folder / "log").read_text(errors="replace").strip().splitlines()[-1:]
        raise DayaheadError(f"Prefect's embedded server did not start. {' '.join(last_words)}")


_NOBODY_READS = {"PREFECT_LOGGING_TO_API_ENABLED": "false"}


@contextmanager
def _without_events() -> Iterator[None]:
    """They only feed the UI, which the private server does not have."""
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
