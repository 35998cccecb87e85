"""The site as a child of `serve`. In a process of its own, no visitor can slow a run's start."""

import logging
import os
import signal
import subprocess
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from dayahead.pipeline.operation.settings import Operation
from flows.site.serving import bound, site_settings

_RESTART_SECONDS = 10
_STOP_SECONDS = 15
logger = logging.getLogger("dayahead")


@contextmanager
def site_beside(operation: Operation, port: int | None = None) -> Iterator[None]:
    """Nothing, unless the settings have [site] or a port is given. If it dies it starts again."""
    if operation.settings.site is None and port is None:
        yield
        return
    settings = site_settings(operation, port=port)
    bound(settings).close()
    options = {"port": settings.port, "warehouse": operation.warehouse.root}
    options |= {"settings": operation.path} if operation.path else {}
    command = [sys.executable, "-P", "-m", __name__, "site"]
    command += [f"--{name}={value}" for name, value in options.items()]
    stop = threading.Event()
    keeper = threading.Thread(target=_keep_running, args=(command, stop))
    keeper.start()
    try:
        yield
    finally:
        stop.set()
        keeper.join()


def _keep_running(command: list[str], stop: threading.Event) -> None:
    while not stop.is_set():
        with subprocess.Popen(command, stdin=subprocess.PIPE, start_new_session=True) as child:
            while child.poll() is None and not stop.wait(0.2):
                pass
            child.terminate()
            try:
                child.wait(_STOP_SECONDS)
            except subprocess.TimeoutExpired:
                child.kill()
        if not stop.is_set():
            logger.warning(f"The site has stopped, and starts again in {_RESTART_SECONDS} s.")
            stop.wait(_RESTART_SECONDS)


def _stop_with_parent() -> None:
    """Standard input ends when the parent does, even if it is killed."""
    os.read(sys.stdin.fileno(), 1)
    os.kill(os.getpid(), signal.SIGTERM)


if __name__ == "__main__":
    from flows.cli import main

    threading.Thread(target=_stop_with_parent, daemon=True).start()
    sys.exit(main())
