"""Import every file of the reference data, and compare what different publishers say.

python -m benchmarks reliability.import_agreement
"""

import shlex
import tempfile
from pathlib import Path

import duckdb

from benchmarks.support.harness import Bench, print_markdown, reference_data

# Each gets a warehouse of its own, so that none revises another: files, and their options.
IMPORTS = {
    "benchmark_de": ("epf-benchmark/DE.csv", "--zone DE-AT-LU"),
    "benchmark_np": ("epf-benchmark/NP.csv", "--zone NP-SYS"),
    "forecasts_de": ("epf-benchmark/Forecasts_DE*", "--zone DE-AT-LU"),
    "forecasts_np": ("epf-benchmark/Forecasts_NP*", "--zone NP-SYS"),
    "de_2015": ("de-2015-2020/DE.csv", "--zone DE-LU"),
    "de_2015_lear": ("de-2015-2020/lear*", "--zone DE-LU --column real=price"),
    "de_lear": ("de-lear-2019-2023", "--zone DE-LU --column 2=price"),
    "smard_parquet": ("de-smard/*.parquet", "--zone DE-LU --column load_mwh=load_forecast"),
    "smard": ("de-smard/*.csv", ""),
    "entsoe": ("de-entsoe-15min", ""),
    "intraday": ("de-intraday", ""),
    "nordpool_dkk": ("dk-nordpool", ""),
    "nordpool": ("nordpool-elspot", ""),
    "jepx": ("jepx", ""),
    "gme": ("gme", ""),
    "it_nord": (
        "it-nord",
        "--zone IT-NORD --column TARG__MGP_NORD=price --column FUTU__D_NORD=load_forecast "
        "--column FUTU__WIND_NORD=wind_forecast",
    ),
    "gefcom": (
        "gefcom2014",
        "--zone GEFCOM --timezone America/New_York --country US "
        "--column 3=price --column 4=load_forecast",
    ),
    "fuels": (
        "fuels",
        "--zone DE-LU --column Price=co2 --column last_course_eur=co2 --column Close=gas",
    ),
}
COMPARISONS = (
    ("DE-LU", "price", "smard", "entsoe"),
    ("DE-LU", "price", "smard_parquet", "entsoe"),
    ("DE-LU", "load_forecast", "smard_parquet", "entsoe"),
    ("DE-LU", "price", "de_lear", "smard_parquet"),
    ("DE-LU", "price", "de_2015", "smard_parquet"),
    ("NP-SYS", "price", "benchmark_np", "nordpool"),
    ("IT-NORD", "price", "it_nord", "gme"),
)
FACTS = {
    "IT-NORD 2015-2018: hours, mean": """
        SELECT count(*), round(avg(value), 3) FROM gme.observations
        WHERE zone = 'IT-NORD' AND series = 'price' AND start_utc < '2018-12-31 23:00+00'""",
    "JP-TOKYO 2011-03-15 to 05-31: values": """
        SELECT count(*) FROM jepx.observations WHERE zone = 'JP-TOKYO'
        AND start_utc >= '2011-03-15 00:00+09' AND start_utc < '2011-06-01 00:00+09'""",
}
_HOURLY = """
    SELECT time_bucket(INTERVAL 1 HOUR, start_utc) AS hour, avg(value) AS value
    FROM {}.observations WHERE zone = $zone AND series = $series GROUP BY ALL"""
# Publishers round each quarter-hour, and their mean again.
ROUNDING = {"price": 0.011, "load_forecast": 1.0}
_AGREEMENT = """
    SELECT count(*), count(*) FILTER (abs(one.value - other.value) > $rounding)
    FROM ({}) AS one JOIN ({}) AS other USING (hour)"""


def import_all(folder: Path, database: duckdb.DuckDBPyConnection) -> list[list[object]]:
    rows = []
    for name, (pattern, options) in IMPORTS.items():
        files = sorted(reference_data().glob(pattern))
        Bench(folder / name).run("import", *files, *shlex.split(options))
        catalogue = str(folder / name / "dayahead.duckdb").replace("'", "''")
        database.execute(f"ATTACH '{catalogue}' AS {name} (READ_ONLY)")
        counts = (
            f"(SELECT count(*) FROM {name}.{view})" for view in ("observations", "quarantine")
        )
        rows.append([pattern, *database.execute(f"SELECT {', '.join(counts)}").fetchall()[0]])
    return rows


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, duckdb.connect() as database:
        database.execute("SET TimeZone = 'UTC'")
        print_markdown(["Files", "Values", "Quarantined"], import_all(Path(folder), database))
        rows = []
        for zone, series, *pair in COMPARISONS:
            query = _AGREEMENT.format(*map(_HOURLY.format, pair))
            parameters = {"zone": zone, "series": series, "rounding": ROUNDING[series]}
            counts = database.execute(query, parameters).fetchall()[0]
            rows.append([f"{zone} {series}", " and ".join(pair), *counts])
        print()
        print_markdown(["Series", "Imports", "Common hours", "Hours that differ"], rows)
        print()
        for fact, query in FACTS.items():
            print(fact, *database.execute(query).fetchall()[0])


if __name__ == "__main__":
    main()
