"""Prefect's server and UI behind our middleware, run as a script by `serving.py`."""

import socket
import sys
from collections.abc import Iterator

import uvicorn
from prefect.server.api.server import create_app
from prefect.settings import get_current_settings

from flows.server.connecting import is_loopback
from flows.server.guard import OwnSiteOnly
from flows.server.patience import RetryWhileLocked


def serve(host: str, port: int, allowed_hosts: list[str]) -> None:
    server = get_current_settings().server
    app = OwnSiteOnly(
        RetryWhileLocked(create_app(final=True)),
        [*allowed_hosts, *_known_names(host, port)],
        any_address=not is_loopback(host),
    )
    uvicorn.run(
        app,
        host=host,
        port=port,
        timeout_keep_alive=server.api.keepalive_timeout,
        ws_ping_interval=server.api.websocket_ping_interval,
        ws_ping_timeout=server.api.websocket_ping_timeout,
        log_level=server.logging_level.lower(),
    )


def _known_names(host: str, port: int) -> Iterator[str]:
    """The machine's own, and those that an installation behind a proxy has told Prefect."""
    if not is_loopback(host):
        machine = socket.gethostname()
        for name in (host, machine, machine.partition(".")[0], socket.getfqdn()):
            yield f"{name}:{port}"
    settings = get_current_settings()
    yield from filter(None, (settings.ui_url, settings.server.ui.api_url))
    origins = map(str.strip, settings.server.api.cors_allowed_origins.split(","))
    yield from (origin for origin in origins if origin != "*")


if __name__ == "__main__":
    serve(sys.argv[1], int(sys.argv[2]), sys.argv[3:])
