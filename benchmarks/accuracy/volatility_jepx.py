"""Chapter 2 of Muniain (2019): the JEPX system price, 2005-04-02 to 2015-12-31.

python -m benchmarks accuracy.volatility_jepx [thesis] [product]

`thesis` takes the seasonal medians over the whole sample, as the thesis does. That sees the future,
so it is done here and never in the product. It makes 4,745 IGARCH fits. `product` runs the command.
"""

import sys
from collections.abc import Sequence
from statistics import NormalDist

import numpy as np
import pandas as pd

from benchmarks.statistics.jump_size_power import Market
from benchmarks.support.harness import Bench, print_markdown, reference_data, scratch_warehouse
from dayahead.arrays import Floats
from dayahead.jumps import TESTS, Variation, price_returns, split_variance
from dayahead.jumps.multipower import bipower_variation, multipower
from dayahead.jumps.sample import Sample
from dayahead.models.families.har import HarCvJv, HarRv, HarRvJv
from dayahead.models.families.har.fitting import Errors
from dayahead.models.families.har.regression import forecast_variance
from dayahead.solvers.cores import one_blas_thread

DAYS = pd.date_range("2005-04-02", "2015-12-31")
IN_SAMPLE = f"zone = 'JP-SYSTEM' AND delivery_day <= '{DAYS[-1]:%Y-%m-%d}'"
YEAR, HALF_YEAR = 365, 184
TOLERANCE = 0.02
THESIS_JO = "jo as in the thesis"

# Table 2.5, in per cent, in the order of TESTS.
JUMP_DAYS = (42.15, 66.28, 8.86, 2.93, 26.77, 64.44)
# Table 2.8: RMSE over six and twelve months, in the order of TESTS.
RMSE: dict[tuple[type[HarRv], Errors], tuple[Sequence[float], Sequence[float]]] = {
    (HarRv, "ols"): ([0.2098], [0.1580]),
    (HarCvJv, "ols"): (
        [0.2097, 0.2099, 0.2121, 0.2105, 0.2107, 0.2059],
        [0.1580, 0.1578, 0.1602, 0.1587, 0.1589, 0.1555],
    ),
    (HarRvJv, "ols"): (
        [0.2090, 0.2099, 0.2115, 0.2103, 0.2102, 0.2056],
        [0.1574, 0.1580, 0.1598, 0.1585, 0.1583, 0.1553],
    ),
    (HarRv, "igarch"): ([0.2086], [0.1572]),
    (HarCvJv, "igarch"): (
        [0.2077, 0.2089, 0.2084, 0.2092, 0.2093, 0.2054],
        [0.1567, 0.1572, 0.1571, 0.1574, 0.1577, 0.1550],
    ),
    (HarRvJv, "igarch"): (
        [0.2074, 0.2087, 0.2082, 0.2086, 0.2091, 0.2053],
        [0.1564, 0.1572, 0.1569, 0.1571, 0.1574, 0.1550],
    ),
}


def import_prices(bench: Bench) -> Floats:
    """(days, 48) system prices, as the warehouse holds them."""
    files = [reference_data() / f"jepx/spot_summary_{year}.csv" for year in range(2005, 2016)]
    bench.run("import", *files, "--zone", "JP-SYSTEM")
    rows = bench.sql(f"SELECT price FROM prices WHERE {IN_SAMPLE} ORDER BY start_utc")
    return np.array([row["price"] for row in rows]).reshape(len(DAYS), 48)


def less_whole_sample_medians(returns: Floats) -> Floats:
    groups = pd.DataFrame(returns).groupby([DAYS.month, DAYS.day_of_week])
    return np.asarray(returns - groups.transform("median").to_numpy())


def thesis_jo(raw: Floats) -> Variation:
    """`jo` as the thesis seems to have computed it from log returns: it gives tables 2.4 and 2.5.

    Arithmetic and log returns each lose their own medians, the test is one-sided, and the jump
    variation is swap variance less realized variance, of either sign.
    """
    returns = less_whole_sample_medians(raw)
    sample = Sample.of(returns)
    rv = sample.realized_variance
    swap = 2 * np.nansum(less_whole_sample_medians(np.expm1(raw)) - returns, axis=1)
    omega = 15 / 9 * multipower(sample, np.abs(sample.returns) ** 1.5, 1.5, 4)
    with np.errstate(divide="ignore", invalid="ignore"):
        statistic = sample.counts * bipower_variation(sample) / np.sqrt(omega) * (1 - rv / swap)
    jump = statistic > NormalDist().inv_cdf(0.99)
    jv = np.where(jump, swap - rv, 0)
    return Variation(rv, rv - jv, jv, statistic, jump)


def daily(found: Variation, days: slice) -> dict[str, Floats]:
    return {"rv": found.rv[days], "cv": found.cv[days], "jv": found.jv[days]}


def rolling_rmse(found: Variation, model: type[HarRv], errors: Errors) -> tuple[float, float, int]:
    """Over the last six and twelve months of one rolling run; and the fits that fell back."""
    window = len(DAYS) - YEAR
    forecasts = [
        forecast_variance(daily(found, slice(start, start + window)), model.terms, "level", errors)
        for start in range(YEAR)
    ]
    squares = (found.rv[window:] - [forecast.variance for forecast in forecasts]) ** 2
    fallbacks = sum(forecast.fit.errors != errors for forecast in forecasts)
    return np.sqrt(squares[-HALF_YEAR:].mean()), np.sqrt(squares.mean()), fallbacks


def describe(prices: Floats, returns: Floats, by_test: dict[str, Variation]) -> None:
    rv = by_test["bns"].rv
    fit = forecast_variance({"rv": rv}, HarRv.terms, "level", "ols").fit
    zeros = np.mean(returns == 0)
    theirs = by_test[THESIS_JO]
    # JEPX's mean daily shape on a diffusion that has no jumps.
    diffusion = Market(48).simulate(len(DAYS))[0] + np.nanmean(price_returns(prices, True), axis=0)
    rows = [
        (
            "Days; mean price; zero returns",
            "3926; 11.24; 25.4%",
            f"{len(prices)}; {prices.mean():.2f}; {zeros:.1%}",
        ),
        (
            "RV: mean, median, maximum",
            "0.17, 0.12, 2.39",
            f"{rv.mean():.3f}, {np.median(rv):.3f}, {rv.max():.2f}",
        ),
        (
            "HAR-RV coefficients",
            "0.02, 0.34, 0.30, 0.23",
            ", ".join(f"{w:.3f}" for w in fit.weights),
        ),
        *(
            (f"Jump days, {test}", f"{published:.1f}%", f"{by_test[test].jump.mean():.1%}")
            for test, published in zip(TESTS, JUMP_DAYS, strict=True)
        ),
        (
            f"{THESIS_JO}: jump days; JV minimum, mean, maximum",
            "64.4%; -0.18, 0.04, 0.85",
            f"{theirs.jump.mean():.1%}; "
            + ", ".join(f"{figure(theirs.jv):.2f}" for figure in (np.min, np.mean, np.max)),
        ),
        (f"{THESIS_JO}: jump days of a diffusion", "", f"{thesis_jo(diffusion).jump.mean():.1%}"),
    ]
    print_markdown(["", "Published", "Here"], rows)


def thesis(prices: Floats) -> None:
    raw = price_returns(prices, log=True)
    returns = less_whole_sample_medians(raw)
    by_test: dict[str, Variation] = {test: split_variance(returns, test) for test in TESTS}
    by_test[THESIS_JO] = thesis_jo(raw)
    describe(prices, returns, by_test)

    rows = []
    for (model, errors), published in RMSE.items():
        cases: dict[str, tuple[float, ...]] = dict(
            zip(TESTS, zip(*published, strict=True), strict=False)
        )
        if "jo" in cases and errors == "ols":
            cases[THESIS_JO] = cases["jo"]
        for test, (half, whole) in cases.items():
            ours_half, ours_whole, fallbacks = rolling_rmse(by_test[test], model, errors)
            worst = max(ours_half / half, ours_whole / whole) - 1
            figures = (f"{figure:.4f}" for figure in (half, ours_half, whole, ours_whole))
            verdict = f"{worst:+.1%}" + (" missed" if worst > TOLERANCE else "")
            rows.append(
                (model.name, errors, test * (model is not HarRv), *figures, verdict, fallbacks)
            )
            print(*rows[-1], file=sys.stderr)
    headers = ["Model", "Errors", "Test", "6 months, published", "Here", "12 months, published"]
    print_markdown([*headers, "Here", "Larger excess", "Fallbacks"], rows)


def product(bench: Bench) -> None:
    window = f"window={len(DAYS) - YEAR}"
    models = [
        "har-cv-jv",
        f"har-rv:{window}",
        f"har-cv-jv:{window}",
        f"har-cv-jv:test=jo,{window}",
        f"har-cv-jv:errors=igarch,test=jo,{window}",
    ]
    options = [word for model in models for word in ("--model", model)]
    bench.run("backfill", "JP-SYSTEM", *options, "--start", "2015-01-01", "--end", "2015-12-31")
    for query in (
        f"""SELECT test, count(*) AS days, round(avg(rv), 3) AS mean_rv,
            round(100 * sum(zero_count) / sum(return_count), 1) AS zero_returns,
            round(100 * avg(jump::INT), 1) AS jump_days
        FROM realized_volatility WHERE {IN_SAMPLE} GROUP BY test ORDER BY test""",
        f"""SELECT model, count(actual) AS days, round(sqrt(avg(error ** 2)), 4) AS rmse
        FROM volatility_forecasts WHERE {IN_SAMPLE} GROUP BY model ORDER BY model""",
    ):
        rows = bench.sql(query)
        print_markdown(list(rows[0]), [list(row.values()) for row in rows])


def main(parts: Sequence[str]) -> None:
    with scratch_warehouse() as bench, one_blas_thread():
        prices = import_prices(bench)
        if "thesis" in parts:
            thesis(prices)
        if "product" in parts:
            product(bench)


if __name__ == "__main__":
    main(sys.argv[1:] or ["thesis", "product"])
