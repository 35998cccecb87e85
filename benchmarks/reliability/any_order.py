"""Hundreds of commands in random order, each followed by `verify` and a check of the scores.

Its argument is the number of sequences, of up to 25 commands each.
"""

import os
import sys

from hypothesis import HealthCheck, settings
from hypothesis.stateful import run_state_machine_as_test


def main(sequences: int) -> None:
    os.environ["PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL"] = "CRITICAL"
    from tests.record.machine import Desk

    long = settings(
        max_examples=sequences,
        stateful_step_count=25,
        derandomize=True,
        deadline=None,
        database=None,
        suppress_health_check=list(HealthCheck),
    )
    run_state_machine_as_test(Desk, settings=long)
    print(f"The views followed the rules in {sequences} sequences.")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 12)
