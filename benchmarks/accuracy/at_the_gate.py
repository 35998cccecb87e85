"""What a bidder can have: the default model in 14 zones around Germany, in 2025.

One warehouse holds their prices from 2022, Germany's EXAA, and the load forecasts that there are
for 2025: those of DE-LU, FR, NL, BE, PL and CZ. Its arguments name the zones; by default all.
"""

import sys
from dataclasses import replace

import numpy as np
import pandas as pd

from benchmarks.support import markets
from benchmarks.support.cases import Case
from benchmarks.support.harness import print_markdown, reference_data, scratch_warehouse

ZONES = [
    "AT",
    "BE",
    "CH",
    "CZ",
    "DK1",
    "DK2",
    "FR",
    "HU",
    "IT-NORD",
    "NL",
    "NO2",
    "PL",
    "SE4",
    "SI",
]


def main(zones: list[str]) -> None:
    with scratch_warehouse() as bench:
        case = Case(bench, "DE-LU", "2025-01-01", "2025-12-31", "gate")
        older = {f"price@{zone}": markets.europe(zone)["price"] for zone in ZONES if zone != "CH"}
        german = {"exaa_price": markets.exaa_prices(), "load_forecast": markets.german_load()}
        loads = markets.around_germany().filter(like="load_forecast")
        case.load_table(
            pd.concat(
                [pd.DataFrame(older)[:"2023-12-31 22:00"], pd.DataFrame(german), loads], axis=1
            )
        )
        bench.run("import", reference_data() / "de-smard" / "de_market_2024_2026.csv")
        rows = []
        for zone in zones or ZONES:
            own = replace(case, zone=zone)
            own.backfill("naive")
            naive = replace(own, model="naive").daily_errors().mean()
            rows.append(own.row(zone, naive))
            print(rows[-1], file=sys.stderr, flush=True)
    print_markdown(["Zone", "Inputs", "MAE", "naive", "Pinball", "50 / 90 / 98% cover", ""], rows)
    print(f"Mean MAE: {np.mean([float(row[2]) for row in rows]):.3f}")


if __name__ == "__main__":
    main(sys.argv[1:])
