"""What the years cost: one zone's daily run on two and on ten years of quarter-hours.

Each year holds the simulated prices and inputs, and five models' forecasts.
"""

import tempfile
from datetime import timedelta
from pathlib import Path

from benchmarks.speed.queries import fill
from benchmarks.support.harness import Bench
from dayahead.markets.simulation import simulate
from dayahead.markets.zones import builtin_zones
from dayahead.store.warehouse import Warehouse


def main() -> None:
    zone = builtin_zones()["DE-LU"]
    tomorrow = zone.today() + timedelta(days=1)
    for years in (2, 10):
        with tempfile.TemporaryDirectory() as folder:
            bench, first = Bench(Path(folder)), tomorrow - timedelta(days=370 * years)
            fill(Warehouse(folder), zone, simulate(zone, first, tomorrow, 15), 0)
            bench.run("run", zone.code, "--offline", "--day", zone.today())
            print(f"{years} years: {bench.run('run', zone.code, '--offline', '--day', tomorrow)}")


if __name__ == "__main__":
    main()
