"""What compiling adds to a first daily run, and a day of the dearest solvers, beside other code.

python -m benchmarks speed.solvers [CHECKOUT]

Each checkout starts with an empty cache and a warehouse of its own, and may use all cores.
"""

import json
import os
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.support.harness import ROOT, print_markdown, reference_data

MODELS = ("bagging", "arx-j-cj")
# Zone, files and day, by slots.
CASES = {
    96: ("DE-LU", "de-entsoe-15min/*.zip", "2025-12-15"),
    48: ("JP-SYSTEM", "jepx/*201[345].csv", "2015-06-01"),
    24: ("DE-AT-LU", "epf-benchmark/DE.csv", "2016-01-01"),
}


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

    def compiling(self) -> np.ndarray:
        """The first daily run less the second."""
        days = ("2025-12-14", "2025-12-15")
        first, second = (self.command("run", "DE-LU", "--offline", "--day", day) for day in days)
        return first - second

    def day(self, zone: str, day: str) -> Any:
        script = ROOT / "benchmarks/support/model_day.py"
        return json.loads(self.python(script, self.scratch / "warehouse", zone, day, *MODELS))


def _clocks() -> np.ndarray:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return np.array([usage.ru_utime + usage.ru_stime, time.monotonic()])


def _row(task: str, seconds: list[float], difference: str = "") -> list[str]:
    compared = [f"{seconds[0] / seconds[1]:.2f}", difference] if len(seconds) > 1 else []
    return [task, *(f"{each:.2f} s" for each in seconds), *compared]


def rows(checkouts: list[Checkout]) -> Iterator[list[str]]:
    for checkout in checkouts:
        for zone, files, _ in CASES.values():
            checkout.command("import", *sorted(reference_data().glob(files)), "--zone", zone)
    cpu, clock = zip(*(checkout.compiling() for checkout in checkouts), strict=True)
    yield _row("Compiling, CPU", list(cpu))
    yield _row("Compiling, on the clock", list(clock))
    for slots, (zone, _, day) in CASES.items():
        days = [checkout.day(zone, day) for checkout in checkouts]
        for model in MODELS:
            ours, other = days[0][model], days[-1][model]
            difference = f"{np.abs(np.subtract(ours['values'], other['values'])).max():.0e}"
            if ours["signs"]:
                difference += f", {np.not_equal(ours['signs'], other['signs']).sum()} jump flags"
            seconds = [each[model]["seconds"] for each in days]
            yield _row(f"`{model}`, {slots} slots, CPU", seconds, difference)


if __name__ == "__main__":
    codes = [ROOT, *(Path(path).resolve() for path in sys.argv[1:2])]
    with tempfile.TemporaryDirectory() as folder:
        table = list(rows([Checkout(code, Path(folder, str(n))) for n, code in enumerate(codes)]))
    headers = ["", "This checkout", "The other", "Share", "Largest difference"]
    print_markdown(headers[: len(table[0])], table)
