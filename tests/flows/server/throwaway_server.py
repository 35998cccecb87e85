"""A throwaway Prefect API server, which runs as a script on a socket that it inherits."""

import gc
import os
import shutil
import socket
import subprocess
import sys
import tempfile
import threading
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

import httpx

from flows.server.passwords import new_password


class Server(NamedTuple):
    url: str
    auth: str
    folder: Path


@contextmanager
def throwaway_server():
    auth = new_password()
    with tempfile.TemporaryDirectory() as folder, socket.create_server(("127.0.0.1", 0)) as port:
        environment = {k: v for k, v in os.environ.items() if not k.startswith("PREFECT_")} | {
            "PREFECT_HOME": folder,
            "PREFECT_SERVER_DATABASE_CONNECTION_URL": f"sqlite+aiosqlite:///{folder}/prefect.db",
            "PREFECT_SERVER_DATABASE_MIGRATE_ON_START": "false",
            "PREFECT_SERVER_REGISTER_BLOCKS_ON_START": "false",
            "PREFECT_SERVER_API_AUTH_STRING": auth,
            "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
            "PREFECT_SERVER_UI_ENABLED": "false",
        }
        url = f"http://127.0.0.1:{port.getsockname()[1]}/api"
        with subprocess.Popen(
            [sys.executable, "-P", __file__, str(port.fileno()), folder],
            stdin=subprocess.PIPE, cwd=folder, env=environment, pass_fds=[port.fileno()],
            stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL,
        ) as server:  # fmt: skip
            try:
                httpx.get(f"{url}/health", trust_env=False, timeout=300).raise_for_status()
                yield Server(url, auth, Path(folder))
            finally:
                server.kill()


def serve(descriptor: int, folder: str) -> None:
    threading.Thread(target=_exit_with_parent, args=(folder,), daemon=True).start()
    # Nearly all that the imports allocate stays alive, so collecting meanwhile only costs time.
    gc.disable()
    import uvicorn
    from prefect.server.api.server import create_app

    from flows.server.guard import OwnSiteOnly
    from flows.server.patience import RetryWhileLocked

    _create_tables(folder)
    app = OwnSiteOnly(RetryWhileLocked(create_app(ephemeral=True, final=True)))
    gc.freeze()
    gc.enable()
    # The lifespan only starts background services, which no flow needs and which never rest.
    server = uvicorn.Server(uvicorn.Config(app, log_level="error", lifespan="off"))
    server.run(sockets=[socket.socket(fileno=descriptor)])


def _create_tables(folder: str) -> None:
    """Making them outright takes a fraction of a second; replaying Prefect's migrations, ten."""
    from prefect.server.database import provide_database_interface
    from sqlalchemy import create_engine
    from sqlalchemy.schema import CreateIndex, CreateTable

    with create_engine(f"sqlite:///{folder}/prefect.db").begin() as connection:
        connection.exec_driver_sql("PRAGMA synchronous = OFF")
        for table in provide_database_interface().Base.metadata.tables.values():
            connection.execute(CreateTable(table))
            for index in table.indexes:
                connection.execute(CreateIndex(index, if_not_exists=True))


def _exit_with_parent(folder: str) -> None:
    """The parent's end of our standard input closes however it dies."""
    os.read(0, 1)
    shutil.rmtree(folder, ignore_errors=True)
    os._exit(0)


if __name__ == "__main__":
    serve(int(sys.argv[1]), sys.argv[2])
