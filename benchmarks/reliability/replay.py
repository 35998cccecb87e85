"""Months of daily and afternoon runs on the stand-in, with late, missing and corrected data.

Its argument is the number of days, by default 400. They end on the same day.
"""

import os
import sys
import tempfile
from collections import Counter
from datetime import date, timedelta
from pathlib import Path
from statistics import median

import pytest

from benchmarks.support.harness import Bench, print_markdown
from flows.server.connecting import connected
from tests.standin.server import StandIn

# From before one spring clock change to after the next, over the switch to quarter-hours.
LAST_DAY, PERIODS = date(2026, 4, 4), 4
SETTINGS = """
warehouse = "warehouse"
retry_minutes = 25
[zones.DE-LU]
sources = ["entsoe", "smard"]
models = ["naive", "arx-j:window=56", "har-cv-jv"]
"""
RECORD = """
    SELECT model, count(*) AS fits, count_if(in_time) AS in_time, count_if(degraded) AS degraded
    FROM recalibrations WHERE origin = 'daily' GROUP BY model ORDER BY model
"""
SCORED = """
    SELECT model, days, days_in_time FROM leaderboard WHERE inputs = 'gate' AND horizon = 1
"""
LENGTHS = """
    SELECT intervals, count(*) AS days FROM (
        SELECT count(*) AS intervals FROM forecasts WHERE model = 'naive' GROUP BY delivery_day
    ) GROUP BY intervals ORDER BY intervals
"""


def main(days: int) -> None:
    os.environ["PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL"] = "CRITICAL"
    from tests.flows.replay import SOURCES, Clock, replay

    with (
        connected(),
        StandIn() as standin,
        tempfile.TemporaryDirectory() as folder,
        pytest.MonkeyPatch.context() as patch,
    ):
        os.environ.update(standin.environ, XDG_CACHE_HOME=folder)
        for source in SOURCES:
            standin.change(source, first_day=LAST_DAY - timedelta(days=days + 425))
        settings, bench = Path(folder) / "dayahead.toml", Bench(Path(folder) / "warehouse")
        settings.write_text(SETTINGS)
        outcomes: Counter[tuple[str, str]] = Counter()
        period = []
        print_markdown(["Runs up to", "Median CPU seconds", "Files"], [])
        first = LAST_DAY - timedelta(days=days - 1)
        runs = replay(standin, Clock(patch), settings, bench.warehouse, first, days)
        for day, event, state, seconds, files in runs:
            outcomes[event, state.name] += 1
            period.append((seconds, files))
            if len(period) == days // PERIODS:
                times, counts = zip(*period, strict=True)
                print(f"| {day} | {median(times):.2f} | {median(counts):.0f} |", flush=True)
                period = []
        print()
        print_markdown(["Event", "State", "Runs"], [(*k, n) for k, n in sorted(outcomes.items())])
        print(bench.sql(RECORD), bench.sql(SCORED), bench.sql(LENGTHS), sep="\n")
        bench.run("verify")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 400)
