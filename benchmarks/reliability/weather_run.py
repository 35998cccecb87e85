"""A first `run DE-LU` with weather against the stand-in: its calls, its leads, and a backfill.

It ends with an error if a horizon's estimates depend on another age of weather than its own, or if
a backfill, made after a further week has been downloaded, differs from the run.
"""

import os
import sys
import tempfile
from collections.abc import Iterable
from dataclasses import replace
from datetime import UTC, date, datetime, timedelta
from pathlib import Path
from unittest.mock import patch

import numpy as np

from benchmarks.support.harness import print_markdown
from dayahead.markets import clock
from dayahead.markets.points import Point
from dayahead.markets.weather import PREVIOUS_DAYS
from dayahead.markets.zones import builtin_zones
from dayahead.models.information.needs import Need
from dayahead.models.information.view import MarketView
from dayahead.network.settings import Settings
from dayahead.pipeline.forecasting import histories
from dayahead.pipeline.intake.weather.fetching import fetch_weather, requests_for, wanted_points
from dayahead.store.snapshot import Snapshot
from dayahead.store.tables import all_tables
from dayahead.store.warehouse import Warehouse
from dayahead.store.weather import read_weather
from flows.cli import main
from tests.standin.open_meteo import calls
from tests.standin.server import StandIn

NOW, DAY = datetime(2026, 12, 21, 9, 50, tzinfo=UTC), date(2026, 12, 22)
ZONE, HORIZON = builtin_zones()["DE-LU"], 7


def command(*arguments: object) -> None:
    if main([str(each) for each in arguments]):
        sys.exit(f"dayahead {arguments[0]} failed.")


def forecasts(warehouse: Warehouse) -> list[tuple[object, ...]]:
    with warehouse.connect() as connection:
        return connection.sql(
            "SELECT horizon, epoch(start_utc), quantile, price FROM forecast_quantiles UNION ALL "
            "SELECT horizon, epoch(start_utc), 0, price FROM forecasts ORDER BY ALL"
        ).fetchall()


def wind_by_horizon(warehouse: Warehouse, changed_age: int | None) -> np.ndarray:
    """As the gate knew it, with one age's weather made a third weaker on the days ahead."""
    weather, needs = [], [Need("wind_forecast", 7, ahead=HORIZON - 1)]
    for each in read_weather(warehouse.snapshot(), ZONE):
        is_hit = (each.previous_day == changed_age) & (each.start_utc >= np.datetime64(DAY))
        weather.append(replace(each, value=np.where(is_hit, each.value / 1.5, each.value)))
    histories._KEPT.clear()
    with (
        patch.object(histories, "read_weather", lambda *_: weather),
        patch.object(histories, "kept_estimates", lambda root, zone, files, make: make()),
    ):
        history = histories.read_history(warehouse.snapshot(), ZONE, needs, DAY)
    histories._KEPT.clear()
    view = MarketView(history, DAY, "gate", needs)
    return np.nan_to_num(np.vstack([view.ahead("wind_forecast", n) for n in range(HORIZON)]))


def counted(server: StandIn, title: str) -> list[object]:
    asked = server.asked("open_meteo")
    server.requests.clear()
    return [title, len(asked), f"{sum(map(calls, asked)):,.0f}"]


def planned(title: str, codes: Iterable[str], first: date) -> list[object]:
    """The requests that these zones make one after the other, for the days from `first`."""
    zones, done, requests = builtin_zones(), set[Point](), []
    with patch.object(clock, "now", return_value=NOW):
        for code in codes:
            wanted = wanted_points(zones, zones[code])
            new = {point: wanted[point] for point in wanted if point not in done}
            requests += requests_for(Snapshot(Path(), []), new, first, DAY + timedelta(days=7))
            done |= new.keys()
    return [title, len(requests), f"{sum(request.calls for request in requests):,.0f}"]


def check(folder: str, server: StandIn) -> None:
    warehouse = Warehouse(f"{folder}/warehouse")
    place = "--warehouse", warehouse.root
    with patch.object(clock, "now", return_value=NOW):
        command("run", "DE-LU", "--model", "ensemble", "--horizon", HORIZON, *place)
    rows, issued = [counted(server, "The first run of DE-LU")], forecasts(warehouse)
    with patch.object(clock, "now", return_value=NOW + timedelta(days=1)):
        fetch_weather(warehouse, "DE-LU", Settings())
    rows.append(counted(server, "Its next day"))
    with warehouse.write() as transaction:
        for table in (each for each in all_tables() if "model" in each.schema.names):
            transaction.clear(table)
    with patch.object(clock, "now", return_value=NOW + timedelta(days=7)):
        command("ingest", "DE-LU", "--start", NOW.date(), *place)
        days = "--start", DAY, "--end", DAY, "--horizon", HORIZON
        command("backfill", "DE-LU", "--model", "ensemble", *days, *place)
    if not issued or forecasts(warehouse) != issued:
        sys.exit("The backfill differs from the run.")
    print(f"The backfill equals the run in all {len(issued):,} prices and percentiles.")
    usual = wind_by_horizon(warehouse, None)
    for age in PREVIOUS_DAYS:
        moved = (np.flatnonzero((wind_by_horizon(warehouse, age) != usual).any(1)) + 1).tolist()
        print(f"_previous_day{age} moves the wind of horizons {moved}.")
        if moved != [age - 1]:
            sys.exit(f"It should move horizon {age - 1} alone.")
    rows.append(planned("A daily run of all zones", builtin_zones(), NOW.date()))
    rows.append(planned("The first run of all zones", builtin_zones(), date.min))
    print_markdown(["", "Requests", "Calls"], rows)


if __name__ == "__main__":
    with StandIn() as standin, tempfile.TemporaryDirectory() as scratch:
        # As a server of one's own, which is asked the same without waiting for the quota.
        os.environ |= standin.environ | {"DAYAHEAD_OPEN_METEO": "self-hosted"}
        os.environ |= {"DAYAHEAD_SOURCES": "energy_charts", "XDG_CACHE_HOME": scratch}
        check(scratch, standin)
