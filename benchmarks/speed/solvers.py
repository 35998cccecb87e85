"""What compiling adds to a first daily run, and a day of the dearest solvers, beside other code.

python -m benchmarks speed.solvers [CHECKOUT]

Each checkout starts with an empty cache and a warehouse of its own, and may use all cores.
"""

import json
from collections.abc import Iterator
from typing import Any

import numpy as np

from benchmarks.support.checkouts import Checkout, checkouts_asked_for
from benchmarks.support.harness import ROOT, print_markdown, reference_data

MODELS = ("bagging", "arx-j-cj")
# Zone, files and day, by slots.
CASES = {
    96: ("DE-LU", "de-entsoe-15min/*.zip", "2025-12-15"),
    48: ("JP-SYSTEM", "jepx/*201[345].csv", "2015-06-01"),
    24: ("DE-AT-LU", "epf-benchmark/DE.csv", "2016-01-01"),
}


def _compiling(checkout: Checkout) -> np.ndarray:
    """The first daily run less the second."""
    days = ("2025-12-14", "2025-12-15")
    first, second = (checkout.command("run", "DE-LU", "--offline", "--day", day) for day in days)
    return first - second


def _day(checkout: Checkout, zone: str, day: str) -> Any:
    script = ROOT / "benchmarks/support/model_day.py"
    return json.loads(checkout.python(script, checkout.scratch / "warehouse", zone, day, *MODELS))


def _row(task: str, seconds: list[float], difference: str = "") -> list[str]:
    compared = [f"{seconds[0] / seconds[1]:.2f}", difference] if len(seconds) > 1 else []
    return [task, *(f"{each:.2f} s" for each in seconds), *compared]


def rows(checkouts: list[Checkout]) -> Iterator[list[str]]:
    for checkout in checkouts:
        for zone, files, _ in CASES.values():
            checkout.command("import", *sorted(reference_data().glob(files)), "--zone", zone)
    cpu, clock = zip(*map(_compiling, checkouts), strict=True)
    yield _row("Compiling, CPU", list(cpu))
    yield _row("Compiling, on the clock", list(clock))
    for slots, (zone, _, day) in CASES.items():
        days = [_day(checkout, zone, day) for checkout in checkouts]
        for model in MODELS:
            ours, other = days[0][model], days[-1][model]
            difference = f"{np.abs(np.subtract(ours['values'], other['values'])).max():.0e}"
            if ours["signs"]:
                difference += f", {np.not_equal(ours['signs'], other['signs']).sum()} jump flags"
            seconds = [each[model]["seconds"] for each in days]
            yield _row(f"`{model}`, {slots} slots, CPU", seconds, difference)


if __name__ == "__main__":
    with checkouts_asked_for() as both:
        table = list(rows(both))
    headers = ["", "This checkout", "The other", "Share", "Largest difference"]
    print_markdown(headers[: len(table[0])], table)
