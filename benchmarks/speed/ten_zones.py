"""The daily run of ten zones with the default models, once yesterday's run is in place.

The zones and their inputs are simulated: hourly at first, in quarter-hours from 2025-10-01.
"""

from concurrent.futures import ThreadPoolExecutor
from datetime import date

from benchmarks.speed.queries import market
from benchmarks.support.harness import Bench, Cost, scratch_warehouse
from dayahead.markets.zones import builtin_zones
from dayahead.store.warehouse import Warehouse
from flows.server.embedded import PrefectSession
from tests.support import store

ZONES = ["DE-LU", "FR", "NL", "BE", "AT", "PL", "DK1", "DK2", "SE3", "NO1"]
FIRST, DAYS = date(2022, 5, 1), [date(2026, 6, day) for day in (9, 10, 11)]


def all_at_once(bench: Bench, day: date) -> Cost:
    """As `serve` starts them: a process for each zone, on one Prefect server."""
    with PrefectSession() as prefect, prefect.connected(), ThreadPoolExecutor(len(ZONES)) as pool:
        server = {"PREFECT_API_URL": prefect.url, "PREFECT_API_AUTH_STRING": prefect.auth}

        def run(code: str) -> Cost:
            return bench.run("run", code, "--offline", "--day", day, environment=server)

        costs = list(pool.map(run, ZONES))
    return Cost(
        max(cost.seconds for cost in costs),
        sum(cost.cpu_seconds for cost in costs),
        sum(cost.peak_megabytes for cost in costs),
    )


def main() -> None:
    with scratch_warehouse() as bench:
        for seed, code in enumerate(ZONES):
            batches = market(builtin_zones()[code], FIRST, DAYS[-1], seed)
            store(Warehouse(bench.warehouse), *batches)
        bench.run("run", *ZONES, "--offline", "--day", DAYS[0])
        print(f"One command: {bench.run('run', *ZONES, '--offline', '--day', DAYS[1])}")
        print(f"A process for each zone: {all_at_once(bench, DAYS[2])}")


if __name__ == "__main__":
    main()
