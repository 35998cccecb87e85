"""Damaged tables, dates and numbers: each must give values or a refusal that names the file.

The arguments are the number of cases and the first seed. A case that takes a minute ends the run.
"""

import faulthandler
import sys
import time
import traceback
from collections import Counter

from benchmarks.support.harness import print_markdown
from tests.reading.fuzzing import outcome

HANG_SECONDS = 60


def main(count: int = 5000, first: int = 0) -> None:
    outcomes: Counter[str] = Counter()
    slowest = 0.0
    for seed in range(first, first + count):
        faulthandler.dump_traceback_later(HANG_SECONDS, exit=True)
        began = time.process_time()
        try:
            outcomes[outcome(seed)] += 1
        except Exception:
            outcomes["crashed"] += 1
            print(f"Seed {seed}: {traceback.format_exc()}", file=sys.stderr)
        slowest = max(slowest, time.process_time() - began)
    faulthandler.cancel_dump_traceback_later()
    row = (count, *(outcomes[name] for name in ("read", "refused", "crashed")), f"{slowest:.1f}")
    print_markdown(["Cases", "Read", "Refused", "Crashed", "Slowest (s)"], [row])
    sys.exit(bool(outcomes["crashed"]))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
