"""The seven `paths` models on 731 German windows, beside Muniain (2019), chapter 4.

python -m benchmarks accuracy.paths_germany
"""

from datetime import date, timedelta
from time import process_time

import numpy as np
import pandas as pd

from benchmarks.support.harness import Bench, print_markdown, reference_data, scratch_warehouse
from dayahead.evaluation.diebold_mariano import diebold_mariano
from dayahead.markets.zones import builtin_zones
from dayahead.models.families.paths.errors import KINDS
from dayahead.models.information.view import MarketView
from dayahead.models.issuing import issue
from dayahead.models.registry import parse_model
from dayahead.pipeline.forecasting.histories import read_history
from dayahead.solvers.cores import on_this_core, one_blas_thread
from dayahead.store.warehouse import Warehouse

ZONE, FIRST, LAST = "DE-AT-LU", date(2016, 1, 1), date(2017, 12, 31)
MODELS = {name: parse_model(f"paths:errors={name}") for name in KINDS}
# By energy score at horizon 1, from the signs in the thesis's table 4.3.
THESIS_RANKING = ["bij-mu", "bij", "bij-mu-garch", "ij", "garch", "ols", "enet"]
SCORES = {"mae": "MAE", "mse": "MSE", "pinball": "Pinball", "energy": "Energy"}

# Each day's loss is the mean of the off-peak's and the peak's.
LOSSES = """
    WITH misses AS (
        SELECT model, first_day, horizon, quantile, energy_score,
            if(product = 'peak', peak, off_peak) AS actual, actual - price AS miss, mean
        FROM path_forecasts JOIN path_scores USING (zone, model, inputs, first_day, horizon)
        WHERE product IN ('peak', 'off_peak')
    )
    SELECT model, horizon, first_day, avg(abs(miss)) FILTER (quantile = 0.5) AS mae,
        avg((actual - mean) ^ 2) AS mse, any_value(energy_score) AS energy,
        avg(greatest(quantile * miss, (quantile - 1) * miss)) AS pinball
    FROM misses GROUP BY ALL ORDER BY ALL
"""
SAMPLE = """
    WITH days AS (
        SELECT avg(price) FILTER (hour(start_local) NOT BETWEEN 8 AND 19) AS off_peak,
            avg(price) FILTER (hour(start_local) BETWEEN 8 AND 19) AS peak
        FROM prices WHERE year(delivery_day) BETWEEN 2014 AND 2017 GROUP BY delivery_day
    )
    SELECT round(avg(off_peak), 2) AS off_peak, round(avg(peak), 2) AS peak,
        round(corr(off_peak, peak), 2) AS correlation
    FROM days
"""


def print_scores(losses: dict[str, pd.DataFrame], horizon: int) -> None:
    """Each mean loss, and in brackets its Diebold-Mariano statistic against `enet`."""
    days = {name: table[table["horizon"] == horizon] for name, table in losses.items()}

    def statistic(name: str, other: str, score: str) -> str:
        pair = days[name][score].to_numpy(), days[other][score].to_numpy()
        return f"{diebold_mariano(*pair, horizon).statistic:+.1f}" if name != other else ""

    ranking = sorted(days, key=lambda name: days[name]["energy"].mean())
    print(f"\nHorizon {horizon}, {len(days['enet'])} days\n")
    rows = [
        [
            f"`{name}`",
            *(
                f"{table[score].mean():.3f} ({statistic(name, 'enet', score)})".removesuffix(" ()")
                for score in SCORES
            ),
            ranking.index(name) + 1,
            THESIS_RANKING.index(name) + 1,
        ]
        for name, table in days.items()
    ]
    print_markdown(["`errors`", *SCORES.values(), "Rank", "Thesis"], rows)
    print("\nEnergy score, row less column\n")
    pairs = [[name, *(statistic(name, other, "energy") for other in days)] for name in days]
    print_markdown(["", *days], pairs)


def print_speed(bench: Bench) -> None:
    snapshot, zone = Warehouse(bench.warehouse).snapshot(), builtin_zones()[ZONE]
    history = read_history(snapshot, zone, MODELS["enet"].needs(), LAST)
    with one_blas_thread(), on_this_core():
        for name in ("bij-mu", "bij-mu-garch"):
            model, seconds = MODELS[name], []
            for offset in range(0, 731, 30):
                began = process_time()
                issue(
                    model, MarketView(history, FIRST + timedelta(offset), "gate", model.needs()), 7
                )
                seconds.append(process_time() - began)
            # The first loads the compiled kernels.
            print(f"{name}: median {np.median(seconds[1:]):.3f} s, most {max(seconds[1:]):.3f} s")


def main() -> None:
    with scratch_warehouse() as bench:
        for folder in ("epf-benchmark", "de-2015-2020"):
            bench.run("import", reference_data() / folder / "DE.csv", "--zone", ZONE)
        print("2014-2017:", bench.sql(SAMPLE), "published: 28.30, 35.48, 0.80")
        models = [word for model in MODELS.values() for word in ("--model", model.label)]
        print(bench.run("backfill", ZONE, *models, "--start", FIRST, "--end", LAST))
        table = pd.DataFrame(bench.sql(LOSSES))
        losses = {name: table[table["model"] == model.label] for name, model in MODELS.items()}
        for horizon in (1, 4, 7):
            print_scores(losses, horizon)
        print_speed(bench)


if __name__ == "__main__":
    main()
