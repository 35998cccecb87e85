"""The true gain from weather at the gate, for your zone and each horizon. It needs the network.

    DAYAHEAD_OPEN_METEO=non-commercial python -m benchmarks accuracy.weather_gain ZONE

It downloads the zone's market data and backfills, then downloads the weather archive and backfills
again. With DAYAHEAD_BENCHMARK_WAREHOUSE set to a new folder, an interrupted run resumes.
"""

import argparse
import shutil
import sys
import time
from datetime import date, timedelta

import pandas as pd

from benchmarks.support.harness import Bench, print_markdown, scratch_warehouse
from dayahead.errors import DayaheadError
from dayahead.markets.zones import builtin_zones, find_zone
from dayahead.network.settings import Settings
from dayahead.pipeline.intake.weather.fetching import fetch_weather
from dayahead.sources.publishers.open_meteo import PUBLISHER, QuotaSpent
from dayahead.store.warehouse import Warehouse

_NO_WEATHER = {"DAYAHEAD_OPEN_METEO": "", "DAYAHEAD_OPEN_METEO_KEY": ""}
_DONE = "fetched"


def download_weather(bench: Bench, zone: str) -> None:
    while True:
        try:
            fetch_weather(Warehouse(bench.warehouse), zone, Settings(), progress=say)
        except QuotaSpent as error:
            say(f"{error} Waiting.")
            time.sleep(error.seconds)
        else:
            return


def say(text: str) -> None:
    print(text, file=sys.stderr)


def errors(bench: Bench, zone: str, first: date, last: date, horizon: int) -> pd.Series:
    period = "--start", first, "--end", last, "--horizon", horizon
    bench.run("backfill", zone, "--model", "ensemble:quantiles=false", *period)
    rows = bench.sql(
        f"""SELECT horizon, avg(abs(error)) AS mae FROM forecast_errors WHERE zone = '{zone}'
        AND model LIKE 'ensemble:%' AND delivery_day - horizon + 1 BETWEEN '{first}' AND '{last}'
        GROUP BY ALL ORDER BY ALL"""
    )
    return pd.DataFrame(rows).set_index("horizon")["mae"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("zone")
    parser.add_argument("--days", type=int, default=365, help="how many days to score")
    parser.add_argument("--horizon", type=int, default=7)
    options = parser.parse_args()
    zone = find_zone(options.zone, builtin_zones())
    last = zone.today() - timedelta(days=options.horizon)
    period = last - timedelta(days=options.days - 1), last, options.horizon
    # Refuse before the long download, if the source has not been chosen.
    with PUBLISHER.connect(Settings()), scratch_warehouse() as scratch:
        plain, weather = (Bench(scratch.warehouse / name) for name in ("without", "with"))
        if not (scratch.warehouse / _DONE).exists():
            plain.run("run", zone.code, "--model", "ensemble", environment=_NO_WEATHER)
            shutil.copytree(plain.warehouse, weather.warehouse, dirs_exist_ok=True)
            (scratch.warehouse / _DONE).touch()
        download_weather(weather, zone.code)
        before, after = (errors(bench, zone.code, *period) for bench in (plain, weather))
    print(f"{zone.code}, {period[0]} to {last}. Weather data by Open-Meteo.com (CC BY 4.0).\n")
    rows = [
        [day, f"{before[day]:.2f}", f"{after[day]:.2f}", f"{1 - after[day] / before[day]:.1%}"]
        for day in before.index
    ]
    print_markdown(["Horizon", "MAE without weather", "MAE with", "Gain"], rows)


if __name__ == "__main__":
    try:
        main()
    except DayaheadError as error:
        sys.exit(str(error))
