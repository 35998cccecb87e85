"""lear, its path solver and bagging beside their peers: one core, the same problem, CPU time.

python -m benchmarks speed.shrinkage [--slots N]

The statsmodels loop takes minutes, and each slot is the same work: `--slots` times it on so many,
evenly spaced, and scales up to a day's 24 or 96.
"""

import argparse
import time
import warnings
from collections.abc import Callable
from datetime import date
from typing import Any

import numpy as np
from scipy.stats import norm
from sklearn.exceptions import ConvergenceWarning
from sklearn.linear_model import lars_path_gram

from benchmarks.support.harness import print_markdown, reference_data, scratch_warehouse
from benchmarks.support.reproducing import import_open_benchmark, stored_history
from benchmarks.support.shrinkage_peers import bagging_by_statsmodels, lear_by_scikit_learn
from dayahead.arrays import Floats
from dayahead.models.base import Model
from dayahead.models.families.shrinkage.bagging import Bagging
from dayahead.models.families.shrinkage.lear import Lear, lagged_columns
from dayahead.models.families.shrinkage.regression import TRANSFORM, Past
from dayahead.models.information.history import History
from dayahead.models.information.view import MarketView
from dayahead.models.vocabulary.features import join_by_slot, weekday_dummies
from dayahead.models.vocabulary.inputs import read_inputs
from dayahead.models.vocabulary.transforms import fit_transform
from dayahead.solvers.bagging import draw_resamples
from dayahead.solvers.cores import on_this_core, one_blas_thread
from dayahead.solvers.lasso_path import lasso_path

DAY, QUARTER_HOUR_DAY = date(2017, 6, 14), date(2025, 12, 15)
LEAR, BAGGING = Lear(window=(1456,)), Bagging(window=983)


def timed(function: Callable[[], Any], repeats: int) -> tuple[float, Any]:
    """The least CPU time, which leaves out compiling, and the result."""
    seconds = []
    for _ in range(repeats):
        began = time.process_time()
        result = function()
        seconds.append(time.process_time() - began)
    return min(seconds), result


def view_for(model: Model, history: History, day: date = DAY) -> MarketView:
    return MarketView(history, day, "published", model.needs())


def ours(model: Model, history: History, day: date = DAY) -> tuple[float, Floats]:
    """From the stored history to the forecast, while the peers get their columns for nothing."""
    return timed(lambda: model.forecast(view_for(model, history, day), 1).values[0], 3)


def row(task: str, peer: str, our_time: float, peer_time: float, gap: float) -> tuple[str, ...]:
    ratio = f"{peer_time / our_time:.0f}"
    return task, f"{our_time:.3f} s", peer, f"{peer_time:.1f} s", ratio, f"{gap:.0e}"


def lear_problem(history: History) -> tuple[Floats, Floats, Floats]:
    view, (window,) = view_for(LEAR, history), LEAR.window
    prices, rows = view.matrix("price", -window), np.arange(7, window + 1)
    columns = lagged_columns(prices, read_inputs(view, LEAR.inputs, window), rows)
    return columns.values, weekday_dummies(view.weekdays(-window, 0)[rows]).values, prices[7:]


def compare_lear(history: History) -> tuple[str, ...]:
    problem = lear_problem(history)
    our_time, forecast = ours(LEAR, history)
    peer_time, expected = timed(lambda: lear_by_scikit_learn(*problem), 2)
    converged = lear_by_scikit_learn(*problem, tolerance=1e-10)
    print(
        f"With scikit-learn's tol=1e-10, lear differs by {np.abs(forecast - converged).max():.0e}"
    )
    gap = np.abs(forecast - expected).max()
    return row("`lear`, window 1456", "`LassoLarsIC` and `Lasso`", our_time, peer_time, gap)


def compare_paths(history: History) -> tuple[str, ...]:
    lagged, dummies, prices = lear_problem(history)
    scaled = fit_transform("asinh-mad", lagged[:-1], axis=0).forward(lagged[:-1])
    columns, rows = np.hstack([scaled, dummies[:-1]]), len(prices)
    targets = fit_transform("asinh-mad", prices, axis=0).forward(prices)
    columns, targets = columns - columns.mean(axis=0), targets - targets.mean(axis=0)
    gram, moments = columns.T @ columns, targets.T @ columns
    mean_gram, problems = gram / rows, list(zip(moments / rows, targets.var(axis=0), strict=True))

    our_time, paths = timed(lambda: [lasso_path(mean_gram, *each) for each in problems], 3)
    options = {"n_samples": rows, "method": "lasso", "max_iter": 2500}
    peer_time, peers = timed(lambda: [lars_path_gram(each, gram, **options) for each in moments], 2)
    # scikit-learn jumps to zero from a penalty of 1e-7, so its last knot is left out.
    gap = max(
        np.abs(columns @ (path.at(penalties[:-1]).T - weights[:, :-1])).max()
        for path, (penalties, _, weights) in zip(paths, peers, strict=True)
    )
    return row("24 whole lasso paths", "`lars_path_gram`", our_time, peer_time, gap)


def compare_bagging(history: History, day: date, slot_count: int) -> tuple[str, ...]:
    view, window = view_for(BAGGING, history, day), BAGGING.window
    prices, rows = view.matrix("price", -window), np.arange(BAGGING.longest_lag, window + 1)
    transform = fit_transform(TRANSFORM, prices)
    past = Past(transform.forward(prices), view.weekdays(-window, 0), np.empty((window, 0)), [])
    equation = join_by_slot(BAGGING.equation(past, rows), view.slots)
    drawn = draw_resamples(BAGGING.random(view), BAGGING.resamples, len(rows) - 1, BAGGING.block)

    def by_statsmodels(slot: int) -> float:
        # The columns that others span, which the peer would keep.
        is_last = slot == view.slots - 1
        spanned = ("price_mean[d-1]*weekday[Sun]", *(["price[d-1]*"] if is_last else []))
        columns = equation.values[slot][
            :, [not name.startswith(spanned) for name in equation.names]
        ]
        target, critical = past.prices[rows[:-1], slot], norm.isf(BAGGING.level / 2)
        weights = bagging_by_statsmodels(columns[:-1], target, drawn, critical)
        return float(columns[-1] @ weights.mean(axis=0))

    slots = np.linspace(0, view.slots - 1, slot_count).round().astype(int)
    our_time, forecast = ours(BAGGING, history, day)
    peer_time, expected = timed(lambda: np.array([by_statsmodels(slot) for slot in slots]), 1)
    gap = np.abs(forecast[slots] - transform.inverse(expected)).max()
    task = f"`bagging`, window 983, {view.slots} slots"
    return row(task, "statsmodels", our_time, peer_time * view.slots / slot_count, gap)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--slots", type=int, choices=range(1, 25), default=24, metavar="N")
    slots = parser.parse_args().slots
    warnings.simplefilter("ignore", ConvergenceWarning)
    with scratch_warehouse() as bench:
        zone, _, last = import_open_benchmark(bench, "DE")
        history = stored_history(bench, zone, LEAR, last)
        bench.run("import", reference_data() / "de-entsoe-15min/prices.zip", "--zone", "DE-LU")
        finer = stored_history(bench, "DE-LU", BAGGING, QUARTER_HOUR_DAY)
    with one_blas_thread(), on_this_core():
        rows = [compare_lear(history), compare_paths(history), compare_bagging(history, DAY, slots)]
        rows.append(compare_bagging(finer, QUARTER_HOUR_DAY, slots))
    print_markdown(["Task", "Ours", "Peer", "Its time", "Ratio", "Largest difference"], rows)


if __name__ == "__main__":
    main()
