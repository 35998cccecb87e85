"""What a bad input costs a forecast, and what the checks of a series' past take from real data.

python -m benchmarks reliability.bad_inputs [errors|real]
"""

import contextlib
import shlex
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd

from benchmarks.reliability.import_agreement import IMPORTS
from benchmarks.support.harness import Bench, print_markdown, reference_data
from dayahead.quality.plausibility.past import RULES
from dayahead.store.warehouse import Warehouse
from flows import cli

FIRST, LAST = "2024-03-04", "2024-03-24"
BAD_DAYS = pd.date_range(FIRST, LAST, freq="4D").strftime("%F").tolist()
WILD_HOUR = "2022-06-15 12:00+02:00"
COLUMNS = {
    "DE-LU": ("price_eur_mwh", "load_forecast_mw", "wind_forecast_mw", "solar_forecast_mw"),
    "FR": (
        "price_fr_eur_mwh",
        "load_forecast_fr_mw",
        "wind_forecast_fr_mw",
        "solar_forecast_fr_mw",
    ),
}
_SERIES = {
    "price": "price",
    "load": "load_forecast",
    "wind": "wind_forecast",
    "solar": "solar_forecast",
}
_DAILY_ERRORS = """
    SELECT delivery_day::VARCHAR AS day, avg(abs(error)) AS mae, bool_or(degraded) AS degraded
    FROM forecast_errors
    JOIN (SELECT first_day AS delivery_day, degraded FROM recalibrations) USING (delivery_day)
    GROUP BY ALL"""
_QUARANTINED = """
    SELECT zone, series, rule, count(*),
        string_agg(DISTINCT timezone(timezone, start_utc)::DATE::VARCHAR, ', '
            ORDER BY timezone(timezone, start_utc)::DATE::VARCHAR)
    FROM quarantine JOIN zones USING (zone) WHERE rule IN ? GROUP BY ALL ORDER BY ALL"""


def _neighbours() -> pd.DataFrame:
    paths = sorted((reference_data() / "de-neighbours").glob("*.parquet"))
    tables = [pd.read_parquet(path) for path in paths if "daily" not in path.name]
    return pd.concat(tables, axis=1, sort=True)


def _write(table: pd.DataFrame, path: Path) -> list[object]:
    """The arguments that import it."""
    table.rename_axis("time").reset_index().to_parquet(path)
    return [path, *(f"--column={name}={name}" for name in table)]


def _daily_errors(zone: str, table: pd.DataFrame, release: bool = False) -> pd.DataFrame:
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(Path(folder) / "warehouse")
        bench.run("import", *_write(table, Path(folder) / "table.parquet"), "--zone", zone)
        if release:
            bench.run("release", zone, "x_renewables", "--start", WILD_HOUR[:10])
        days = "--start", FIRST, "--end", LAST, "--inputs", "published"
        bench.run("backfill", zone, "--model", "ensemble:quantiles=false", *days)
        return pd.DataFrame(bench.sql(_DAILY_ERRORS)).set_index("day")


def _compared(good: pd.DataFrame, bad: pd.DataFrame) -> list[str]:
    before, after = good["mae"].mean(), bad["mae"].mean()
    ratios = f"{after / before:.3f}", f"{(bad['mae'] / good['mae']).max():.2f}"
    return [f"{before:.2f}", f"{after:.2f}", *ratios, f"{bad['degraded'].sum()} of {len(bad)}"]


def errors() -> None:
    rows, renewables = [], ["wind_forecast", "solar_forecast"]
    for zone, columns in COLUMNS.items():
        table = _neighbours().loc["2022":LAST, list(columns)].set_axis([*_SERIES.values()], axis=1)
        is_bad = pd.DatetimeIndex(table.index).strftime("%F").isin(BAD_DAYS)
        in_gigawatts, zeros = table.copy(), table.copy()
        in_gigawatts.loc[is_bad, "load_forecast"] /= 1000
        zeros.loc[is_bad, renewables] = 0
        good = _daily_errors(zone, table).loc[BAD_DAYS]
        for fault, bad in {"load in GW": in_gigawatts, "zero renewables": zeros}.items():
            rows.append([zone, fault, *_compared(good, _daily_errors(zone, bad).loc[BAD_DAYS])])
        if zone == "DE-LU":
            own = table.drop(columns=renewables).assign(x_renewables=table[renewables].sum(axis=1))
            good = _daily_errors(zone, own)
            own.loc[pd.Timestamp(WILD_HOUR), "x_renewables"] = 999999999
            for fault, release in {"old wild value": False, "the same, stored": True}.items():
                rows.append([zone, fault, *_compared(good, _daily_errors(zone, own, release))])
    print_markdown(["Zone", "Fault", "MAE without", "With", "Ratio", "Worst day", "Degraded"], rows)


def _wide_tables() -> Iterator[tuple[str, str, pd.DataFrame]]:
    """(name, zone, table) from the files that hold many zones, or series with no fixed name."""
    data = reference_data()

    def by_zone(name: str, wide: pd.DataFrame, zones: list[str]) -> Iterator[Any]:
        kinds = [next(s for word, s in _SERIES.items() if word in c.lower()) for c in wide]
        kinds = ["exaa_price" if "exaa" in c else k for c, k in zip(wide, kinds, strict=True)]
        # Onshore and offshore wind are added up.
        summed = wide.T.groupby([pd.Index(zones), pd.Index(kinds)]).sum(min_count=1).T
        return ((name, zone, summed[zone]) for zone in dict.fromkeys(zones))

    europe = pd.concat(map(pd.read_parquet, (data / "europe-2022-2024").glob("*.parquet")), axis=1)
    codes = europe.columns.str.extract(r"^([^-]+)")[0].str.replace(r"_(?=\d)", "", regex=True)
    yield from by_zone("europe-2022-2024", europe, codes.str.replace("_", "-").tolist())
    neighbours = _neighbours()
    codes = neighbours.columns.str.extract("_(fr|nl|be|pl|cz)_")[0].fillna("DE-LU").str.upper()
    yield from by_zone("de-neighbours", neighbours, codes.tolist())
    gas = pd.read_parquet(data / "de-neighbours" / "ttf_daily.parquet")
    yield "de-neighbours", "DE-LU", gas.set_axis(["gas"], axis=1)
    for path in sorted((data / "nordpool-2024-2025").glob("*.csv")):
        prices = pd.read_csv(path, index_col=0, parse_dates=True).rename(columns={"SYS": "NP-SYS"})
        yield from by_zone("nordpool-2024-2025", prices.add_suffix(" price"), list(prices))
    for name, zone in {"BE": "BE", "FR": "FR", "PJM": "GB"}.items():
        table = pd.read_csv(data / "epf-benchmark" / f"{name}.csv", index_col=0, parse_dates=True)
        order = ["price", "load_forecast", "x_load"] if name == "PJM" else None
        table = table.set_axis(order or ["generation_forecast", "load_forecast", "price"], axis=1)
        yield f"epf-benchmark/{name}", zone, table.tz_localize("UTC")
    wind = pd.read_csv(data / "fi-as-issued" / "wind.csv", index_col=0, parse_dates=True)
    yield "fi-as-issued", "FI", wind.groupby(level=0).last()["wind_mw"].to_frame("wind_forecast")
    for path in sorted((data / "weather").rglob("*.csv")):
        table = pd.read_csv(path)
        times = pd.to_datetime(table["date"] if "date" in table else table.iloc[:, 0])
        table = table.set_index(times).select_dtypes("float")
        yield "weather", "LT", table.add_prefix(f"x_{path.stem}_")


def _imports(folder: Path) -> Iterator[tuple[str, list[object]]]:
    """Those of one name share a warehouse."""
    data = reference_data()
    for name, (pattern, options) in IMPORTS.items():
        if name != "fuels":
            yield pattern, [*sorted(data.glob(pattern)), *shlex.split(options)]
    for pattern, column in {"Carbon*": "Price=co2", "eua*": "3=co2", "gas*": "Close=gas"}.items():
        files = data.glob(f"fuels/{pattern}")
        yield f"fuels/{pattern}", [*files, "--zone", "DE-LU", "--column", column]
    for name, zone, table in _wide_tables():
        yield name, [*_write(table.dropna(axis=1, how="all"), folder / "t.parquet"), "--zone", zone]
    for path in sorted(data.glob("replies/*/*")):
        yield str(path.relative_to(data)), [path]


def real() -> None:
    """Hundreds of imports, so the command runs in this process."""
    rows, values, refused = [], 0, []
    with tempfile.TemporaryDirectory() as folder, contextlib.redirect_stdout(sys.stderr):
        roots: dict[str, Path] = {}
        for name, arguments in _imports(Path(folder)):
            root = roots.setdefault(name, Path(folder) / str(len(roots)))
            if cli.main(["import", *map(str, arguments), "--warehouse", str(root)]):
                refused.append(name)
        for name, root in roots.items():
            if Warehouse(root).exists():
                with Warehouse(root).connect() as connection:
                    found = connection.execute(_QUARANTINED, [list(RULES)]).fetchall()
                    values += connection.execute("SELECT count(*) FROM revisions").fetchall()[0][0]
                rows += [[name, *row] for row in found]
    print_markdown(["Files", "Zone", "Series", "Rule", "Values", "Days"], rows)
    print(f"\n{values:,} values were accepted. Not imported: {', '.join(refused) or 'none'}.")


if __name__ == "__main__":
    for part in sys.argv[1:] or ("errors", "real"):
        {"errors": errors, "real": real}[part]()
