"""The ensemble's odds of a price below zero or the floor, and at it, against what came.

Name zones on the command line to run only those.
"""

import sys
import tempfile
from pathlib import Path

from benchmarks.support import markets
from benchmarks.support.harness import Bench, print_markdown, reference_data, scratch_warehouse

# JEPX's files begin with fiscal 2020, and the ensemble needs three weeks of them.
PERIODS = {
    "ES": ("2024-01-01", "2024-12-31"),
    "SE2": ("2024-01-01", "2024-12-31"),
    "JP-KYUSHU": ("2020-04-22", "2021-03-31"),
}
_BINS = """
    SELECT event, least(floor(10 * chance + 1e-9), 9) / 10 AS bin, count(*) AS cases,
        avg(chance) AS forecast, avg(came::INTEGER) AS observed
    FROM (
        SELECT unnest(['below', 'at']) AS event,
            unnest([below_floor_probability, at_floor_probability]) AS chance,
            unnest([price < floor_price, price = floor_price]) AS came
        FROM price_probabilities JOIN prices USING (zone, start_utc)
        WHERE zone = '{zone}' AND model = 'ensemble' AND NOT imputed
    )
    GROUP BY ALL ORDER BY ALL
"""


def _import(bench: Bench, zone: str) -> None:
    with tempfile.TemporaryDirectory() as folder:
        file = reference_data() / "jepx" / "spot_summary_2020.csv"
        if not zone.startswith("JP"):
            file = Path(folder) / "market.parquet"
            markets.europe(zone).to_parquet(file)
        bench.run("import", file, "--zone", zone)


def main() -> None:
    rows = []
    with scratch_warehouse() as bench:
        for zone in sys.argv[1:] or PERIODS:
            first, last = PERIODS[zone]
            _import(bench, zone)
            bench.run("backfill", zone, "--model", "ensemble", "--start", first, "--end", last)
            for row in bench.sql(_BINS.format(zone=zone)):
                shares = (f"{row[name]:.3f}" for name in ("forecast", "observed"))
                rows.append([zone, row["event"], row["bin"], row["cases"], *shares])
    print_markdown(["Zone", "Event", "Bin", "Cases", "Forecast", "Observed"], rows)


if __name__ == "__main__":
    main()
