"""Wall-clock time and memory of lear's 728-day backfill through the command, on one core and two.

python -m benchmarks speed.lear_backfill    (on an otherwise idle machine)
"""

import tempfile
from pathlib import Path

from benchmarks.support.harness import Bench, Cost, print_markdown
from benchmarks.support.reproducing import import_open_benchmark


def measure(workers: int) -> Cost:
    # Always a new warehouse: a kept one would skip the days that are done.
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(Path(folder) / "warehouse")
        zone, first, last = import_open_benchmark(bench, "DE")
        command = ("backfill", zone, "--model", "lear", "--inputs", "published")
        # The day before, so that compiling the kernels is not timed.
        eve = first.replace(day=first.day - 1)
        bench.run(*command[:2], "--model", "lear:window=56+728", "--start", eve, "--end", eve)
        environment = {"DAYAHEAD_WORKERS": str(workers)}
        return bench.run(*command, "--start", first, "--end", last, environment=environment)


def main() -> None:
    one, two = measure(1), measure(2)
    rows = [
        (workers, f"{cost.seconds:.0f} s", f"{cost.peak_megabytes:.0f} MB", f"{gain:.2f}")
        for workers, cost, gain in ((1, one, 1), (2, two, one.seconds / two.seconds))
    ]
    print_markdown(["Cores", "Wall clock", "Peak memory", "Speed-up"], rows)


if __name__ == "__main__":
    main()
