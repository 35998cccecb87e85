"""How many of the hours that were 200 EUR/MWh off their usual price are in the view `spikes`."""

import tempfile
from pathlib import Path

import pandas as pd

from benchmarks.support import markets
from benchmarks.support.harness import Bench, print_markdown, reference_data

# An hour is flagged if any part of it is. Its usual price is worked out here, apart from the view.
_HOURS = """
    SELECT zone, delivery_day, hour(start_local) AS hour, avg(price) AS price,
        bool_or(is_spike) IS NOT NULL AS is_flagged
    FROM prices LEFT JOIN (SELECT zone, start_utc, true AS is_spike FROM spikes)
        USING (zone, start_utc)
    WHERE NOT imputed GROUP BY ALL
"""
_COUNTS = f"""
    SELECT zone, year(delivery_day) AS year, count(*) AS hours, count_if(is_flagged) AS flagged,
        count_if(is_far) AS far, count_if(is_far AND is_flagged) AS found
    FROM (
        SELECT *, abs(price - median(price) OVER (PARTITION BY zone, hour ORDER BY delivery_day
            RANGE BETWEEN 14 PRECEDING AND 1 PRECEDING)) > 200 AS is_far
        FROM ({_HOURS})
        QUALIFY delivery_day >= min(delivery_day) OVER (PARTITION BY zone) + 14
    )
    GROUP BY ALL
"""
_JANUARY = """
    SELECT date_trunc('week', delivery_day)::DATE AS monday, count_if(sign > 0) AS up,
        count_if(sign < 0) AS down, max(price) AS highest, round(avg(usual)) AS usual
    FROM spikes WHERE zone = 'JP-SYSTEM' AND delivery_day BETWEEN '2020-12-07' AND '2021-02-14'
    GROUP BY ALL ORDER BY ALL
"""


def _counts(folder: Path, tables: list[pd.DataFrame]) -> pd.DataFrame:
    folder.mkdir()
    for number, table in enumerate(tables):
        long = table.rename_axis(index="time_utc", columns="zone").stack().dropna()
        long.rename("price").reset_index().to_parquet(folder / f"{number}.parquet")
    bench = Bench(folder / "warehouse")
    bench.run("import", *sorted(folder.glob("*.parquet")), "--unit", "EUR/MWh")
    return pd.DataFrame(bench.sql(_COUNTS)).astype(dict.fromkeys(["flagged", "far", "found"], int))


def _line(name: str, counts: pd.DataFrame) -> list[str]:
    total, zones = counts.sum(numeric_only=True), counts.groupby("zone").sum()
    missed = (zones["found"] / zones["far"]).nsmallest(3)
    busiest = (zones["flagged"] / zones["hours"]).nlargest(3)
    return [
        name,
        f"{total['far']:,}",
        f"{total['found'] / total['far']:.1%}",
        f"{total['flagged'] / total['hours']:.2%}",
        ", ".join(f"{zone} {share:.0%} of {zones['far'][zone]}" for zone, share in missed.items()),
        ", ".join(f"{zone} {share:.1%}" for zone, share in busiest.items()),
    ]


def main() -> None:
    files = sorted((reference_data() / "nordpool-2024-2025").glob("*.csv"))
    tables = [
        pd.read_csv(file, index_col=0, parse_dates=True).drop(columns="SYS") for file in files
    ]
    with tempfile.TemporaryDirectory() as scratch:
        nordic = _counts(Path(scratch) / "nordpool", tables)
        europe = _counts(Path(scratch) / "europe", [markets.european_prices()])
        japan = Bench(Path(scratch) / "japan")
        fiscal_2020 = reference_data() / "jepx" / "spot_summary_2020.csv"
        japan.run("import", fiscal_2020, "--zone", "JP-SYSTEM")
        january = japan.sql(_JANUARY)
    lines = [
        _line("Nord Pool, 2024-09 to 2025", nordic),
        _line("Europe, 2023 and 2024", europe[europe["year"] > 2022]),
        _line("Europe, 2022", europe[europe["year"] == 2022]),
        _line("Europe, all three years", europe),
    ]
    headers = ["Prices", "Far hours", "Found", "All hours flagged", "Fewest found", "Most flagged"]
    print_markdown(headers, lines)
    print_markdown(list(january[0]), [list(row.values()) for row in january])


if __name__ == "__main__":
    main()
