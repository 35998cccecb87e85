"""The daily run of every built-in zone with the default models, as `serve` and `run` make it.

    python -m benchmarks speed.all_zones [serve] [run]

Each zone has five simulated years of prices and inputs, in quarter-hours from when it has them,
and yesterday's run in place. Nothing is fetched. Memory is the sum over all processes, Prefect's
server included, with a page that they share counted once.
"""

import os
import socket
import subprocess
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Callable
from datetime import UTC, date, datetime, timedelta
from pathlib import Path

import httpx

from benchmarks.speed.queries import market
from benchmarks.support.harness import COMMAND, Bench, Cost, scratch_warehouse, watch
from dayahead.markets.zones import builtin_zones
from dayahead.store.warehouse import Warehouse
from tests.support import store

ZONES = [code for code, zone in builtin_zones().items() if zone.last_day is None]
FIRST, DAY = date(2021, 6, 1), date(2026, 6, 9)
ORDER = """SELECT count(*) AS forecasts, epoch(max(written_at) FILTER (model = 'ensemble')
        - min(written_at)) AS seconds_to_the_last_default,
    max(written_at) FILTER (model = 'ensemble') < min(written_at) FILTER (model <> 'ensemble')
        AS defaults_first
    FROM recalibrations WHERE first_day = '{}'"""


def as_served(bench: Bench, day: date) -> Cost:
    with tempfile.TemporaryDirectory() as folder:
        with socket.create_server(("127.0.0.1", 0)) as free:
            port = free.getsockname()[1]
        settings, log = Path(folder) / "dayahead.toml", Path(folder) / "log"
        tables = "".join(f"[zones.{code}]\noffline = true\n" for code in ZONES)
        settings.write_text(
            f'warehouse = "{bench.warehouse}"\nport = {port}\ncatch_up_days = 0\n{tables}'
        )
        with log.open("w") as output:
            command = [COMMAND, "serve", "--settings", settings]
            environment = os.environ | {"PREFECT_HOME": folder}
            service = subprocess.Popen(command, stdout=output, stderr=output, env=environment)
        try:
            api = httpx.Client(
                base_url=f"http://127.0.0.1:{port}/api/", trust_env=False, timeout=60
            )
            while "Serving" not in log.read_text():
                if service.poll() is not None:
                    sys.exit(log.read_text())
                time.sleep(0.2)
            return watch(service.pid, _start_runs(api, day))
        finally:
            service.terminate()
            service.wait()


def _start_runs(api: httpx.Client, day: date) -> Callable[[], bool]:
    """All due at one moment, for which this waits. Returns a test of whether any is still on."""

    def runs(**conditions: object) -> list[dict[str, str]]:
        found: list[dict[str, str]] = api.post(
            "flow_runs/filter", json={"flow_runs": conditions}
        ).json()
        return found

    # The data ends long before today, for which `serve` has started runs of its own.
    while planned := runs(state={"type": {"any_": ["SCHEDULED", "PENDING", "RUNNING"]}}):
        for run in planned:
            api.delete(f"flow_runs/{run['id']}")
    for deployment in api.post("deployments/filter").json():
        api.post(f"deployments/{deployment['id']}/pause_deployment")
    due = datetime.now(UTC) + timedelta(seconds=30)
    state = {"type": "SCHEDULED", "state_details": {"scheduled_time": due.isoformat()}}
    for code in ZONES:
        deployment = api.get(f"deployments/name/daily/{code}").json()["id"]
        body = {"parameters": {"day": str(day)}, "state": state, "tags": ["timed"]}
        api.post(f"deployments/{deployment}/create_flow_run", json=body).raise_for_status()
    time.sleep((due - datetime.now(UTC)).total_seconds())

    def is_on() -> bool:
        unfinished = {"type": {"any_": ["SCHEDULED", "PENDING", "RUNNING"]}}
        conditions = {"flow_runs": {"tags": {"all_": ["timed"]}, "state": unfinished}}
        if api.post("flow_runs/count", json=conditions).json():
            return True
        print(Counter(run["state_type"] for run in runs(tags={"all_": ["timed"]})))
        return False

    return is_on


def main(ways: list[str]) -> None:
    with scratch_warehouse() as bench:
        warehouse = Warehouse(bench.warehouse)
        if not warehouse.exists():
            for seed, code in enumerate(ZONES):
                batches = market(builtin_zones()[code], FIRST, DAY + timedelta(days=20), seed)
                store(warehouse, *batches[:4])
        [done] = bench.sql("SELECT max(first_day) AS day FROM recalibrations")
        day = date.fromisoformat(done["day"]) if done["day"] else DAY
        if not done["day"]:
            print(f"The first run: {bench.run('run', *ZONES, '--offline', '--day', day)}")
        for way in ways:
            day += timedelta(days=1)
            if way == "serve":
                cost = as_served(bench, day)
            else:
                cost = bench.run("run", *ZONES, "--offline", "--day", day)
            print(f"{len(ZONES)} zones by `{way}`: {cost}", *bench.sql(ORDER.format(day)))


if __name__ == "__main__":
    main(sys.argv[1:] or ["serve", "run"])
