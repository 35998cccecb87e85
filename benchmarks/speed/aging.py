"""What the years cost: one zone's daily run on five and on twenty years of quarter-hours.

Each year holds the simulated prices and inputs, and five models' forecasts. The last five years
are the same in both. The runs alternate, and the median counts.
"""

import sys
from datetime import timedelta
from statistics import median

import numpy as np

from benchmarks.speed.queries import fill
from benchmarks.support.harness import Bench, Cost, scratch_warehouse
from dayahead.markets.simulation import simulate
from dayahead.markets.zones import builtin_zones
from dayahead.store.warehouse import Warehouse

YEARS = (5, 20)


def main(runs: int) -> None:
    zone = builtin_zones()["DE-LU"]
    last = zone.today() + timedelta(days=1)
    days = [last - timedelta(days=back) for back in range(runs, -1, -1)]
    batches = simulate(zone, last - timedelta(days=366 * YEARS[-1]), last, 15)
    with scratch_warehouse() as scratch:
        benches = {years: Bench(scratch.warehouse / str(years)) for years in YEARS}
        costs: dict[int, list[Cost]] = {years: [] for years in YEARS}
        for years, bench in benches.items():
            since = np.datetime64(last - timedelta(days=366 * years))
            kept = [batch.take(batch.start_utc >= since) for batch in batches]
            fill(Warehouse(bench.warehouse), zone, kept, 0, days[0])
        for day in days:
            for years, bench in benches.items():
                costs[years].append(bench.run("run", zone.code, "--offline", "--day", day))
    for years, (_, *later) in costs.items():
        fields = zip(*(vars(cost).values() for cost in later), strict=True)
        print(f"{years} years: {Cost(*map(median, fields))}")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 5)
