"""Serving the site until told to stop."""

import logging
import os
import signal
import socket
import threading
from contextlib import suppress
from pathlib import Path

import uvicorn
from pydantic import SecretStr

from dayahead.errors import UsageError
from dayahead.pipeline.operation.settings import (
    Operation,
    SiteSettings,
    checked_token,
    read_operation,
)
from dayahead.store.read_only import ReadOnlyWarehouse
from flows.server.connecting import is_loopback
from flows.server.guard import OwnSiteOnly
from flows.server.passwords import warn_if_readable

_TOKEN_VARIABLE = "DAYAHEAD_SITE_TOKEN"
logger = logging.getLogger("dayahead")


def serve(
    path: Path | None, warehouse: Path | None, host: str | None, port: int | None, public: bool
) -> None:
    from dayahead.site.app import application, keep_reading_ahead, open_site, read_ahead

    operation = read_operation(path, warehouse, ReadOnlyWarehouse)
    settings = site_settings(operation, host, port, public)
    with suppress(KeyboardInterrupt), bound(settings) as listener:
        signal.signal(signal.SIGTERM, signal.default_int_handler)
        _warn(operation, settings)
        site = open_site(ReadOnlyWarehouse(operation.warehouse.root), operation.timetables)
        read_ahead(site)
        app = application(site, settings.token.get_secret_value() if settings.token else None)
        app = OwnSiteOnly(app, _names(settings), any_address=not is_loopback(settings.host))
        # No request is logged, so neither is a token that somebody puts in an address.
        config = uvicorn.Config(
            app,
            lifespan="off",
            ws="none",
            access_log=False,
            log_level="warning",
            server_header=False,
            timeout_graceful_shutdown=5,
        )
        stop = threading.Event()
        watcher = threading.Thread(target=keep_reading_ahead, args=(site, stop))
        watcher.start()
        try:
            listener.listen(config.backlog)
            name = f"[{settings.host}]" if ":" in settings.host else settings.host
            root = operation.warehouse.root
            logger.info(f"The read-only site of {root} is at http://{name}:{settings.port}")
            uvicorn.Server(config).run([listener])
        finally:
            stop.set()
            watcher.join()


def site_settings(
    operation: Operation, host: str | None = None, port: int | None = None, public: bool = False
) -> SiteSettings:
    """What is given here, or in the environment, goes before the settings file."""
    given = {"host": host, "port": port, "public": public, "token": _token_of_environment()}
    settings = operation.settings.site or SiteSettings()
    settings = settings.model_copy(update={key: value for key, value in given.items() if value})
    if not (is_loopback(settings.host) or settings.token or settings.public):
        raise UsageError(
            f"Whoever can reach {settings.host}:{settings.port} could read the prices, which most "
            f"sources forbid passing on. Set {_TOKEN_VARIABLE}, or `token` under [site] in the "
            "settings. To open it to all, give --public, or `public = true` there."
        )
    return settings


def _token_of_environment() -> SecretStr | None:
    text = os.environ.get(_TOKEN_VARIABLE)
    try:
        return None if text is None else checked_token(SecretStr(text))
    except ValueError as error:
        raise UsageError(f"{_TOKEN_VARIABLE} cannot be accepted: {error}.") from None


def bound(settings: SiteSettings) -> socket.socket:
    """It takes no connection until it listens."""
    family = socket.AF_INET6 if ":" in settings.host else socket.AF_INET
    # asyncio turns off the delay of small packets only where the protocol is named.
    listener = socket.socket(family, socket.SOCK_STREAM, socket.IPPROTO_TCP)
    try:
        listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        listener.bind((settings.host, settings.port))
    except OSError as error:
        listener.close()
        raise UsageError(
            f"The site cannot listen on {settings.host}:{settings.port}: {error.strerror}."
        ) from None
    return listener


def _warn(operation: Operation, settings: SiteSettings) -> None:
    if not operation.warehouse.exists():
        logger.warning(f"There is no warehouse at {operation.warehouse.root} yet.")
    if operation.path and operation.settings.site and operation.settings.site.token:
        warn_if_readable(operation.path)
    if not is_loopback(settings.host):
        logger.warning(
            "The site speaks plain HTTP: put a TLS proxy in front, or the token can be overheard."
            if settings.token
            else "The site is open to whoever can reach it. Check your sources' terms."
        )


def _names(settings: SiteSettings) -> list[str]:
    machine = socket.gethostname()
    own = () if is_loopback(settings.host) else (settings.host, machine, machine.partition(".")[0])
    return [*settings.allowed_hosts, *(f"{name}:{settings.port}" for name in own)]
