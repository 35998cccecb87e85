"""This checkout beside another, each with an empty cache of kernels and a warehouse of its own."""

import os
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from benchmarks.support.harness import ROOT


@dataclass(frozen=True)
class Checkout:
    code: Path
    scratch: Path

    def python(self, *arguments: object) -> str:
        environment = os.environ | {
            "PYTHONPATH": str(self.code),
            "NUMBA_CACHE_DIR": str(self.scratch / "cache"),
            "DAYAHEAD_WAREHOUSE": str(self.scratch / "warehouse"),
        }
        command = [sys.executable, "-P", *map(str, arguments)]
        return subprocess.check_output(command, env=environment, text=True)

    def command(self, *arguments: object) -> np.ndarray:
        """Its seconds of CPU and on the clock."""
        before = _clocks()
        self.python("-c", "import sys, flows.cli; sys.exit(flows.cli.main())", *arguments)
        return _clocks() - before


def _clocks() -> np.ndarray:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return np.array([usage.ru_utime + usage.ru_stime, time.monotonic()])


@contextmanager
def checkouts_asked_for() -> Iterator[list[Checkout]]:
    """This one, and any that the first argument names."""
    codes = [ROOT, *(Path(path).resolve() for path in sys.argv[1:2])]
    with tempfile.TemporaryDirectory() as folder:
        yield [Checkout(code, Path(folder, str(number))) for number, code in enumerate(codes)]
