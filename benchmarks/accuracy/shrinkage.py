"""The errors of Özen (2020), table 2, beside ours.

python -m benchmarks accuracy.shrinkage [GEFCOM] [NP-SYS] [--only MODEL...]
"""

import argparse
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np

from benchmarks.support.harness import Bench, print_markdown, reference_data, scratch_warehouse
from benchmarks.support.reproducing import backfill_errors, compared, stored_history
from dayahead.arrays import Ints
from dayahead.markets import clock
from dayahead.models.families.shrinkage.lasso import PENALTIES, Lasso
from dayahead.models.families.shrinkage.regression import Estimate, Past
from dayahead.models.information.needs import Need
from dayahead.models.information.view import MarketView
from dayahead.solvers.cores import one_blas_thread


@dataclass(frozen=True)
class Market:
    path: str
    options: str
    window: int
    first: date
    last: date


MARKETS = {
    "GEFCOM": Market(
        "gefcom2014/GEFCOM.txt",
        "--timezone UTC --column 3=price --unit USD/MWh",
        732,
        date(2013, 1, 2),
        date(2013, 12, 17),
    ),
    "NP-SYS": Market("nordpool-elspot", "", 983, date(2015, 9, 11), date(2019, 9, 19)),
}
EX_POST = "lasso, ex-post penalty"
# In the order of MARKETS.
PUBLISHED = {
    "naive": (9.463, 2.991),
    "mean-how": (15.065, 8.306),
    "ar-how": (8.194, 2.625),
    "expert": (7.348, 2.122),
    "lasso": (7.257, 2.104),
    EX_POST: (7.225, 2.075),
    "bagging": (7.047, 2.042),
    "ar-how:factors=true": (8.153, 2.375),
    "expert:factors=true": (7.357, 2.156),
    "lasso:factors=true": (7.333, 2.166),
    "bagging:factors=true": (7.091, 2.054),
    "bagging:level=0.05": (7.068, 2.130),
    "bagging:level=0.1": (7.197, 2.228),
}


class FixedPenalty(Lasso):
    point: int

    def estimate(self, past: Past, rows: Ints, view: MarketView) -> Estimate:
        if "grid" not in view.memo:
            view.memo["grid"] = self.fit_grid(past, rows)
        grid = view.memo["grid"]
        return Estimate(grid.weights[:, self.point], grid.intercepts[:, self.point])


def ex_post_error(bench: Bench, zone: str, market: Market) -> float:
    """Each slot at the penalty that turns out best over the test period, which nobody can know."""
    models = [FixedPenalty(window=market.window, point=point) for point in range(len(PENALTIES))]
    history = stored_history(bench, zone, models[0], market.last + timedelta(days=1))
    errors = []
    with one_blas_thread():
        for day in clock.day_range(market.first, market.last).tolist():
            view = MarketView(history, day, "gate", models[0].needs())
            after = MarketView(history, day + timedelta(days=1), "gate", [Need("price", 1)])
            forecasts = [model.forecast(view, 1).values[0] for model in models]
            errors.append(np.abs(after.matrix("price", -1) - forecasts))
    return float(np.mean(errors, axis=0).min(axis=0).mean())


def with_window(model: str, window: int) -> str:
    return model if model == "naive" else f"{model}{',' if ':' in model else ':'}window={window}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("zones", nargs="*", default=list(MARKETS))
    parser.add_argument("--only", nargs="+", choices=PUBLISHED, default=list(PUBLISHED))
    arguments = parser.parse_args()
    with scratch_warehouse() as bench:
        for zone in arguments.zones:
            market, column = MARKETS[zone], list(MARKETS).index(zone)
            bench.run(
                "import", reference_data() / market.path, "--zone", zone, *market.options.split()
            )
            names = [name for name in arguments.only if name != EX_POST]
            models = [with_window(name, market.window) for name in names]
            found = backfill_errors(bench, zone, models, market.first, market.last)
            errors = dict(zip(names, found, strict=True))
            if EX_POST in arguments.only:
                errors[EX_POST] = ex_post_error(bench, zone, market)
            rows = [
                (name, *compared(PUBLISHED[name][column], errors[name])) for name in arguments.only
            ]
            print_markdown([f"MAE, {zone}", "Published", "Measured", "Difference"], rows)


if __name__ == "__main__":
    main()
