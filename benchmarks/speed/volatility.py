"""The time for all six jump tests on eleven JEPX years, and for a year's backfill of har-cv-jv.

python -m benchmarks speed.volatility
"""

import time

from benchmarks.accuracy.volatility_jepx import DAYS, import_prices
from benchmarks.support.harness import Bench, print_markdown, scratch_warehouse
from dayahead.arrays import Floats
from dayahead.jumps import TESTS, price_returns, remove_seasonality, split_variance


def time_tests(prices: Floats) -> tuple[float, float]:
    """Seconds on the wall and of CPU, seasonal adjustment included."""
    wall, cpu = time.perf_counter(), time.process_time()
    returns = remove_seasonality(price_returns(prices, log=True), DAYS)
    for test in TESTS:
        split_variance(returns, test)
    return time.perf_counter() - wall, time.process_time() - cpu


def time_backfill(bench: Bench, model: str, first: str, last: str) -> tuple[float, float]:
    cost = bench.run("backfill", "JP-SYSTEM", "--model", model, "--start", first, "--end", last)
    return cost.seconds, cost.cpu_seconds


def main() -> None:
    with scratch_warehouse() as bench:
        prices = import_prices(bench)
        # The first calls compile the kernels, and set up Prefect's database.
        time_tests(prices)
        time_backfill(bench, "har-rv", "2014-12-31", "2014-12-31")
        start_up = time_backfill(bench, "persistence", "2014-12-31", "2014-12-31")
        year = time_backfill(bench, "har-cv-jv", "2015-01-01", "2015-12-31")
    rows = {
        "Six tests on 3,926 days": time_tests(prices),
        "Start-up: one day of `persistence`": start_up,
        "365 days of `har-cv-jv`, beyond that": (year[0] - start_up[0], year[1] - start_up[1]),
    }
    figures = [(name, f"{wall:.2f}", f"{cpu:.2f}") for name, (wall, cpu) in rows.items()]
    print_markdown(["", "Seconds", "Of CPU"], figures)


if __name__ == "__main__":
    main()
