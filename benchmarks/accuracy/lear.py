"""lear on the open benchmark's 728 days, beside the published forecasts.

python -m benchmarks accuracy.lear
"""

import pandas as pd

from benchmarks.support.harness import print_markdown, reference_data, scratch_warehouse
from benchmarks.support.reproducing import (
    OPEN_BENCHMARK,
    backfill_errors,
    compared,
    import_open_benchmark,
)


def published_error(market: str) -> float:
    name = f"Forecasts_{market}_DNN_LEAR_ensembles.csv"
    forecasts = pd.read_csv(reference_data() / "epf-benchmark" / name)
    return float((forecasts["Real price"] - forecasts["LEAR Ensemble"]).abs().mean())


def main() -> None:
    rows = []
    with scratch_warehouse() as bench:
        for market in OPEN_BENCHMARK:
            zone, first, last = import_open_benchmark(bench, market)
            (error,) = backfill_errors(bench, zone, ["lear"], first, last, "published")
            rows.append((market, *compared(published_error(market), error)))
    print_markdown(["MAE", "Published", "Measured", "Difference"], rows)


if __name__ == "__main__":
    main()
