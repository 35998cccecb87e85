"""The daily run of ten zones with the default models, once yesterday's run is in place.

The zones and their inputs are simulated: hourly at first, in quarter-hours from 2025-10-01.
"""

import sys
from datetime import date

from benchmarks.harness import scratch_warehouse
from dayahead.markets.batch import Batch
from dayahead.markets.simulation import simulate
from dayahead.markets.zones import builtin_zones
from dayahead.store.warehouse import Warehouse
from tests.support import store

ZONES = ["DE-LU", "FR", "NL", "BE", "AT", "PL", "DK1", "DK2", "SE3", "NO1"]
FIRST, YESTERDAY, DAY = date(2022, 5, 1), date(2026, 6, 9), date(2026, 6, 10)


def main() -> None:
    with scratch_warehouse() as bench:
        for seed, code in enumerate(ZONES):
            zone = builtin_zones()[code]
            switch = zone.quarter_hours_from or DAY
            hours = simulate(zone, FIRST, date.fromordinal(switch.toordinal() - 1), 60, seed)
            quarters = simulate(zone, switch, DAY, 15, seed)
            batches = [Batch.joined(both) for both in zip(hours, quarters, strict=True)]
            store(Warehouse(bench.warehouse), *batches)
        first = bench.run("run", *ZONES, "--offline", "--day", YESTERDAY)
        print(f"The first run, which makes the ensemble's past errors: {first}", file=sys.stderr)
        print(f"The next day's run: {bench.run('run', *ZONES, '--offline', '--day', DAY)}")


if __name__ == "__main__":
    main()
