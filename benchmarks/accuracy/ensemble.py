"""The default model against the published records.

Its arguments name the cases. Each imports real files into a warehouse of its own, backfills, and
is scored in SQL.
"""

import sys
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import pandas as pd

from benchmarks.support import markets
from benchmarks.support.cases import Case
from benchmarks.support.harness import Bench, print_markdown, reference_data, scratch_warehouse
from benchmarks.support.reproducing import OPEN_BENCHMARK
from dayahead.evaluation.diebold_mariano import diebold_mariano

SMARD = (
    "de-smard/*.parquet --column price_eur_mwh=price --column load_mwh=load_forecast "
    "--column gen_pv_wind_mwh=renewables_forecast"
)
FUELS = "fuels --column Price=co2 --column last_course_eur=co2 --column Close=gas"
GERMAN_CLOCK = "--timezone Europe/Berlin"
WITHOUT_EXAA = "ensemble:inputs=co2+gas+load_forecast+renewables_forecast"
_FRENCH = "--column OT=price --column 2=generation_forecast --column 3=load_forecast"
_AMERICAN = "--column 2=price --column 3=x_system_load --column 4=load_forecast"
# No choice was made on these: (first day, last day, best published MAE, options of the import).
UNSEEN = {
    "PJM": (
        "2016-12-27",
        "2018-12-24",
        2.787,
        f"{_AMERICAN} --timezone America/New_York --country US",
    ),
    "BE": ("2015-01-04", "2016-12-31", 5.77, _FRENCH),
    "FR": ("2015-01-04", "2016-12-31", 3.70, _FRENCH),
}


def open_benchmark(market: str, bench: Bench) -> list[list[str]]:
    zone, first, last = OPEN_BENCHMARK[market]
    case = Case(bench, zone, str(first), str(last))
    case.load(f"epf-benchmark/{market}.csv")
    case.backfill()
    path = reference_data() / "epf-benchmark" / f"Forecasts_{market}_DNN_LEAR_ensembles.csv"
    table = pd.read_csv(path)
    neural = (table["Real price"] - table["DNN Ensemble"]).abs().to_numpy().reshape(-1, 24)
    test = diebold_mariano(case.daily_errors(), neural.mean(axis=1))
    remark = f"against the neural ensemble: p = {test.p_value:.1e}"
    return [case.row(f"Benchmark {market}", neural.mean(), remark)]


def unseen_benchmark(market: str, bench: Bench) -> list[list[str]]:
    first, last, best, options = UNSEEN[market]
    case = Case(bench, market, first, last)
    case.load(f"epf-benchmark/{market}.csv {options}")
    case.backfill()
    return [case.row(f"Benchmark {market}", best)]


def germany_2019(bench: Bench) -> list[list[str]]:
    case = Case(bench, "GERMANY", "2019-06-27", "2020-12-31")
    case.load(f"de-2015-2020/DE.csv {GERMAN_CLOCK} --country DE")
    case.backfill()
    return [case.row("Germany 2019-06-27 to 2020-12-31", 3.542)]


def germany_from_2021(bench: Bench) -> Case:
    case = Case(bench, "DE-LU", "2021-01-01", "2025-12-31")
    case.load(SMARD, "fuels/gas_ttf_daily.csv --column Close=gas")
    case.load_table(markets.around_germany())
    return case


def germany_2021(bench: Bench) -> list[list[str]]:
    case = germany_from_2021(bench)
    case.backfill()
    years = (
        replace(case, first=f"{year}-01-01", last=f"{year}-12-31") for year in range(2021, 2026)
    )
    return [
        *(each.row(f"Germany {each.first[:4]}") for each in years),
        case.row("Germany 2021 to 2025"),
    ]


def germany_in_2025(bench: Bench) -> Case:
    case = Case(bench, "DE-LU", "2025-01-01", "2025-12-31", "gate")
    case.load(SMARD, FUELS, "de-entsoe-15min")
    return case


def germany_2025(bench: Bench) -> list[list[str]]:
    case = germany_in_2025(bench)
    plain = replace(case, model=WITHOUT_EXAA)
    return [_with_shape(each) for each in (case, plain, replace(plain, inputs="published"))]


def _with_shape(case: Case) -> list[str]:
    case.backfill()
    quarters = replace(case, first="2025-10-15").where
    (shape,) = case.bench.sql(
        f"""SELECT avg(abs(error)) AS ours, avg(abs(actual)) AS flat FROM (
            SELECT error - avg(error) OVER hour AS error, actual - avg(actual) OVER hour AS actual
            FROM forecast_errors WHERE {quarters} AND minutes = 15
            WINDOW hour AS (PARTITION BY epoch_ms(start_utc) // 3600000))"""
    )
    title = f"DE-LU 2025, {'with' if case.model == 'ensemble' else 'without'} EXAA"
    remark = f"shape from 10-15: {shape['ours']:.3f} (flat hour {shape['flat']:.3f})"
    return case.row(title, remark=remark)


def japan(bench: Bench) -> list[list[str]]:
    # The year before is not among the files, so it starts with the least history that it takes.
    case = Case(bench, "JP-SYSTEM", "2020-04-22", "2021-03-31", "gate")
    case.load("jepx/*2020.csv")
    case.backfill("naive")
    naive = replace(case, model="naive").daily_errors()
    test = diebold_mariano(case.daily_errors(), naive)
    return [
        case.row("JEPX from 2020-04-22", naive.mean(), f"against naive: p = {test.p_value:.1e}")
    ]


CASES: dict[str, Callable[[Bench], list[list[str]]]] = {
    "de": partial(open_benchmark, "DE"),
    "np": partial(open_benchmark, "NP"),
    **{market.lower(): partial(unseen_benchmark, market) for market in UNSEEN},
    "2019": germany_2019,
    "2021": germany_2021,
    "2025": germany_2025,
    "jepx": japan,
}


def main(names: Sequence[str]) -> None:
    if unknown := set(names) - CASES.keys():
        sys.exit(f"Unknown case {min(unknown)}. The cases are {', '.join(CASES)}.")
    rows = []
    with scratch_warehouse() as scratch:
        for name in names or CASES:
            rows += CASES[name](Bench(scratch.warehouse / name))
    headers = ["Test set", "Inputs", "MAE", "Rival's MAE", "Pinball", "50 / 90 / 98% cover", ""]
    print_markdown(headers, rows)


if __name__ == "__main__":
    main(sys.argv[1:])
