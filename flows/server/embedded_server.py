"""A throwaway Prefect API server, run as a script by `embedded.py` on a socket that it inherits."""

import gc
import os
import shutil
import socket
import sys
import threading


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
