"""How fast the usual questions are answered from ten simulated years of ten zones and five models.

    python -m benchmarks speed.queries [PYTHON...]

Each PYTHON is an interpreter with the `duckdb` and `pytz` packages, which stands for an analyst's
client; by default this one. It opens the catalogue anew for each query, and must be able to read
every view.
"""

import json
import statistics
import subprocess
import sys
import time
from dataclasses import replace
from datetime import date, timedelta
from pathlib import Path

import numpy as np
from scipy.special import ndtri

from benchmarks.support.harness import print_markdown, scratch_warehouse
from dayahead.markets import clock
from dayahead.markets.batch import Batch
from dayahead.markets.simulation import simulate
from dayahead.markets.zones import Zone, builtin_zones
from dayahead.models.base import PERCENTILES
from dayahead.pipeline.intake.cleaning import refresh_prices
from dayahead.report import write_report
from dayahead.store.catalogue import CATALOGUE
from dayahead.store.tables.data import REVISIONS
from dayahead.store.tables.results import FORECASTS, QUANTILES
from dayahead.store.warehouse import Warehouse
from dayahead.store.zones import remember_zone

ZONES = ("DE-LU", "FR", "NL", "BE", "AT", "PL", "DK1", "FI", "SE3", "NO1")
MODELS = ("ensemble", "arx-j-cj", "bagging", "lasso", "naive")
DAYS = 3653
REPEATS = 3
QUERIES = (
    "FROM tomorrow WHERE zone = 'DE-LU'",
    "FROM leaderboard WHERE zone = 'DE-LU'",
    "FROM leaderboard",
)
_TIMED = """
import json, sys, time, duckdb
began, cpu = time.perf_counter(), time.process_time()
connection = duckdb.connect(sys.argv[1], read_only=True)
rows = connection.execute("SET enable_progress_bar = false").execute(sys.argv[2]).fetchall()
times = time.perf_counter() - began, time.process_time() - cpu
print(json.dumps([duckdb.__version__, len(rows), *times]))
"""
_EVERY_VIEW = """
import sys, duckdb
connection = duckdb.connect(sys.argv[1], read_only=True)
views = "SELECT view_name FROM duckdb_views() WHERE schema_name = 'main' AND NOT internal"
for (view,) in connection.execute(views).fetchall():
    connection.execute(f"FROM {view} LIMIT 0")
"""


def market(zone: Zone, first: date, last: date, seed: int) -> list[Batch]:
    """At the zone's own resolution on each day, and above its lowest price."""
    change = min(zone.quarter_hours_from or date.max, last + timedelta(days=1))
    parts = [simulate(zone, first, change - timedelta(days=1), zone.minutes or 60, seed)]
    parts += [simulate(zone, change, last, 15, seed)] if change <= last else []
    prices, *inputs = (Batch.joined(each) for each in zip(*parts, strict=True))
    if zone.limits("price", prices.unit or "")[0] >= 0:
        prices = replace(prices, value=(np.abs(prices.value) / 5 + 1).round(2))
    return [prices, *inputs]


def fill(
    warehouse: Warehouse, zone: Zone, batches: list[Batch], seed: int, before: date = date.max
) -> None:
    """The forecasts, `before` a day, are the prices plus noise, in the rows of a backfill."""
    prices, random = batches[0], np.random.default_rng(seed)
    local = clock.to_local(prices.start_utc, zone.timezone)
    days = local.astype("datetime64[D]")
    is_forecast = days < np.datetime64(before)
    shared = {"zone": zone.code, "start_utc": prices.start_utc, "minutes": prices.minutes}
    observed = shared | {"source": "file", "first_seen": clock.now(), "revision": 1}
    observed |= {"is_current": True, "downloaded": False, "document": "", "issued_utc": None}
    forecast = shared | {"inputs": "gate", "origin": "backfill", "is_current": True, "horizon": 1}
    forecast |= {"first_day": days, "delivery_day": days, "start_local": local, "run_id": ""}
    forecast |= {"in_time": False, "rules": ""}
    with warehouse.write() as transaction:
        remember_zone(transaction, zone)
        for batch in batches:
            rows = observed | {"series": batch.series, "value": batch.value, "unit": batch.unit}
            key = {"zone": zone.code, "series": batch.series}
            transaction.append(REVISIONS, key, REVISIONS.rows(rows).filter(days < days[-1]))
        refresh_prices(transaction, zone, days[0].item())
        for rank, model in enumerate(MODELS):
            values = prices.value + random.normal(0, 8 + rank, len(prices))
            key = {"zone": zone.code, "model": model}
            rows = FORECASTS.rows(forecast | key | {"price": values})
            transaction.append(FORECASTS, key, rows.filter(is_forecast))
            if rank == 0:
                bands = {"prices": values[:, None] + 8 * ndtri(PERCENTILES)}
                rows = QUANTILES.rows(forecast | key | bands)
                transaction.append(QUANTILES, key, rows.filter(is_forecast))


def _measure(python: str, catalogue: Path, query: str) -> list[object]:
    command = [python, "-c", _TIMED, str(catalogue), query]
    runs = [json.loads(subprocess.check_output(command)) for _ in range(REPEATS)]
    version, rows, *_ = runs[0]
    seconds = (f"{statistics.median(run[at] for run in runs):.2f}" for at in (2, 3))
    return [f"`{query}`", version, rows, *seconds]


def main() -> None:
    with scratch_warehouse() as bench:
        warehouse = Warehouse(bench.warehouse)
        if not warehouse.exists():
            for seed, code in enumerate(ZONES):
                zone = builtin_zones()[code]
                tomorrow = zone.today() + timedelta(days=1)
                batches = market(zone, tomorrow - timedelta(days=DAYS), tomorrow, seed)
                fill(warehouse, zone, batches, seed)
        [stored] = bench.sql("SELECT count(*) AS forecasts FROM forecasts")
        print(f"{stored['forecasts']:,} forecasts; medians of {REPEATS} runs\n")
        rows, catalogue = [], warehouse.root / CATALOGUE
        for python in sys.argv[1:] or [sys.executable]:
            subprocess.run([python, "-c", _EVERY_VIEW, catalogue], check=True)
            rows += [_measure(python, catalogue, query) for query in QUERIES]
        print_markdown(["Query", "DuckDB", "Rows", "Seconds", "CPU seconds"], rows)
        began, cpu = time.perf_counter(), time.process_time()
        write_report(warehouse, ZONES[0])
        seconds, cpu = time.perf_counter() - began, time.process_time() - cpu
        print(f"\nOne zone's report: {seconds:.2f} s, {cpu:.2f} s of CPU")


if __name__ == "__main__":
    main()
