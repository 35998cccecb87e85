"""What the benchmarks share: the real data, a scratch warehouse, and the measured command."""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import psutil

ROOT = Path(__file__).resolve().parents[2]
COMMAND = Path(sys.executable).with_name("dayahead")


def reference_data() -> Path:
    folder = Path(os.environ.get("DAYAHEAD_REFERENCE_DATA", ROOT / "../shared/data")).resolve()
    if not folder.is_dir():
        sys.exit(f"No market data at {folder}: set DAYAHEAD_REFERENCE_DATA.")
    return folder


@dataclass(frozen=True)
class Cost:
    """Of a command and its children."""

    seconds: float
    cpu_seconds: float
    peak_megabytes: float

    def __str__(self) -> str:
        return (
            f"{self.seconds:.1f} s, {self.cpu_seconds:.1f} s of CPU, {self.peak_megabytes:.0f} MB"
        )


@dataclass(frozen=True)
class Bench:
    warehouse: Path

    def run(self, *arguments: object, environment: Mapping[str, str] | None = None) -> Cost:
        """Run `dayahead`, and stop the benchmark if it fails."""
        command = [COMMAND, *map(str, arguments), "--warehouse", self.warehouse]
        began, peak = time.monotonic(), 0
        main = psutil.Popen(command, stdout=sys.stderr, env={**os.environ, **(environment or {})})
        while not (ended := os.wait4(main.pid, os.WNOHANG))[0]:
            peak = max(peak, _sum_over(main, lambda process: process.memory_info().rss))
            time.sleep(0.1)
        _, status, usage = ended
        if status:
            sys.exit(f"dayahead {arguments[0]} failed.")
        return Cost(time.monotonic() - began, usage.ru_utime + usage.ru_stime, peak / 1e6)

    def sql(self, query: str) -> list[dict[str, Any]]:
        command = [COMMAND, "sql", query, "--format", "json", "--warehouse", self.warehouse]
        rows: list[dict[str, Any]] = json.loads(subprocess.check_output(command))
        return rows


def watch(pid: int, is_on: Callable[[], bool]) -> Cost:
    """Of a service from now on. A page that its processes share counts once."""
    service, began, peak = psutil.Process(pid), time.monotonic(), 0
    cpu = _sum_over(service, lambda process: sum(process.cpu_times()[:4]))
    while is_on():
        peak = max(peak, _sum_over(service, lambda process: process.memory_full_info().pss))
        time.sleep(2)
    cpu = _sum_over(service, lambda process: sum(process.cpu_times()[:4])) - cpu
    return Cost(time.monotonic() - began, cpu, peak / 1e6)


def _sum_over(parent: psutil.Process, measure: Callable[[psutil.Process], Any]) -> Any:
    total, family = 0, [parent]
    with suppress(psutil.Error):
        family += parent.children(recursive=True)
    for process in family:
        with suppress(psutil.Error):
            total += measure(process)
    return total


@contextmanager
def scratch_warehouse() -> Iterator[Bench]:
    """A temporary one; or DAYAHEAD_BENCHMARK_WAREHOUSE, which is kept, so that a run can resume."""
    if kept := os.environ.get("DAYAHEAD_BENCHMARK_WAREHOUSE"):
        yield Bench(Path(kept).resolve())
        return
    with tempfile.TemporaryDirectory() as folder:
        yield Bench(Path(folder) / "warehouse")


def print_markdown(headers: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    for line in (headers, ["---"] * len(headers), *rows):
        print("| " + " | ".join(map(str, line)) + " |")
