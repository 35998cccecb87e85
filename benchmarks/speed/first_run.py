"""The requests of a first run without an account, and the waiting that their rate limits impose.

    python -m benchmarks speed.first_run [ZONE...]

The loopback stand-in answers at the real services' rates, on a simulated clock that moves only
while every download waits for its turn. So replies and storing take no time.
"""

import os
import sys
import tempfile
import threading
from collections import Counter
from datetime import UTC, datetime, timedelta
from functools import partial
from queue import SimpleQueue
from typing import Any

import pytest

from benchmarks.support.harness import print_markdown
from dayahead.markets import clock
from dayahead.models.registry import DAILY_MODELS, parse_model
from dayahead.network import client
from dayahead.network.settings import Settings
from dayahead.pipeline.intake.ingestion import errands
from dayahead.pipeline.intake.ingestion.for_forecast import ingest_for_forecast
from dayahead.store.warehouse import Warehouse
from tests.standin.server import StandIn

NOW = datetime(2026, 12, 21, 9, 50, tzinfo=UTC)
ZONES = ("FR", "NO1", "DK1", "ES", "DE-LU")
AMPLE_DAYS = 1456


class Timetable:
    """Wakes the earliest sleeper once all downloads sleep and the caller has nothing to store."""

    def __init__(self) -> None:
        self.seconds = self.began = NOW.timestamp()
        self.sleepers: list[tuple[float, threading.Event]] = []
        self.busy = 0
        self.results: SimpleQueue[Any] = SimpleQueue()

    def sleep(self, seconds: float) -> None:
        alarm = threading.Event()
        self.sleepers.append((self.seconds + seconds, alarm))
        alarm.wait()

    def thread(self, **arguments: Any) -> threading.Thread:
        self.busy += 1
        return threading.Thread(**arguments)

    def put(self, result: Any) -> None:
        self.results.put(result)

    def get(self, timeout: float) -> Any:
        if len(self.sleepers) == self.busy:
            earliest = min(self.sleepers, key=lambda sleeper: sleeper[0])
            self.sleepers.remove(earliest)
            self.seconds = max(self.seconds, earliest[0])
            earliest[1].set()
        result = self.results.get(timeout=0.002)
        self.busy -= 1
        return result


def first_run(zone: str) -> tuple[str, str, str, str]:
    wanted: dict[str, int] = {}
    for need in (need for name in DAILY_MODELS for need in parse_model(name).needs()):
        wanted[need.series] = max(min(need.days, AMPLE_DAYS), wanted.get(need.series, 0))
    timetable, said = Timetable(), list[str]()
    with (
        StandIn() as server,
        tempfile.TemporaryDirectory() as folder,
        pytest.MonkeyPatch.context() as patch,
    ):
        environ = {k: v for k, v in server.environ.items() if k.endswith("_URL")}
        patch.setitem(os.environ, "no_proxy", "127.0.0.1")
        patch.setattr(clock, "now", lambda: NOW)
        patch.setattr(
            client, "RateLimit", partial(client.RateLimit, seconds=lambda: timetable.seconds)
        )  # type: ignore[attr-defined]
        patch.setattr(client.Client.__init__, "__defaults__", (timetable.sleep,))
        patch.setattr(errands, "SimpleQueue", lambda: timetable)
        patch.setattr(errands, "Thread", timetable.thread)
        settings, tomorrow = (
            Settings(environ | {"XDG_CACHE_HOME": folder}),
            NOW.date() + timedelta(1),
        )
        notes = ingest_for_forecast(
            Warehouse(f"{folder}/w"), zone, tomorrow, wanted, settings, said.append
        )
    print(*said[:1], *notes, sep="\n", file=sys.stderr)
    counts = Counter(request.source for request in server.requests)
    requests = ", ".join(f"{source} {count:,}" for source, count in counts.most_common())
    announced = said[0].partition("about ")[2].partition(",")[0] if said else ""
    return zone, requests, f"{timetable.seconds - timetable.began:.0f} s", announced


if __name__ == "__main__":
    rows = [first_run(zone) for zone in sys.argv[1:] or ZONES]
    print_markdown(["Zone", "Requests", "Waiting", "Announced"], rows)
