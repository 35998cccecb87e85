"""What a battery earns in Germany on `ensemble` and `naive`, as a share of perfect foresight.

Its arguments name the cases, 2021 and 2025, whose backfills are those of `accuracy.ensemble`.
"""

import sys
from collections.abc import Iterator, Sequence

from benchmarks.accuracy.ensemble import WITHOUT_EXAA, germany_from_2021, germany_in_2025
from benchmarks.support.cases import Case
from benchmarks.support.harness import Bench, print_markdown, scratch_warehouse

CASES = {"2021": (germany_from_2021, ["naive"]), "2025": (germany_in_2025, [WITHOUT_EXAA, "naive"])}


def shares(case: Case) -> Iterator[list[object]]:
    case.bench.run("evaluate", case.zone, "--inputs", case.inputs)
    for row in case.bench.sql(
        """SELECT model, coalesce(year::TEXT, 'all') AS years, count(*) AS days,
            sum(perfect) AS perfect, sum(earned) AS earned
        FROM (SELECT *, year(delivery_day) AS year FROM evaluation_battery_days)
        GROUP BY model, ROLLUP (year) ORDER BY model, year"""
    ):
        money = f"{row['perfect']:,.0f}", f"{100 * row['earned'] / row['perfect']:.2f}"
        yield [case.inputs, row["model"], row["years"], row["days"], *money]


def main(names: Sequence[str]) -> None:
    if unknown := set(names) - CASES.keys():
        sys.exit(f"Unknown case {min(unknown)}. The cases are {', '.join(CASES)}.")
    rows: list[list[object]] = []
    with scratch_warehouse() as scratch:
        for name in names or CASES:
            load, others = CASES[name]
            case = load(Bench(scratch.warehouse / name))
            case.backfill(*others)
            rows += shares(case)
    print_markdown(["Inputs", "Model", "Year", "Days", "Perfect, EUR", "Share, %"], rows)


if __name__ == "__main__":
    main(sys.argv[1:])
