"""The errors for 2019 of Spychała (2020), tables 10, 11, 22, 23, 34 and 35, beside ours.

python -m benchmarks accuracy.danish
"""

from datetime import date

from benchmarks.support.harness import print_markdown, reference_data, scratch_warehouse
from benchmarks.support.reproducing import backfill_errors, compared

YEAR = date(2019, 1, 1), date(2019, 12, 31)
ZONES = ("DK1", "DK2")
PUBLISHED = {
    "dk-p1": (59.87, 57.00),
    "dk-p2": (46.80, 42.95),
    "dk-p3": (41.29, 38.82),
    "dk-p4": (36.95, 36.54),
    "dk-p5": (37.02, 36.53),
    "dk-p4:window=182": (38.05, 37.63),
    "dk-p4:window=364": (38.07, 37.90),
    "dk-p4:transform=none": (38.54, 38.66),
    "dk-p4:transform=hp": (39.72, 39.13),
    "dk-p4:transform=asinh-hp": (38.03, 37.19),
    "dk-c1": (22.70, 19.47),
    "dk-c2": (20.48, 17.65),
    "dk-c3": (20.41, 17.39),
    "dk-c4": (20.38, 17.55),
    "dk-c4:transform=hp": (59.61, 18.03),
    "dk-w1": (234.51, 64.52),
    "dk-w2": (218.87, 65.41),
    "dk-w3": (219.07, 65.53),
    "dk-w4": (219.06, 65.54),
    "dk-w2:transform=asinh-hp,window=364": (210.80, 67.87),
}
AT_THE_GATE = ("dk-p4", "dk-c3", "dk-w3")


def main() -> None:
    cells: dict[str, list[str]] = {model: [] for model in PUBLISHED}
    at_gate: dict[str, list[str]] = {model: [] for model in AT_THE_GATE}
    with scratch_warehouse() as bench:
        for column, zone in enumerate(ZONES):
            bench.run("import", reference_data() / "dk-nordpool", "--zone", zone)
            errors = backfill_errors(bench, zone, list(PUBLISHED), *YEAR, "published")
            for (model, published), error in zip(PUBLISHED.items(), errors, strict=True):
                cells[model] += compared(published[column], error, digits=2)
            errors = backfill_errors(bench, zone, AT_THE_GATE, *YEAR, "gate")
            for model, error in zip(AT_THE_GATE, errors, strict=True):
                at_gate[model].append(f"{error:.2f}")
    headers = [text for zone in ZONES for text in (f"{zone} published", "Measured", "Difference")]
    print_markdown(["MAE", *headers], [(f"`{model}`", *row) for model, row in cells.items()])
    print()
    print_markdown(["MAE under `gate`", *ZONES], [(f"`{m}`", *row) for m, row in at_gate.items()])


if __name__ == "__main__":
    main()
