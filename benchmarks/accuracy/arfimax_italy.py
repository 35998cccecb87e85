"""IT-NORD 2017-2018 beside Billé et al., table 2."""

import numpy as np

from benchmarks.support.harness import Bench, print_markdown, reference_data, scratch_warehouse
from dayahead.evaluation.diebold_mariano import diebold_mariano

# The paper's models with inputs also have solar, hydro, imports, gas and CO2, which we lack.
PUBLISHED = {
    "armax:inputs=none": 8.526,
    "arfimax": 7.821,
    "armax:dist=skewt,garch=egarch": 7.820,
}
HEADERS = ["Model", "RMSE", "Published", "MAE", "DM", "Pinball", "90% interval holds", "Fallbacks"]


def load(bench: Bench) -> None:
    data = reference_data()
    inputs = ["--column", "FUTU__D_NORD=load_forecast", "--column", "FUTU__WIND_NORD=wind_forecast"]
    bench.run("import", *(data / "it-nord").glob("*.csv"), "--zone", "IT-NORD", *inputs)
    bench.run("import", *sorted((data / "gme").glob("Anno 201*.xlsx")), "--zone", "IT-NORD")


def scores(bench: Bench, model: str) -> dict[str, float]:
    (row,) = bench.sql(
        f"""WITH errors AS (FROM forecast_errors WHERE model = '{model}'),
        hours AS (SELECT sqrt(avg(error ^ 2)) AS rmse FROM errors GROUP BY hour(start_local)),
        misses AS (
            SELECT quantile, actual - forecast_quantiles.price AS miss
            FROM forecast_quantiles JOIN errors USING (model, start_utc)
        )
        SELECT (SELECT avg(rmse) FROM hours) AS rmse, (SELECT avg(abs(error)) FROM errors) AS mae,
            avg(greatest(quantile * miss, (quantile - 1) * miss)) AS pinball,
            avg((miss < 0)::INT) FILTER (quantile = 0.95)
                - avg((miss < 0)::INT) FILTER (quantile = 0.05) AS coverage,
            (SELECT count(*) FROM stored.recalibrations
                WHERE model = '{model}' AND notes::VARCHAR LIKE '% used%') AS fallbacks
        FROM misses"""
    )
    return row


def main() -> None:
    with scratch_warehouse() as bench:
        load(bench)
        rows, losses = [], []
        for model, published in PUBLISHED.items():
            period = ["--start", "2017-01-01", "--end", "2018-12-31", "--inputs", "published"]
            print(f"{model}: {bench.run('backfill', 'IT-NORD', '--model', model, *period)}")
            days = bench.sql(
                f"""SELECT avg(error ^ 2) AS loss FROM forecast_errors WHERE model = '{model}'
                GROUP BY delivery_day ORDER BY delivery_day"""
            )
            losses.append(np.array([day["loss"] for day in days]))
            found = scores(bench, model)
            rows.append(
                [
                    f"`{model}`",
                    f"{found['rmse']:.3f}",
                    f"{published:.3f}",
                    f"{found['mae']:.3f}",
                    f"{diebold_mariano(losses[-1], losses[0]).statistic:.1f}" if rows else "",
                    f"{found['pinball']:.3f}",
                    f"{found['coverage']:.1%}",
                    f"{found['fallbacks']} of {len(days)} days",
                ]
            )
        print_markdown(HEADERS, rows)


if __name__ == "__main__":
    main()
