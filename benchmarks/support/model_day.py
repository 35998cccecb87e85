"""A script for any checkout: one day of some models, as JSON of CPU seconds and results."""

import json
import sys
import time
from datetime import date

from dayahead.solvers.cores import one_blas_thread
from dayahead.store.warehouse import Warehouse

try:
    from dayahead.pipeline.forecasting.planning import Request, forecast_days, plan, resolve
except ImportError:
    from dayahead.pipeline.forecasting import Request, forecast_days, plan, resolve


def main(folder: str, code: str, day: date, names: list[str]) -> None:
    warehouse, found = Warehouse(folder), {}
    [zone], models = resolve(warehouse, [code], names)
    for model in models:
        job, seconds = plan(warehouse, zone, model, Request(day, day, 1, "gate", "backfill")), []
        for _ in range(2):
            began = time.process_time()
            [issue] = forecast_days(job, [day])
            seconds.append(time.process_time() - began)
        values, jumps = issue.forecast.values, issue.forecast.jumps
        signs = jumps.sign.tolist() if jumps else []
        found[model.label] = {"seconds": min(seconds), "values": values.tolist(), "signs": signs}
    json.dump(found, sys.stdout)


if __name__ == "__main__":
    with one_blas_thread():
        main(sys.argv[1], sys.argv[2], date.fromisoformat(sys.argv[3]), sys.argv[4:])
