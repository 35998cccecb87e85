"""The open benchmark's published forecasts, through `import-forecasts` and `evaluate`.

python -m benchmarks accuracy.published_forecasts
"""

from benchmarks.support.harness import print_markdown, reference_data, scratch_warehouse

PUBLISHED = {"DE": {"LEAR": 3.609, "DNN": 3.413}, "NP": {"LEAR": 1.738, "DNN": 1.683}}
# The files have 24 rows in every day. Only a clock that never changes keeps them all.
CLOCKS = ("UTC", "Europe/Brussels")


def main() -> None:
    rows = []
    with scratch_warehouse() as bench:
        for market, published in PUBLISHED.items():
            path = reference_data() / "epf-benchmark" / f"Forecasts_{market}_DNN_LEAR_ensembles.csv"
            columns = [f"--column={model} Ensemble={model}" for model in published]
            zones = [f"{market} {timezone}" for timezone in CLOCKS]
            for zone, timezone in zip(zones, CLOCKS, strict=True):
                where = ["--zone", zone, "--timezone", timezone]
                bench.run("import", path, *where, "--column", "Real price=price")
                bench.run("import-forecasts", path, *where, *columns, "--inputs", "published")
            bench.run("evaluate", *zones)
            scores = bench.sql("FROM evaluation_scores WHERE breakdown = 'all'")
            mae = {(row["zone"], row["model"]): f"{row['mae']:.5f}" for row in scores}
            for model, figure in published.items():
                rows.append([market, model, figure, *(mae[z, f"imported:{model}"] for z in zones)])
    print_markdown(["Market", "Model", "Published", *CLOCKS], rows)


if __name__ == "__main__":
    main()
