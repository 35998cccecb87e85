"""The default `dayahead run` on a late day of every zone of two European data sets.

    python -m benchmarks reliability.every_zone [--apart] [ZONE...]

Both go into one warehouse, so that Nord Pool's 16 months have the earlier years as their history.
`--apart` gives each its own. Prints each run's exit status, and ends with 1 if any is not 0.
"""

import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from benchmarks.support.harness import (
    COMMAND,
    Bench,
    print_markdown,
    reference_data,
    scratch_warehouse,
)


def _rows(zone: str, series: str, minutes: int, values: pd.Series) -> pd.DataFrame:
    rows = values.dropna().rename("value").rename_axis("start_utc").reset_index()
    return rows.assign(zone=zone, series=series, minutes=minutes)


def _nord_pool(folder: Path) -> Iterator[pd.DataFrame]:
    for name, minutes in (("hours", 60), ("quarter_hours", 15)):
        table = pd.read_csv(folder / f"{name}.csv", index_col=0, parse_dates=True)
        for zone, prices in table.rename(columns={"SYS": "NP-SYS"}).items():
            yield _rows(str(zone), "price", minutes, prices)


def _europe(folder: Path) -> Iterator[pd.DataFrame]:
    table = pd.concat(map(pd.read_parquet, sorted(folder.glob("*.parquet"))), axis=1)
    for area in [name.removesuffix("-DA_price") for name in table if name.endswith("-DA_price")]:
        zone = area.replace("_", "" if area[-1].isdigit() else "-")
        columns = {
            "price": table[f"{area}-DA_price"],
            "load_forecast": table[f"{area}-Forecasted Load"],
            "solar_forecast": table.get(f"{area}-day_ahead_Solar"),
            "wind_forecast": table.get(f"{area}-day_ahead_Wind Onshore"),
        }
        # Offshore is empty until a zone's first farm.
        if (offshore := table.get(f"{area}-day_ahead_Wind Offshore")) is not None:
            columns["wind_forecast"] += offshore.fillna(0)
        for series, values in columns.items():
            if values is not None:
                yield _rows(zone, series, 60, values)


DATA_SETS = {
    "europe-2022-2024": (_europe, "2024-12-30"),
    "nordpool-2024-2025": (_nord_pool, "2025-12-30"),
}


def _import(bench: Bench, rows: pd.DataFrame) -> None:
    with tempfile.TemporaryDirectory() as folder:
        for zone, own in rows.groupby("zone"):
            own.to_parquet(Path(folder) / f"{zone}.parquet", index=False)
        bench.run("import", folder)


def _run(bench: Bench, zone: str, day: str) -> tuple[int, str, str]:
    """The exit status, the seconds, and the last words of a run that failed."""
    command = [COMMAND, "run", zone, "--day", day, "--offline", "--warehouse", bench.warehouse]
    began = time.monotonic()
    done = subprocess.run(command, capture_output=True, text=True)
    error = " ".join(done.stderr.rpartition("Error: ")[2].split()) if done.returncode else ""
    print(f"{zone} {day}: status {done.returncode} {error}", file=sys.stderr)
    return done.returncode, f"{time.monotonic() - began:.0f}", error


def main(chosen: list[str], apart: bool) -> None:
    results = []
    with scratch_warehouse() as scratch:
        for name, (read, day) in DATA_SETS.items():
            rows = pd.concat(read(reference_data() / name))
            rows = rows[rows["zone"].isin(chosen)] if chosen else rows
            if rows.empty:
                continue
            bench = Bench(scratch.warehouse / name) if apart else scratch
            _import(bench, rows)
            zones = sorted(rows["zone"].unique())
            results += [(name, zone, day, *_run(bench, zone, day)) for zone in zones]
    if unknown := set(chosen) - {zone for _, zone, *_ in results}:
        sys.exit(f"Neither data set has {', '.join(sorted(unknown))}.")
    print_markdown(["Data", "Zone", "Day", "Status", "Seconds", "Error"], results)
    failed = sum(status != 0 for _, _, _, status, *_ in results)
    print(f"\n{failed} of {len(results)} runs failed.")
    sys.exit(bool(failed))


if __name__ == "__main__":
    main([zone for zone in sys.argv[1:] if zone != "--apart"], "--apart" in sys.argv)
