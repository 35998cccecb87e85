"""The default model against the published records.

Its arguments name the cases. Each imports real files into a warehouse of its own, backfills, and
is scored in SQL.
"""

import shlex
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from benchmarks.support.harness import Bench, print_markdown, reference_data, scratch_warehouse
from benchmarks.support.reproducing import OPEN_BENCHMARK
from dayahead.evaluation.diebold_mariano import diebold_mariano

SMARD = (
    "de-smard/*.parquet --column price_eur_mwh=price --column load_mwh=load_forecast "
    "--column gen_pv_wind_mwh=renewables_forecast"
)
FUELS = "fuels --column Price=co2 --column Close=gas"
GERMAN_CLOCK = "--timezone Europe/Berlin"
WITHOUT_EXAA = "ensemble:inputs=co2+gas+load_forecast+renewables_forecast"


@dataclass(frozen=True)
class Case:
    bench: Bench
    zone: str
    first: str
    last: str
    inputs: str = "published"
    model: str = "ensemble"

    def load(self, *imports: str) -> None:
        """Each is a pattern under the reference data, and then options."""
        for pattern, *options in map(shlex.split, imports):
            files = sorted(reference_data().glob(pattern))
            self.bench.run("import", *files, "--zone", self.zone, *options)

    def backfill(self, *others: str) -> None:
        models = [word for model in (self.model, *others) for word in ("--model", model)]
        days = ("--start", self.first, "--end", self.last, "--inputs", self.inputs)
        print(self.bench.run("backfill", self.zone, *models, *days), file=sys.stderr)

    @property
    def where(self) -> str:
        return f"""zone = '{self.zone}' AND model = '{self.model}' AND inputs = '{self.inputs}'
            AND horizon = 1 AND delivery_day BETWEEN '{self.first}' AND '{self.last}'"""

    def daily_errors(self) -> np.ndarray:
        """Each day's MAE, of hourly means where the slots are quarter-hours."""
        rows = self.bench.sql(
            f"""SELECT avg(abs(error)) AS mae FROM (
                SELECT delivery_day, avg(error) AS error FROM forecast_errors WHERE {self.where}
                GROUP BY delivery_day, epoch_ms(start_utc) // if(minutes = 15, 3600000, 1)
            ) GROUP BY delivery_day ORDER BY delivery_day"""
        )
        days = len(pd.date_range(self.first, self.last))
        if len(rows) != days:
            sys.exit(f"{self.zone} {self.model} has errors for {len(rows)} of {days} days.")
        return np.array([row["mae"] for row in rows])

    def row(self, title: str, published: float | None = None, remark: str = "") -> list[str]:
        (scores,) = self.bench.sql(
            f"""SELECT avg(list_avg(list_transform(percentiles, lambda price, rank:
                    (actual - price) * (rank / 100 - (actual < price)::INT)))) AS pinball,
                avg((actual BETWEEN percentiles[25] AND percentiles[75])::INT) AS half,
                avg((actual BETWEEN percentiles[5] AND percentiles[95])::INT) AS most,
                avg((actual BETWEEN percentiles[1] AND percentiles[99])::INT) AS nearly_all
            FROM (FROM price_probabilities WHERE {self.where})
            JOIN (FROM forecast_errors WHERE {self.where}) USING (start_utc)"""
        )
        mae = self.daily_errors().mean()
        pinball, *coverage = scores.values()
        against = f"{published:.3f} ({mae / published - 1:+.1%})" if published else ""
        covered = " / ".join(f"{100 * share:.1f}" for share in coverage)
        return [title, self.inputs, f"{mae:.3f}", against, f"{pinball:.3f}", covered, remark]


def open_benchmark(market: str, holidays: bool, bench: Bench) -> list[list[str]]:
    zone, first, last = OPEN_BENCHMARK[market]
    case = Case(bench, zone if holidays else "NO-HOLIDAYS", str(first), str(last))
    case.load(f"epf-benchmark/{market}.csv {'' if holidays else GERMAN_CLOCK}")
    case.backfill()
    path = reference_data() / "epf-benchmark" / f"Forecasts_{market}_DNN_LEAR_ensembles.csv"
    table = pd.read_csv(path)
    neural = (table["Real price"] - table["DNN Ensemble"]).abs().to_numpy().reshape(-1, 24)
    test = diebold_mariano(case.daily_errors(), neural.mean(axis=1))
    title = f"Benchmark {market}" + ("" if holidays else ", no holidays")
    return [case.row(title, neural.mean(), f"against the neural ensemble: p = {test.p_value:.1e}")]


def germany_2019(bench: Bench) -> list[list[str]]:
    case = Case(bench, "GERMANY", "2019-06-27", "2020-12-31")
    case.load(f"de-2015-2020/DE.csv {GERMAN_CLOCK} --country DE")
    case.backfill()
    return [case.row("Germany 2019-06-27 to 2020-12-31", 3.542)]


def germany_2021(bench: Bench) -> list[list[str]]:
    case = Case(bench, "DE-LU", "2021-01-01", "2023-12-31")
    case.load(SMARD, FUELS)
    case.backfill()
    files = (reference_data() / "de-lear-2019-2023").glob("*.csv")
    table = np.vstack([np.loadtxt(file, delimiter=",") for file in files])
    errors = np.abs(table[:, 1] - table[:, 2:].mean(axis=1))
    rows, gains = [], []
    for year in (2021, 2022, 2023):
        part = replace(case, first=f"{year}-01-01", last=f"{year}-12-31")
        lear = errors[table[:, 0] // 10_000 == year].mean()
        gains.append(part.daily_errors().mean() / lear - 1)
        rows.append(part.row(f"Germany {year}", lear))
    return [*rows, case.row("Germany 2021 to 2023", remark=f"mean of years {np.mean(gains):+.1%}")]


def germany_2025(bench: Bench) -> list[list[str]]:
    case = Case(bench, "DE-LU", "2025-01-01", "2025-12-31", "gate")
    case.load(SMARD, FUELS, "de-entsoe-15min")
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
    "de": partial(open_benchmark, "DE", True),
    "np": partial(open_benchmark, "NP", True),
    "de-no-holidays": partial(open_benchmark, "DE", False),
    "np-no-holidays": partial(open_benchmark, "NP", False),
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
