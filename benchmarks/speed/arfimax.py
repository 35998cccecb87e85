"""Speed and estimates beside statsmodels and arch, in CPU time on one core, on an IT-NORD day.

python -m benchmarks speed.arfimax
"""

import warnings
from collections.abc import Callable
from datetime import date
from functools import partial
from itertools import product
from time import process_time
from typing import TypeVar

import numpy as np
from arch import arch_model
from statsmodels.tsa.statespace.sarimax import SARIMAX

from benchmarks.accuracy.arfimax_italy import load
from benchmarks.support.harness import scratch_warehouse
from dayahead.arrays import Floats
from dayahead.markets.zones import builtin_zones
from dayahead.models.families.arfimax.errors import ErrorModel
from dayahead.models.families.arfimax.regressors import DEEPEST_LAG, calendar
from dayahead.models.families.arfimax.slot import SlotForecast, Specification, forecast_slot
from dayahead.models.information.view import MarketView
from dayahead.models.issuing import issue
from dayahead.models.registry import parse_model
from dayahead.models.vocabulary.features import Columns
from dayahead.pipeline.forecasting.histories import read_history
from dayahead.solvers.cores import on_this_core, one_blas_thread
from dayahead.store.warehouse import Warehouse

Result = TypeVar("Result")
DAY, WINDOW, HOURS = date(2017, 1, 1), 730, 24
ORDERS = list(product(range(1, 8), repeat=2))
SAMPLE_HOURS = (2, 8, 14, 20)


def timed(function: Callable[[], Result]) -> tuple[Result, float]:
    began = process_time()
    return function(), process_time() - began


def fit(prices: Floats, columns: Columns, p: int, q: int, errors: ErrorModel) -> SlotForecast:
    spec = Specification(range(p, p + 1), range(q, q + 1), False, False, errors)
    constant = Columns(columns.names[:1], columns.values[:, :1])
    return forecast_slot(prices, columns, constant, spec, np.zeros((1, 1), dtype=np.int64))


def as_sarimax(ours: SlotForecast) -> Floats:
    return np.array([*ours.coefficients["mean"].values(), ours.coefficients["variance"]["omega"]])


def order_search(view: MarketView, prices: Floats, columns: Columns) -> None:
    """statsmodels fits each order once, in an hour that moves on with the order."""
    seconds, converged, gains = 0.0, 0, []
    for index, (p, q) in enumerate(ORDERS):
        series = prices[:, index % HOURS]
        peer = SARIMAX(series, columns.values[:-1], (p, 0, q))
        result, spent = timed(partial(peer.fit, disp=False, cov_type="none"))
        seconds += spent * HOURS
        converged += result.mle_retvals["converged"]
        gains.append(
            peer.loglike(as_sarimax(fit(series, columns, p, q, ErrorModel()))) - result.llf
        )
    print(
        f"SARIMAX: {seconds:.0f} s a day, from {len(ORDERS)} fits, of which {converged} converged"
    )
    quartiles = np.quantile(gains, [0, 0.25, 0.5, 0.75, 1]).round(1)
    print(f"Its exact log-likelihood at our estimates less at its own, quartiles: {quartiles}")
    for text in ("armax", "arimax", "arfimax", "armax:garch=egarch,dist=skewt"):
        model = parse_model(f"{text}{',' if ':' in text else ':'}inputs=none")
        ours = np.median([timed(partial(issue, model, view, 1))[1] for _ in range(3)])
        print(f"{model.label}: {ours:.2f} s a day, {seconds / ours:.0f} times faster")


def agreement(prices: Floats, columns: Columns) -> None:
    for hour in SAMPLE_HOURS:
        ours = fit(prices[:, hour], columns, 1, 1, ErrorModel())
        peer = SARIMAX(prices[:, hour], columns.values[:-1], (1, 0, 1))
        result = peer.fit(disp=False, maxiter=1000, cov_type="approx")
        gap = (abs(as_sarimax(ours) - result.params) / result.bse).max()
        miss = ours.values[0] - result.forecast(exog=columns.values[-1:])[0]
        print(f"ARMAX(1,1) at {hour}:00: within {gap:.2f} standard errors; forecast {miss:+.2f}")


def garch(prices: Floats, columns: Columns) -> None:
    """A pure autoregression, since arch has no other mean."""
    constant, errors = Columns(["intercept"], columns.values[:, :1]), ErrorModel("egarch", "skewt")
    for hour in SAMPLE_HOURS:
        series = prices[:, hour]
        ours, seconds = timed(partial(fit, series, constant, 1, 0, errors))
        peer = arch_model(series, mean="AR", lags=1, vol="EGARCH", o=1, dist="skewt", rescale=False)
        result, peer_seconds = timed(partial(peer.fit, disp="off"))
        found = [ours.coefficients["mean"]["ar[1]"], *ours.coefficients["variance"].values()]
        gap = (abs(found - result.params.iloc[1:]) / result.std_err.iloc[1:]).max()
        print(
            f"AR(1)-EGARCH skew t at {hour}:00: {1000 * seconds:.0f} ms against arch's "
            f"{1000 * peer_seconds:.0f}; within {gap:.2f} standard errors; log-likelihood a day "
            f"{ours.coefficients['orders']['log_likelihood'] / len(series):.4f} against "
            f"{result.loglikelihood / result.nobs:.4f}"
        )


def main() -> None:
    warm_up = parse_model("arfimax:inputs=none,p=1,q=1,garch=egarch,dist=skewt")
    with scratch_warehouse() as bench:
        load(bench)
        snapshot = Warehouse(bench.warehouse).snapshot()
        history = read_history(snapshot, builtin_zones()["IT-NORD"], warm_up.needs(), DAY)
    view = MarketView(history, DAY, "gate", warm_up.needs())
    first = DEEPEST_LAG - WINDOW
    prices, columns = view.matrix("price", first), calendar(view, first, 0)
    with one_blas_thread(), on_this_core(), warnings.catch_warnings(action="ignore"):
        issue(warm_up, view, 1)
        order_search(view, prices, columns)
        agreement(prices, columns)
        garch(prices, columns)


if __name__ == "__main__":
    main()
