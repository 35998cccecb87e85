"""Finland from July to December 2025, with the wind as it was issued, beside a live forecaster.

The peer is vividfog/nordpool-predict-fi, whose forecasts were issued before each gate. Both are
scored on hourly means, on the hours that the peer forecast. The warehouse has prices and the
operator's wind forecasts from 2022; with the argument `short`, only what begins in September 2024.
"""

import sys

import pandas as pd

from benchmarks.support import markets
from benchmarks.support.cases import Case
from benchmarks.support.harness import print_markdown, reference_data, scratch_warehouse

FIRST, LAST = "2025-07-01", "2025-12-31"
HOURS = f"""
    SELECT horizon, epoch(start_utc)::BIGINT // 3600 AS hour, avg(actual) AS actual,
        avg(error) AS error, avg((actual BETWEEN p05 AND p95)::INT) AS covered
    FROM forecast_errors
    JOIN forecast_bands USING (zone, model, inputs, delivery_day, horizon, start_utc)
    WHERE delivery_day BETWEEN '{FIRST}' AND '{LAST}'
    GROUP BY ALL
"""


def main(is_short: bool) -> None:
    with scratch_warehouse() as bench:
        # The first days' later horizons come from the gates before.
        case = Case(bench, "FI", "2025-06-25", LAST, "gate", horizon=7)
        case.load_table(markets.finland(long=not is_short))
        quarters = pd.read_csv(
            reference_data() / "nordpool-2024-2025/quarter_hours.csv", index_col=0
        )
        case.load_table(quarters["FI"].to_frame("price"))
        case.backfill()
        ours = pd.DataFrame(bench.sql(HOURS))
    peer = pd.read_csv(reference_data() / "fi-as-issued" / "peer_prices.csv", parse_dates=[0])
    peer["hour"] = peer["time_utc"].dt.as_unit("s").astype("int64") // 3600
    rows = []
    for horizon, both in ours.merge(peer, on=["horizon", "hour"]).groupby("horizon"):
        mae, theirs = both["error"].abs().mean(), (both["actual"] - both["price"]).abs().mean()
        figures = f"{mae:.2f}", f"{theirs:.2f}", f"{mae / theirs - 1:+.1%}"
        rows.append([horizon, len(both), *figures, f"{both['covered'].mean():.1%}"])
    print_markdown(["Horizon", "Hours", "MAE", "The peer's", "Difference", "90% band"], rows)


if __name__ == "__main__":
    main("short" in sys.argv[1:])
