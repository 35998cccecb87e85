"""What a run's process does, once it is forked: the same as `python -m prefect.engine`."""

import os
import runpy
import sys
from multiprocessing.connection import Connection

import prefect.engine
from prefect.context import SettingsContext, get_settings_context
from prefect.settings import Settings

from flows.running.turns import Saved, take_turns
from flows.server.connecting import flush


def execute(environment: dict[str, str], line: Connection, saved: Saved | None) -> None:
    os.environ.update(environment)
    sys.argv = sys.argv[:1]
    if saved:
        take_turns(line, saved)
    with SettingsContext(profile=get_settings_context().profile, settings=Settings()):
        try:
            runpy.run_path(prefect.engine.__file__, run_name="__main__")
        finally:
            # A forked process runs no exit handlers.
            flush()
