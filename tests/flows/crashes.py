"""Commands that are killed, starved of disk, or run at once. The benchmark runs more rounds."""

import multiprocessing
import os
import resource
import shutil
import sys
import time
from collections import Counter
from datetime import date
from pathlib import Path

import duckdb
import pandas as pd

from dayahead.markets.simulation import simulate
from dayahead.pipeline.operation.verification import verify
from dayahead.store.warehouse import Warehouse
from tests.support import DE

# Children are forked from one process that has the imports behind it, so that a kill falls in the
# work and not in the start-up. They take PREFECT_API_URL from the environment of the first.
# They import Prefect before the command can silence it.
os.environ.setdefault("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", "CRITICAL")
_processes = multiprocessing.get_context("forkserver")
_processes.set_forkserver_preload(
    [__name__, "flows.backfill", "dayahead.pipeline.intake.importing", "dayahead.quality.suite"]
)

# A hash of each day's rows.
_STATE = """
    SELECT 'value', zone || series, start_utc::DATE::TEXT, count(*), sum(hash(start_utc, value))
    FROM revisions GROUP BY ALL
    UNION ALL SELECT 'price', zone, delivery_day::TEXT, count(*), sum(hash(start_utc, price))
    FROM prices GROUP BY ALL
    UNION ALL SELECT 'forecast', zone || model, first_day::TEXT, count(*),
        sum(hash(start_utc, price))
    FROM forecast_history GROUP BY ALL
    UNION ALL SELECT 'fit', zone || model, first_day::TEXT, count(*), 0
    FROM recalibrations GROUP BY ALL
"""


def _command(arguments, log, largest_file):
    from dayahead.store import transaction
    from flows.cli import main
    from flows.running import jobs

    # Many small commits and files, so that more moments are dangerous ones.
    jobs._COMMIT_SECONDS, jobs._LONGEST_CHUNK_DAYS = 0.02, 16
    if "compact" not in arguments:
        transaction.LARGEST_FILE_BYTES = 2**18
    if largest_file:
        resource.setrlimit(resource.RLIMIT_FSIZE, (largest_file, largest_file))
    with open(log, "w") as sys.stderr, open(os.devnull, "w") as sys.stdout:  # noqa: PTH123
        status = main(arguments)
    os._exit(status)


def state(connection):
    connection.execute("SET TimeZone = 'Europe/Brussels'")
    return set(connection.execute(_STATE).fetchall())


class Trial:
    """A small warehouse, three commands that write to it, and what each must leave."""

    def __init__(self, folder, warehouse=None):
        self.folder, self.warehouse = Path(folder), Warehouse(warehouse or Path(folder) / "w")
        prices = simulate(DE, date(2023, 1, 1), date(2024, 6, 30))[0]
        table = pd.Series(prices.value, pd.DatetimeIndex(prices.start_utc, tz="UTC"), name="price")
        table = table.tz_convert(DE.timezone)
        table[:"2023-12"].to_csv(self.folder / "old.csv", index_label="time")
        table["2024":].to_csv(self.folder / "new.csv", index_label="time")
        days = ["--start", "2023-06-01", "--end", "2023-09-30", "--horizon", "3"]
        self.commands = {
            "import": ["import", str(self.folder / "new.csv"), "--zone", "DE-LU"],
            "backfill": ["backfill", "DE-LU", "--model", "naive", *days],
            "compact": ["compact"],
        }
        self.run(["import", str(self.folder / "old.csv"), "--zone", "DE-LU"])
        self.run(["backfill", "DE-LU", "--model", "persistence", *days])
        shutil.copytree(self.warehouse.root, self.folder / "pristine")
        self.before, self.after, self.seconds = self.state(), {}, {}
        for name, command in self.commands.items():
            self.reset()
            began = time.monotonic()
            self.run(command)
            self.seconds[name], self.after[name] = time.monotonic() - began, self.state()
        assert self.before == self.after["compact"]
        assert self.before < self.after["import"]
        assert self.before < self.after["backfill"]

    def reset(self):
        shutil.rmtree(self.warehouse.root)
        shutil.copytree(self.folder / "pristine", self.warehouse.root)

    def start(self, command, largest_file=None):
        arguments = [*command, "--warehouse", str(self.warehouse.root)]
        log = self.folder / f"{command[0]}.log"
        process = _processes.Process(target=_command, args=(arguments, log, largest_file))
        process.start()
        return process

    def finish(self, process, command):
        process.join()
        return process.exitcode, (self.folder / f"{command[0]}.log").read_text()

    def run(self, command):
        status, log = self.finish(self.start(command), command)
        assert status == 0, log

    def state(self):
        with duckdb.connect(self.warehouse.root / "dayahead.duckdb", read_only=True) as analyst:
            return state(analyst)

    def check_and_rerun(self, name):
        """Returns how much of the command's work had been committed."""
        found = self.state()
        assert verify(self.warehouse) == []
        assert self.before <= found <= self.after[name], "a result is lost, partial or doubled"
        assert name == "backfill" or found in (self.before, self.after[name])
        self.run(self.commands[name])
        assert self.state() == self.after[name]
        return "none" if found == self.before else "all" if found == self.after[name] else "some"

    def kill(self, name, rng):
        """Every other kill waits for a write to begin. Returns where it fell."""
        while True:
            self.reset()
            staging = self.warehouse.root / ".staging"
            process = self.start(self.commands[name])
            if rng.random() < 0.5:
                while process.is_alive() and not any(staging.glob("*")):
                    time.sleep(0.001)
                time.sleep(rng.exponential(0.05))
            else:
                time.sleep(rng.uniform(0, self.seconds[name]))
            process.kill()
            process.join()
            if process.exitcode < 0:
                moment = "inside a write" if staging.exists() else "outside a write"
                return moment, self.check_and_rerun(name)

    def expect_no_room(self, name, largest_file=None):
        command = self.commands[name]
        status, log = self.finish(self.start(command, largest_file), command)
        assert status == 0 or "Error: Cannot write to the warehouse" in log, log
        assert "Traceback" not in log
        return status

    def write_at_once(self):
        """Returns how many different states a reader saw meanwhile."""
        self.reset()
        seen = Counter()
        final = self.after["import"] | self.after["backfill"]
        with duckdb.connect(self.warehouse.root / "dayahead.duckdb") as analyst:
            writers = [(self.start(command), command) for command in self.commands.values()]
            previous = self.before
            while any(process.is_alive() for process, _ in writers):
                found = state(analyst)
                assert previous <= found <= final
                kinds = Counter(kind for kind, *_ in found)
                assert kinds["fit"] == kinds["forecast"]
                previous = found
                seen[len(found)] += 1
            for writer in writers:
                status, log = self.finish(*writer)
                assert status == 0, log
            assert state(analyst) == final
        assert verify(self.warehouse) == []
        return len(seen)
