"""One zone's daily run on three years of real DE-LU quarter-hours, offline, beside other code.

    python -m benchmarks speed.daily_run [CHECKOUT]

The checkouts take turns, and the median of three days counts.
"""

import numpy as np

from benchmarks.support.checkouts import checkouts_asked_for
from benchmarks.support.harness import print_markdown, reference_data

SIX = ("ensemble", "arx-j-cj", "bagging", "lasso", "naive", "har-cv-jv")
CASES = {"Six models": SIX, "`naive` alone": ("naive",)}


def main() -> None:
    days = iter(range(15, 31))
    with checkouts_asked_for() as checkouts:

        def run(models: tuple[str, ...]) -> list[np.ndarray]:
            command = ["run", "DE-LU", "--offline", "--day", f"2025-12-{next(days)}"]
            command += [f"--model={model}" for model in models]
            return [checkout.command(*command) for checkout in checkouts]

        for checkout in checkouts:
            checkout.command("import", *sorted(reference_data().glob("de-entsoe-15min/*.zip")))
        first = np.array(run(SIX))
        found = {title: np.median([run(m) for _ in range(3)], axis=0) for title, m in CASES.items()}
        found["The first run's compiling"] = first - found["Six models"]
        rows = []
        for title, costs in found.items():
            share = [f"{costs[0, 0] / other[0]:.2f}" for other in costs[1:]]
            rows.append([title, *(f"{s:.1f} s, {cpu:.1f} s of CPU" for cpu, s in costs), *share])
    print_markdown(["", "This checkout", "The other", "Share of CPU"][: len(rows[0])], rows)


if __name__ == "__main__":
    main()
