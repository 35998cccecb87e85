"""One core's CPU time for a day of each regression model, with its defaults, by resolution.

python -m benchmarks speed.shrinkage_slots

The market is simulated, since no real one has four years of quarter-hours yet. It has load, wind
and solar forecasts, and the `published` input set is used.
"""

import time
from datetime import date, timedelta

from benchmarks.support.harness import print_markdown
from dayahead.markets.simulation import simulate
from dayahead.markets.zones import builtin_zones
from dayahead.models.base import Model
from dayahead.models.families import danish
from dayahead.models.families.shrinkage import bagging, expert, lasso, lear
from dayahead.models.information.history import History
from dayahead.models.information.view import MarketView
from dayahead.models.issuing import issue
from dayahead.solvers.cores import on_this_core, one_blas_thread

DAY = date(2024, 6, 12)
RESOLUTIONS = ((60, "DE-LU"), (30, "JP-SYSTEM"), (15, "DE-LU"))
# The cheap models are run again until they have had this long, and their best time counts.
_SECONDS = 0.5


def simulated(code: str, minutes: int) -> History:
    zone = builtin_zones()[code]
    batches = simulate(zone, DAY - timedelta(days=1500), DAY, minutes)
    return History(zone, {batch.series: batch for batch in batches}, DAY)


def seconds(model: Model, history: History) -> float:
    times: list[float] = []
    while sum(times) < _SECONDS:
        view = MarketView(history, DAY, "published", model.needs())
        began = time.process_time()
        issue(model, view, 1)
        times.append(time.process_time() - began)
    return min(times)


def main() -> None:
    histories = [simulated(code, minutes) for minutes, code in RESOLUTIONS]
    rows = []
    with one_blas_thread(), on_this_core():
        for family in (expert, lasso, bagging, lear, danish):
            for model in (kind() for kind in family.MODELS):
                seconds(model, histories[0])  # compiles
                rows.append((f"`{model.name}`", *(f"{seconds(model, h):.3f}" for h in histories)))
    print_markdown(["Seconds", *(f"{1440 // minutes} slots" for minutes, _ in RESOLUTIONS)], rows)


if __name__ == "__main__":
    main()
