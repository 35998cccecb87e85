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

from benchmarks.support.harness import print_markdown, reference_data, scratch_warehouse
from dayahead.arrays import Floats, Ints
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


def first_window() -> tuple[Floats, Floats]:
    """The standardised columns and targets of `arx` for Germany on 2016-01-01."""
    table = pd.read_csv(reference_data() / "epf-benchmark/DE.csv", index_col=0, parse_dates=True)
    window = table.loc["2014":"2015", "Price"].to_numpy().reshape(730, 24)
    prices, rows = fit_transform("mlog-sd", window).forward(window), np.arange(7, 730)
    weekdays = weekday_dummies((rows + date(2014, 1, 1).weekday()) % 7, range(1, 7))
    columns = join([all_slots("price", prices, rows, range(1, 8)), weekdays]).values
    return standardize(columns)[0], standardize(prices[rows])[0]


def peer_penalties(columns: Floats, targets: Floats, folds: Ints, grid: Floats) -> Floats:
    chosen = []
    for target in targets.T:
        largest = np.abs(columns.T @ target).max() / len(target) / 0.5
        peer = ElasticNetCV(l1_ratio=0.5, alphas=largest * grid, cv=PredefinedSplit(folds))
        chosen.append(peer.fit(columns, target).alpha_)
    return np.array(chosen)


def against_scikit_learn() -> None:
    columns, targets = first_window()
    folds, rows = block_folds(len(columns)), []
    fit = fit_elastic_net(columns, targets, folds)
    for name, grid in GRIDS.items():
        ours = partial(fit_elastic_net, columns, targets, folds, grid=grid)
        seconds = float(np.median([timed(ours)[0] for _ in range(9)]))
        peer_seconds, penalties = timed(partial(peer_penalties, columns, targets, folds, grid))
        same = np.isclose(penalties, ours().penalties).sum()
        ratio = f"{peer_seconds / seconds:.0f}"
        rows.append([name, f"{seconds:.3f} s", f"{peer_seconds:.1f} s", ratio, f"{same} of 24"])
    print_markdown(["Grid", "dayahead", "ElasticNetCV", "Ratio", "Same penalty"], rows)

    tight = partial(ElasticNet, l1_ratio=0.5, tol=1e-14, max_iter=10**6, precompute=True)
    peers = [
        tight(penalty).fit(columns, y).coef_
        for penalty, y in zip(fit.penalties, targets.T, strict=True)
    ]
    print(f"\nLargest difference in a coefficient: {np.abs(fit.weights - peers).max():.1e}\n")


def by_resolution() -> None:
    data, rows = reference_data(), []
    cases = [
        ("DE-AT-LU", date(2016, 1, 1), [data / "epf-benchmark/DE.csv"]),
        ("JP-SYSTEM", date(2015, 6, 1), sorted(data.glob("jepx/*201[345].csv"))),
        ("DE-LU", date(2025, 12, 15), [data / "de-entsoe-15min/prices.zip"]),
    ]
    with scratch_warehouse() as bench:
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
    with one_blas_thread(), on_this_core():
        against_scikit_learn()
        by_resolution()
