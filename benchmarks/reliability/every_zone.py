"""The default `dayahead run` on a late day of every zone of two European data sets.

    python -m benchmarks reliability.every_zone [ZONE...]

Each data set has a warehouse of its own and one run of all its zones, whose exit status is 0 only
if no zone failed.
"""

import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from benchmarks.support.harness import (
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


def main(chosen: list[str]) -> None:
    with scratch_warehouse() as scratch:
        for name, (read, day) in DATA_SETS.items():
            rows = pd.concat(read(reference_data() / name))
            rows = rows[rows["zone"].isin(chosen)] if chosen else rows
            if rows.empty:
                continue
            bench, zones = Bench(scratch.warehouse / name), sorted(rows["zone"].unique())
            _import(bench, rows)
            cost = bench.run("run", *zones, "--day", day, "--offline")
            print(f"{name}: status 0 on {len(zones)} zones, in {cost}")
            made = bench.sql("SELECT model, count(*) AS zones FROM recalibrations GROUP BY ALL")
            print_markdown(["Model", "Zones"], sorted(tuple(row.values()) for row in made))


if __name__ == "__main__":
    main(sys.argv[1:])
