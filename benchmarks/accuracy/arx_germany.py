"""The table of Ciarreta, Muniain and Zarraga (2022): DE-AT, 998 windows from 2016-01-01.

Name models on the command line to run only those.
"""

import sys

from benchmarks.support.harness import print_markdown, reference_data, scratch_warehouse

HORIZONS = (1, 2, 4, 7)
PUBLISHED = {
    "persistence": (8.396, 10.754, 11.530, 9.389),
    "arx": (5.500, 7.190, 7.976, 8.444),
    "arx-j:transform=3sigma-mad": (5.553, 7.167, 7.943, 8.361),
    "arx-j-cj:transform=tpit": (5.547, 7.138, 7.904, 8.405),
}


def main() -> None:
    data, rows = reference_data(), []
    with scratch_warehouse() as bench:
        # The later file replaces the earlier from 2015 on.
        for file in ("epf-benchmark/DE.csv", "de-2015-2020/DE.csv"):
            bench.run("import", data / file, "--zone", "DE-AT-LU")
        for model in sys.argv[1:] or PUBLISHED:
            days = ("--start", "2016-01-01", "--end", "2018-09-24", "--horizon", 7)
            cost = bench.run("backfill", "DE-AT-LU", "--model", model, *days)
            scores = bench.sql(
                f"""SELECT avg(abs(error)) AS mae, count(DISTINCT delivery_day) AS windows
                FROM forecast_errors WHERE model = '{model}' AND horizon IN {HORIZONS}
                GROUP BY horizon ORDER BY horizon"""
            )
            cells = [
                f"{published:.3f} / {score['mae']:.3f} ({score['mae'] / published - 1:+.1%})"
                for published, score in zip(PUBLISHED[model], scores, strict=True)
            ]
            rows.append([f"`{model}`", *cells, min(score["windows"] for score in scores), cost])
    print("MAE in EUR/MWh, published / measured\n")
    print_markdown(["Model", *(f"H{horizon}" for horizon in HORIZONS), "Windows", "Cost"], rows)


if __name__ == "__main__":
    main()
