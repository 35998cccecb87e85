"""What flows and tasks tell the user: on the command line, and in the Prefect run's log."""

import logging
from contextlib import suppress

from prefect.exceptions import MissingContextError
from prefect.logging import get_run_logger

from dayahead.errors import DayaheadError

# The command line prints this logger and silences Prefect's; elsewhere Prefect's is the one seen.
_logger = logging.getLogger("dayahead.messages")
_logger.addHandler(logging.NullHandler())
_logger.propagate = False


def _without_traceback(record: logging.LogRecord) -> bool:
    """A refusal says all in its message, which three tracebacks would bury in the UI."""
    if record.exc_info and isinstance(record.exc_info[1], DayaheadError):
        record.exc_info = None
    return True


for _name in ("prefect.flow_runs", "prefect.task_runs"):
    logging.getLogger(_name).addFilter(_without_traceback)


def say(text: str, level: int = logging.INFO) -> None:
    _logger.log(level, text)
    with suppress(MissingContextError):
        get_run_logger().log(level, text)


def warn(text: str) -> None:
    say(text, logging.WARNING)
