"""One ARX recalibration beside scikit-learn's ElasticNetCV, and its cost at each resolution.

Everything runs on one core, and is timed in CPU seconds.
"""

import time
import warnings
from collections.abc import Callable
from datetime import date
from functools import partial
from typing import TypeVar

import numpy as np
import pandas as pd
from sklearn.exceptions import ConvergenceWarning
from sklearn.linear_model import ElasticNet, ElasticNetCV
from sklearn.model_selection import PredefinedSplit

from benchmarks.support.harness import Bench, print_markdown, reference_data, scratch_warehouse
from benchmarks.support.reproducing import stored_history
from dayahead.arrays import Floats, Ints
from dayahead.models.families.arx import Arx
from dayahead.models.information.view import MarketView
from dayahead.models.vocabulary.features import all_slots, join, weekday_dummies
from dayahead.models.vocabulary.transforms import fit_transform
from dayahead.pipeline.forecasting.planning import Request, forecast_days, plan, resolve
from dayahead.solvers.cores import on_this_core, one_blas_thread
from dayahead.solvers.elastic_net import PENALTY_GRID, block_folds, fit_elastic_net
from dayahead.solvers.scaling import standardize
from dayahead.store.warehouse import Warehouse

Result = TypeVar("Result")
# ElasticNetCV cannot stop early, and the smallest penalties cost it most. So it is also timed on
# the first three decades alone, which is its own default range.
GRIDS = {"four decades, 49 points": PENALTY_GRID, "three decades, 37 points": PENALTY_GRID[:37]}


def timed(work: Callable[[], Result]) -> tuple[float, Result]:
    began = time.process_time()
    result = work()
    return time.process_time() - began, result


def problem(window: Floats, first_day: date) -> tuple[Floats, Floats]:
    """The standardised columns and targets of `arx`, from (730, slots) prices."""
    prices, rows = fit_transform("mlog-sd", window).forward(window), np.arange(7, 730)
    weekdays = weekday_dummies((rows + first_day.weekday()) % 7, range(1, 7))
    columns = join([all_slots("price", prices, rows, range(1, 8)), weekdays]).values
    return standardize(columns)[0], standardize(prices[rows])[0]


def hourly_problem() -> tuple[Floats, Floats]:
    table = pd.read_csv(reference_data() / "epf-benchmark/DE.csv", index_col=0, parse_dates=True)
    return problem(table.loc["2014":"2015", "Price"].to_numpy().reshape(730, 24), date(2014, 1, 1))


def quarter_hour_problem(bench: Bench) -> tuple[Floats, Floats]:
    day, model = date(2025, 12, 15), Arx()
    view = MarketView(stored_history(bench, "DE-LU", model, day), day, "gate", model.needs())
    return problem(view.matrix("price", -730), view.day_at(-730))


def peer_penalties(columns: Floats, targets: Floats, folds: Ints, grid: Floats) -> Floats:
    chosen = []
    for target in targets.T:
        largest = np.abs(columns.T @ target).max() / len(target) / 0.5
        peer = ElasticNetCV(l1_ratio=0.5, alphas=largest * grid, cv=PredefinedSplit(folds))
        chosen.append(peer.fit(columns, target).alpha_)
    return np.array(chosen)


def comparison(columns: Floats, targets: Floats, grid: Floats, every: int) -> list[object]:
    """The peer is timed on one slot of `every`, and scaled up."""
    folds, chosen = block_folds(len(columns)), slice(every // 2, None, every)
    ours = partial(fit_elastic_net, columns, targets, folds, grid=grid)
    seconds = float(np.median([timed(ours)[0] for _ in range(5)]))
    peer, penalties = timed(partial(peer_penalties, columns, targets[:, chosen], folds, grid))
    same = f"{np.isclose(penalties, ours().penalties[chosen]).sum()} of {len(penalties)}"
    return [f"{seconds:.3f} s", f"{peer * every:.1f} s", f"{peer * every / seconds:.0f}", same]


def against_scikit_learn(bench: Bench) -> None:
    columns, targets = hourly_problem()
    rows = [[24, name, *comparison(columns, targets, grid, 1)] for name, grid in GRIDS.items()]
    name, grid = list(GRIDS.items())[-1]
    rows.append([96, name, *comparison(*quarter_hour_problem(bench), grid, 32)])
    print_markdown(["Slots", "Grid", "dayahead", "ElasticNetCV", "Ratio", "Same penalty"], rows)

    fit = fit_elastic_net(columns, targets, block_folds(len(columns)))
    tight = partial(ElasticNet, l1_ratio=0.5, tol=1e-14, max_iter=10**6, precompute=True)
    peers = [
        tight(penalty).fit(columns, y).coef_
        for penalty, y in zip(fit.penalties, targets.T, strict=True)
    ]
    print(f"\nLargest difference in a coefficient: {np.abs(fit.weights - peers).max():.1e}\n")


def by_resolution(bench: Bench) -> None:
    data, rows = reference_data(), []
    cases = [
        ("DE-AT-LU", date(2016, 1, 1), [data / "epf-benchmark/DE.csv"]),
        ("JP-SYSTEM", date(2015, 6, 1), sorted(data.glob("jepx/*201[345].csv"))),
        ("DE-LU", date(2025, 12, 15), [data / "de-entsoe-15min/prices.zip"]),
    ]
    for code, day, files in cases:
        bench.run("import", *files, "--zone", code)
        warehouse, cells = Warehouse(bench.warehouse), []
        [zone], models = resolve(warehouse, [code], ["arx", "arx-j-cj"])
        for model in models:
            job = plan(warehouse, zone, model, Request(day, day, 7, "gate", "backfill"))
            seconds, [issue] = min(
                (timed(partial(forecast_days, job, [day])) for _ in range(2)),
                key=lambda t: t[0],
            )
            cells.append(f"{seconds:.2f} s")
        rows.append([f"{code}, {day}", issue.forecast.values.shape[1], *cells])
    print_markdown(["Day", "Slots", "`arx`", "`arx-j-cj`"], rows)


if __name__ == "__main__":
    warnings.simplefilter("ignore", ConvergenceWarning)
    with one_blas_thread(), on_this_core(), scratch_warehouse() as scratch:
        by_resolution(scratch)
        print()
        against_scikit_learn(scratch)
