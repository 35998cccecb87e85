"""Chapter 1 of Muniain (2019), on German quarter-hourly intraday prices from 2019 on.

python -m benchmarks accuracy.volatility_intraday

The thesis's prices, of 2012 to 2016, are not at hand. Its design is kept: 1,260 days, of which the
last 121 are forecast from an expanding window, and jump tests at the 0.1% level. The series is the
ID3 index, and the seasonal medians are the product's, from the past alone.
"""

from datetime import date, timedelta

import numpy as np

from benchmarks.support.harness import Bench, print_markdown, reference_data, scratch_warehouse
from dayahead.models.registry import parse_model

LAST_DAY = date(2019, 1, 1) + timedelta(days=1259)
FIRST_FORECAST = LAST_DAY - timedelta(days=120)
# Table 1.8: RMSE of har-rv, then of har-cv-jv under each of these tests.
TESTS = ("bns", "cpr", "med")
PUBLISHED = {
    ("sqrt", "ols"): (19.5739, 19.2089, 19.4492, 19.3712),
    ("sqrt", "garch"): (19.5883, 19.0844, 19.5145, 19.4293),
    ("sqrt", "egarch"): (19.8298, 19.5349, 19.4672, 19.6601),
    ("log", "ols"): (0.4189, 0.4127, 0.4179, 0.4159),
}
# Table 1.3: the share of jump days, and the normal quantile of its level.
JUMP_DAYS, CRITICAL_VALUE = (16.98, 38.41, 0.48), 3.090232


def model_of(scale: str, errors: str, test: str | None) -> str:
    shared = f"series=intraday_price,window=expanding,scale={scale},errors={errors}"
    return parse_model(
        f"har-cv-jv:{shared},test={test},level=0.001" if test else f"har-rv:{shared}"
    ).label


def scores(bench: Bench, model: str, scale: str) -> tuple[float, float, float, int]:
    """MAE, RMSE and MAPE on the equation's own scale, as in the thesis; and the fallbacks."""
    rows = bench.sql(
        f"""SELECT {"ln" if scale == "log" else "sqrt"}(actual) AS actual, on_scale, errors
        FROM volatility_forecasts WHERE model = '{model}' AND actual IS NOT NULL"""
    )
    actual, forecast = (np.array([row[name] for row in rows]) for name in ("actual", "on_scale"))
    sizes = np.abs(actual - forecast)
    fallbacks = sum(row["errors"] == "ols" for row in rows) * ("errors=" in model)
    return sizes.mean(), np.sqrt(np.mean(sizes**2)), np.mean(sizes / actual), fallbacks


def print_jump_days(bench: Bench) -> None:
    rows = []
    for test, published in zip(TESTS, JUMP_DAYS, strict=True):
        [found] = bench.sql(
            f"""SELECT count(*) AS days, sum(zero_count) / sum(return_count) AS zeros,
                avg((statistic > {CRITICAL_VALUE})::INT) AS share
            FROM realized_volatility WHERE test = '{test}' AND delivery_day <= '{LAST_DAY}'"""
        )
        shares = (f"{found['zeros']:.1%}", f"{published:.1f}%", f"{found['share']:.1%}")
        rows.append((test, found["days"], *shares))
    print_markdown(["Test", "Days", "Zero returns", "Jump days, published", "Here"], rows)


def print_comparison(bench: Bench) -> None:
    rows = []
    for (scale, errors), figures in PUBLISHED.items():
        baseline = scores(bench, model_of(scale, "ols", None), scale)[1]
        for test, published in zip((None, *TESTS), figures, strict=True):
            *found, fallbacks = scores(bench, model_of(scale, errors, test), scale)
            ratios = (found[1] / baseline, published / PUBLISHED[scale, "ols"][0])
            name = f"har-cv-jv, {test}" if test else "har-rv"
            rows.append((scale, errors, name, *(f"{x:.3f}" for x in (*found, *ratios)), fallbacks))
    headers = ["Scale", "Errors", "Model", "MAE", "RMSE", "MAPE", "RMSE over har-rv's"]
    print_markdown([*headers, "Published", "Fallbacks"], rows)


def main() -> None:
    models = [model_of(*case, test) for case in PUBLISHED for test in (None, *TESTS)]
    options = [word for model in models for word in ("--model", model)]
    with scratch_warehouse() as bench:
        files = sorted((reference_data() / "de-intraday").glob("*.csv"))
        bench.run("import", *files, "--zone", "DE-LU")
        days = ("--start", FIRST_FORECAST, "--end", LAST_DAY)
        bench.run("backfill", "DE-LU", *options, *days, "--inputs", "published")
        print_jump_days(bench)
        print_comparison(bench)


if __name__ == "__main__":
    main()
