"""How fast the site answers from ten simulated years of 55 zones, while a backfill writes.

It needs 7 GB of disk. The clients run on the same machine, and each asks again at once.
"""

import socket
import subprocess
import sys
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager, suppress
from datetime import date, timedelta
from http.client import HTTPConnection
from itertools import cycle

import numpy as np
import psutil
from scipy.special import ndtri

from benchmarks.speed.queries import DAYS, market
from benchmarks.support.harness import COMMAND, print_markdown, scratch_warehouse
from dayahead.markets import clock
from dayahead.markets.batch import Batch
from dayahead.markets.zones import Zone, builtin_zones, new_zone
from dayahead.models.base import PERCENTILES
from dayahead.pipeline.intake.cleaning import refresh_prices
from dayahead.store.tables.data import REVISIONS
from dayahead.store.tables.results import FORECASTS, QUANTILES, RECALIBRATIONS
from dayahead.store.transaction import Transaction
from dayahead.store.warehouse import Warehouse
from dayahead.store.zones import remember_zone

ZONES = 55
MODELS = ("ensemble", "arx-j-cj", "naive")
# The next day is forecast for ten years, and the whole week on the last of those days.
WEEK_AHEAD_DAYS = 60
CLIENTS, SECONDS = 8, 60
_WRITTEN = "SELECT sum(days_done)::INTEGER AS days FROM runs"


def fill(warehouse: Warehouse, zone: Zone, seed: int) -> None:
    """Prices to today. The forecasts are prices plus noise, in the rows that daily runs write."""
    today = zone.today()
    changing = zone.model_copy(update={"quarter_hours_from": date(2025, 10, 1)})
    prices = market(changing, today - timedelta(days=DAYS), today + timedelta(days=7), seed)[0]
    known = prices.take(
        clock.delivery_days(prices.start_utc, zone.timezone) <= np.datetime64(today)
    )
    observed = {"zone": zone.code, "series": "price", "start_utc": known.start_utc}
    observed |= {"minutes": known.minutes, "value": known.value, "unit": known.unit}
    observed |= {"source": "file", "first_seen": known.start_utc[0], "revision": 1}
    observed |= {"is_current": True, "downloaded": False, "document": "", "issued_utc": None}
    with warehouse.write() as transaction:
        remember_zone(transaction, zone)
        key = {"zone": zone.code, "series": "price"}
        transaction.append(REVISIONS, key, REVISIONS.rows(observed))
        refresh_prices(transaction, zone)
        for model in MODELS:
            _forecast(transaction, zone, model, prices, np.random.default_rng(seed))


def _forecast(
    transaction: Transaction, zone: Zone, model: str, prices: Batch, random: np.random.Generator
) -> None:
    local = clock.to_local(prices.start_utc, zone.timezone)
    days, tomorrow = local.astype("datetime64[D]"), np.datetime64(zone.today()) + 1
    first_days = days[:, None] - np.arange(7)
    is_issued = (first_days <= tomorrow) & (first_days > tomorrow - WEEK_AHEAD_DAYS)
    is_issued[:, 0] = days <= tomorrow
    at, ahead = np.nonzero(is_issued)
    key = {"zone": zone.code, "model": model}
    shared = key | {"inputs": "gate", "origin": "daily", "run_id": model, "rules": "standard"}
    shared |= {"is_current": True, "in_time": True}
    rows = shared | {"first_day": days[at] - ahead, "delivery_day": days[at], "horizon": ahead + 1}
    rows |= {"start_utc": prices.start_utc[at], "start_local": local[at]}
    rows |= {"minutes": prices.minutes[at]}
    values = prices.value[at] + random.normal(0, 8, len(at))
    transaction.append(FORECASTS, key, FORECASTS.rows(rows | {"price": values}))
    if model == MODELS[0]:
        bands = {"prices": values[:, None] + 8 * ndtri(PERCENTILES)}
        transaction.append(QUANTILES, key, QUANTILES.rows(rows | bands))
    issued = np.unique(days[days <= tomorrow])
    gates = clock.midnights(issued, zone.timezone) - np.timedelta64(12, "h")
    fits = shared | {"first_day": issued, "gate_utc": gates, "written_at": gates, "minutes": 15}
    fits |= {"longest_horizon": 7, "code_version": "", "fingerprint": ""}
    fits |= {"series_used": [["price"]] * len(issued), "notes": [[]] * len(issued)}
    transaction.append(RECALIBRATIONS, {"zone": zone.code}, RECALIBRATIONS.rows(fits))


def build(warehouse: Warehouse) -> list[str]:
    live = [zone for zone in builtin_zones().values() if not zone.last_day]
    own = [new_zone(f"OWN-{number}", "Europe/Brussels", "DE") for number in range(ZONES)]
    zones = [*live, *own][:ZONES]
    stored = {key["zone"] for key in warehouse.snapshot().keys(FORECASTS)}
    for seed, zone in enumerate(zones):
        if zone.code not in stored:
            fill(warehouse, zone, seed)
    return [zone.code for zone in zones]


@contextmanager
def running(*arguments: object) -> Iterator["subprocess.Popen[bytes]"]:
    with subprocess.Popen([COMMAND, *map(str, arguments)], stdout=sys.stderr) as process:
        try:
            yield process
        finally:
            process.terminate()


def get(connection: HTTPConnection, path: str) -> float:
    """The seconds that it took. It asks for the whole reply, unpacked."""
    began = time.perf_counter()
    connection.request("GET", path)
    reply = connection.getresponse()
    body = reply.read()
    if reply.status != 200:
        raise RuntimeError(f"{path} answered {reply.status}: {body!r}")
    return time.perf_counter() - began


def wait_for(site: "subprocess.Popen[bytes]", port: int) -> None:
    while site.poll() is None:
        with suppress(ConnectionError), socket.create_connection(("127.0.0.1", port)):
            return
        time.sleep(0.05)
    sys.exit("The site did not start.")


def ask_for_a_while(port: int, paths: Sequence[str], pause: float = 0) -> list[float]:
    with closing(HTTPConnection("127.0.0.1", port)) as connection:
        seconds, until = [], time.monotonic() + SECONDS
        for path in cycle(paths):
            if time.monotonic() > until:
                break
            seconds.append(get(connection, path))
            time.sleep(pause)
        return seconds


def load(port: int, codes: Sequence[str]) -> list[list[object]]:
    """Any reply but 200 stops the benchmark."""
    curves = [f"/api/v1/curve?zone={code}" for code in codes]
    with ThreadPoolExecutor(CLIENTS + 1) as pool:
        front = pool.submit(ask_for_a_while, port, ["/"], 1)
        clients = [pool.submit(ask_for_a_while, port, curves[at::CLIENTS]) for at in range(CLIENTS)]
        answered = [seconds for client in clients for seconds in client.result()]
    return [
        [name, f"{len(seconds) / SECONDS:.0f}"]
        + [f"{1000 * each:.0f}" for each in np.quantile(seconds, [0.5, 0.99, 1])]
        for name, seconds in (("Curve", answered), ("Front page", front.result()))
    ]


def main() -> None:
    with scratch_warehouse() as bench, socket.create_server(("127.0.0.1", 0)) as free:
        warehouse, port = Warehouse(bench.warehouse), free.getsockname()[1]
        free.close()
        codes, began = build(warehouse), time.monotonic()
        with running("site", "--port", port, "--warehouse", warehouse.root) as site:
            wait_for(site, port)
            print(f"Ready after {time.monotonic() - began:.1f} s")
            with closing(HTTPConnection("127.0.0.1", port)) as connection:
                print(f"The first front page took {get(connection, '/'):.3f} s")
            today = builtin_zones()[codes[0]].today()
            # A window of its own, so that a kept warehouse has none of its days.
            model = f"lasso:window={300 + len(warehouse.snapshot().keys(FORECASTS))}"
            days = ("--start", today - timedelta(days=3000), "--end", today, "--horizon", 7)
            files = warehouse.snapshot().files(FORECASTS)
            options = ("--model", model, *days, "--warehouse", warehouse.root)
            with running("backfill", *codes[:3], *options) as backfill:
                while warehouse.snapshot().files(FORECASTS) == files and backfill.poll() is None:
                    time.sleep(0.5)
                [before] = bench.sql(_WRITTEN)
                rows = load(port, codes)
                if backfill.poll() is not None:
                    sys.exit("The backfill ended too soon.")
                [after] = bench.sql(_WRITTEN)
            print(f"Meanwhile the backfill wrote {after['days'] - before['days']} days")
            print(f"The site holds {psutil.Process(site.pid).memory_info().rss / 1e6:.0f} MB\n")
        print_markdown(["Request", "A second", "Median ms", "99th percentile", "Slowest"], rows)


if __name__ == "__main__":
    main()
