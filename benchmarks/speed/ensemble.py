"""The default model's CPU time and memory for one zone."""

import resource
import time
from datetime import date, timedelta

from benchmarks.accuracy.ensemble import FUELS, SMARD, WITHOUT_EXAA
from benchmarks.support.cases import Case
from benchmarks.support.harness import Bench, print_markdown, scratch_warehouse
from dayahead.pipeline.forecasting.planning import Request, forecast_days, plan, resolve
from dayahead.solvers.cores import on_this_core, one_blas_thread
from dayahead.store.warehouse import Warehouse

# The market clears quarter-hours by then.
LAST = date(2025, 12, 30)


def seconds_a_day(warehouse: Warehouse, text: str, days: int, horizon: int) -> float:
    """From reading the warehouse to the percentiles, with nothing kept from an earlier day."""
    [zone], [model] = resolve(warehouse, ["DE-LU"], [text])
    request = Request(LAST - timedelta(days=days - 1), LAST, horizon, "gate", "daily")
    began = time.process_time()
    job = plan(warehouse, zone, model, request)
    forecast_days(job, job.days)
    return (time.process_time() - began) / days


def main() -> None:
    with scratch_warehouse() as scratch, one_blas_thread(), on_this_core():
        bench = Bench(scratch.warehouse / "2025")
        if not bench.warehouse.exists():
            Case(bench, "DE-LU", "", "").load(SMARD, FUELS, "de-entsoe-15min")
        warehouse, rows = Warehouse(bench.warehouse), []
        # Loads the compiled kernels.
        seconds_a_day(warehouse, "ensemble:window=200", 1, 1)
        for title, days, horizon in (
            ("One day", 1, 1),
            ("Each of 56 days", 56, 1),
            ("One day", 1, 7),
        ):
            times = [seconds_a_day(warehouse, m, days, horizon) for m in ("ensemble", WITHOUT_EXAA)]
            peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3
            rows.append([title, horizon, *(f"{each:.2f} s" for each in times), f"{peak:.0f} MB"])
    print_markdown(["Run", "Horizon", "With EXAA", "Without", "Peak memory so far"], rows)


if __name__ == "__main__":
    main()
