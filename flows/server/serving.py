"""Running Prefect's server and the deployments until told to stop."""

import asyncio
import logging
import os
import signal
import socket
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, chdir, contextmanager, suppress
from pathlib import Path
from typing import Any
from uuid import UUID

from prefect import get_client
from prefect.client.orchestration import SyncPrefectClient
from prefect.exceptions import TerminationSignal
from prefect.settings import get_current_settings, temporary_settings

from dayahead.errors import DayaheadError, UsageError
from dayahead.pipeline.operation.deadlines import overdue_day
from dayahead.pipeline.operation.settings import Operation, check_names
from flows.running.turns import Stage
from flows.server.connecting import (
    bypassing_proxies,
    check_reachable,
    is_loopback,
    without_certificates,
)
from flows.server.deployments import deployment_name, deployments
from flows.server.passwords import kept_password, warn_if_readable
from flows.server.recovery import cancel_missed_runs, close_interrupted_runs
from flows.server.runner import TurnTakingRunner, start_template
from flows.site.beside import site_beside

_STARTUP_SECONDS = 300
_FIRST_STAGES = {"daily": Stage.DEFAULT_MODEL, "afternoon": Stage.AFTERNOON}
logger = logging.getLogger("dayahead")


def serve(
    operation: Operation,
    host: str,
    port: int,
    password_file: Path | None = None,
    site_port: int | None = None,
) -> None:
    check_names(operation)
    if folder := os.environ.get("DAYAHEAD_EPEX_FOLDER"):
        os.environ["DAYAHEAD_EPEX_FOLDER"] = os.path.abspath(os.path.expanduser(folder))  # noqa: PTH100, PTH111
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with suppress(KeyboardInterrupt, TerminationSignal), ExitStack() as stack:
        stack.enter_context(site_beside(operation, site_port))
        is_own_server = not get_current_settings().api.url
        if url := get_current_settings().api.url:
            check_reachable(url)
            has_died = threading.Event()
        else:
            password, names = _password(operation, password_file), operation.settings.allowed_hosts
            url, has_died = stack.enter_context(_own_server(host, port, password, names))
        # The runs' processes import from their folder first, so give them an empty one.
        stack.enter_context(
            chdir(stack.enter_context(tempfile.TemporaryDirectory(prefix="dayahead-")))
        )
        stack.enter_context(temporary_settings(stack.enter_context(without_certificates(url))))  # type: ignore[arg-type]
        start_template()
        runner = TurnTakingRunner()
        identifiers: dict[str, Any] = {
            f"{each.flow_name}/{each.name}": runner.add_deployment(each)
            for each in deployments(operation)
        }
        for name, identifier in identifiers.items():
            if (stage := _FIRST_STAGES.get(name.partition("/")[0])) is not None:
                runner.first_stages[identifier] = stage
        with get_client(sync_client=True) as client:
            if is_own_server:
                close_interrupted_runs(client, list(identifiers.values()))
            cancel_missed_runs(client, list(identifiers.values()))
            _start_overdue_runs(client, operation, identifiers)
        _announce(operation, url)
        with suppress(KeyboardInterrupt, TerminationSignal, SystemExit):
            asyncio.run(runner.start())
        if has_died.is_set():
            raise DayaheadError("Prefect's server stopped unexpectedly; its last words are above.")


def _start_overdue_runs(
    client: SyncPrefectClient, operation: Operation, identifiers: dict[str, UUID]
) -> None:
    """After a stop, or on the first start. The run then catches up the days before."""
    for timetable in operation.timetables.values():
        if day := overdue_day(operation.warehouse.snapshot(), timetable):
            logger.info("%s has no forecast for %s: starting a run.", timetable.zone.code, day)
            identifier = identifiers[f"daily/{deployment_name(timetable)}"]
            client.create_flow_run_from_deployment(identifier, parameters={"day": str(day)})


def _announce(operation: Operation, url: str) -> None:
    for code, timetable in operation.timetables.items():
        logger.info(
            f"{code}: daily at {timetable.start:%H:%M}, cut-off {timetable.cutoff:%H:%M}, gate "
            f"{timetable.zone.gate:%H:%M}, afternoon at {timetable.results:%H:%M}, "
            f"on the clock of {timetable.zone.timezone}"
        )
    if not operation.timetables:
        logger.info("No zone is scheduled: list them in dayahead.toml (see `serve --example`).")
    interface = get_current_settings().ui_url or url.removesuffix("/api")
    logger.info(f"Serving {operation.warehouse.root} at {interface} (Ctrl-C stops it).")


def _password(operation: Operation, password_file: Path | None) -> str:
    """Empty if there is none. The log says where it is, and never what."""
    if secret := get_current_settings().server.api.auth_string:
        password, place = secret.get_secret_value(), "PREFECT_SERVER_API_AUTH_STRING"
    elif operation.path and (secret := operation.settings.password):
        warn_if_readable(operation.path)
        password, place = secret.get_secret_value(), str(operation.path)
    elif password_file:
        password, place = kept_password(password_file), str(password_file)
    else:
        logger.info("There is no password: whoever can log in to this machine can use the API.")
        return ""
    logger.info("The UI and the API ask for the password in %s.", place)
    return password


@contextmanager
def _own_server(
    host: str, port: int, auth: str, allowed_hosts: Sequence[str]
) -> Iterator[tuple[str, threading.Event]]:
    """Yields the API's address, and an event that is set if the server dies."""
    if not is_loopback(host) and not auth:
        raise UsageError(
            f"Whoever can reach {host}:{port} could run code on this machine. Before binding "
            "beyond loopback, set `password` in the settings, or PREFECT_SERVER_API_AUTH_STRING, "
            "to user:password."
        )
    _check_free(host, port)
    reach = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    url = f"http://{f'[{reach}]' if ':' in reach else reach}:{port}/api"
    client = {"PREFECT_API_URL": url} | ({"PREFECT_API_AUTH_STRING": auth} if auth else {})
    logger.info("Starting Prefect's server. The first start takes about half a minute.")
    script = Path(__file__).with_name("lasting_server.py")
    page = {
        # The page asks for the API at its own address, whichever name the browser used for it.
        "PREFECT_SERVER_UI_API_URL": "/api",
        "PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT": "0",
        # Prefect would unpack the UI into its own package, which a service cannot write to.
        "PREFECT_SERVER_UI_STATIC_DIRECTORY": str(get_current_settings().home / "ui"),
    }
    environment = page | os.environ | client | {"PREFECT_SERVER_ANALYTICS_ENABLED": "false"}
    if auth:
        environment["PREFECT_SERVER_API_AUTH_STRING"] = auth
    server = subprocess.Popen(
        [sys.executable, "-P", script, host, str(port), *allowed_hosts],
        stdin=subprocess.DEVNULL,
        stdout=subprocess.DEVNULL,
        env=environment,
        # Ctrl-C is for the runner, which needs the server in order to wind down.
        start_new_session=True,
        preexec_fn=_die_with_parent,
    )
    is_stopping, has_died = threading.Event(), threading.Event()

    def watch() -> None:
        server.wait()
        if not is_stopping.is_set():
            has_died.set()
            os.kill(os.getpid(), signal.SIGTERM)

    try:
        with bypassing_proxies(), temporary_settings(client):  # type: ignore[arg-type]
            _wait_for(server)
            threading.Thread(target=watch, daemon=True).start()
            yield url, has_died
    finally:
        is_stopping.set()
        server.terminate()
        try:
            server.wait(timeout=20)
        except subprocess.TimeoutExpired:
            server.kill()


def _die_with_parent() -> None:
    """On Linux, so that a killed `serve` does not leave the port taken."""
    if sys.platform == "linux":
        import ctypes

        set_parent_death_signal = 1
        ctypes.CDLL(None).prctl(set_parent_death_signal, signal.SIGTERM)


def _check_free(host: str, port: int) -> None:
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        socket.create_server((host, port), family=family).close()
    except OSError as error:
        raise UsageError(
            f"Cannot listen on {host}:{port}: {error.strerror}. Choose another with --port, or "
            "set PREFECT_API_URL to join a Prefect server that is running."
        ) from None


def _wait_for(server: "subprocess.Popen[bytes]") -> None:
    deadline = time.monotonic() + _STARTUP_SECONDS
    with get_client(sync_client=True) as client:
        while server.poll() is None and time.monotonic() < deadline:
            if client.api_healthcheck() is None:
                return
            time.sleep(0.5)
    raise DayaheadError("Prefect's server did not start; its last words are above.")
