"""The time and memory of `dayahead import`, and how they grow with the number of rows.

python -m benchmarks speed.importing
"""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.support.harness import Bench, print_markdown, reference_data

JEPX_YEARS = range(2005, 2016)
ZONES = ("BE", "CZ", "DK1", "DK2", "ES", "FR", "HU", "NL", "SE3", "SI")


def plain_table(path: Path, rows: int) -> Path:
    """Quarter-hours in local time, with a price and a load."""
    starts = pd.date_range("1995-01-01", periods=rows, freq="15min", tz="Europe/Brussels")
    noise = np.random.default_rng(0).normal(size=(rows, 2))
    values = (noise * [30, 5000] + [60, 50_000]).round(2)
    pd.DataFrame(values, starts.tz_localize(None), ["price", "load"]).to_csv(path)
    return path


def long_tables(folder: Path, rows: int) -> list[Path]:
    """A file for each of ten zones, which names it in a column."""
    table = pd.read_csv(plain_table(folder / "table.csv", rows), index_col=0)
    for step, zone in enumerate(ZONES):
        (table + step).round(2).assign(zone=zone).to_csv(folder / f"{zone}.csv")
    return [folder / f"{zone}.csv" for zone in ZONES]


def measure(folder: Path, label: str, *arguments: object) -> list[object]:
    bench = Bench(folder / label)
    cost = bench.run("import", *arguments)
    values = bench.sql("SELECT count(*) AS n FROM observations")[0]["n"]
    seconds = (f"{cost.seconds:.1f}", f"{cost.cpu_seconds:.1f}")
    return [label, f"{values:,}", *seconds, f"{cost.peak_megabytes:.0f}"]


def main() -> None:
    years = [reference_data() / "jepx" / f"spot_summary_{year}.csv" for year in JEPX_YEARS]
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        results = [
            measure(folder, "JEPX, 1 year", years[-1]),
            measure(folder, f"JEPX, {len(years)} years", *years),
        ]
        for rows in (96, 100_000, 1_000_000):
            table = plain_table(folder / "table.csv", rows)
            results.append(measure(folder, f"CSV, {rows:,} rows", table, "--zone", "FR"))
        results.append(measure(folder, "10 such CSVs", *long_tables(folder, 1_000_000)))
    print_markdown(["Files", "Values", "Wall (s)", "CPU (s)", "Peak (MB)"], results)


if __name__ == "__main__":
    main()
