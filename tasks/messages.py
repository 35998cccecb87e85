"""What flows and tasks tell the user: on the command line, and in the Prefect run's log."""

import logging
from contextlib import suppress

from prefect.exceptions import MissingContextError
from prefect.logging import get_run_logger

# The command line prints this logger and silences Prefect's; elsewhere Prefect's is the one seen.
_logger = logging.getLogger("dayahead.messages")
_logger.addHandler(logging.NullHandler())
_logger.propagate = False


def say(text: str, level: int = logging.INFO) -> None:
    _logger.log(level, text)
    with suppress(MissingContextError):
        get_run_logger().log(level, text)


def warn(text: str) -> None:
    say(text, logging.WARNING)
