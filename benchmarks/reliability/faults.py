"""Fifty kills, a full disk, and three writers beside a reader. It stops at the first fault.

Give a folder on a small file system (20 MB will do) for the full disk; without one, that part is
left out. On Linux: mount -t tmpfs -o size=20m tmpfs FOLDER
"""

import shutil
import sys
import tempfile
from collections import Counter
from pathlib import Path

import numpy as np

from benchmarks.support.harness import print_markdown
from tests.flows.crashes import Trial

KILLS = 50


def kills(trial: Trial, rng: np.random.Generator) -> None:
    names = [list(trial.commands)[number % 3] for number in range(KILLS)]
    outcomes = Counter((name, *trial.kill(name, rng)) for name in names)
    rows = [(*outcome, count) for outcome, count in sorted(outcomes.items())]
    print_markdown(["Command", "Killed", "Committed", "Times"], rows)


def full_disk(trial: Trial, disk: Path) -> None:
    refused = 0
    for free in (0, 30_000, 150_000):
        for name in trial.commands:
            trial.reset()
            (disk / "ballast").write_bytes(bytes(shutil.disk_usage(disk).free - free))
            refused += trial.expect_no_room(name)
            (disk / "ballast").unlink()
            trial.check_and_rerun(name)
    print(f"\nFull disk: {refused} of 9 commands ran out of room; every check passed.")


def main() -> None:
    disk = Path(sys.argv[1]) if len(sys.argv) > 1 else None
    with tempfile.TemporaryDirectory() as folder:
        trial = Trial(folder, disk and disk / "warehouse")
        kills(trial, np.random.default_rng(0))
        if disk:
            full_disk(trial, disk)
        states = [trial.write_at_once() for _ in range(3)]
        print(f"\nThree writers at once, three times: the reader saw {states} sound states.")
        shutil.rmtree(trial.warehouse.root)


if __name__ == "__main__":
    main()
