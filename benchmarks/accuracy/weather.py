"""What weather gains on reference data. None of it is weather as it stood at the gate.

python -m benchmarks accuracy.weather [germany] [lithuania] [simulation]
"""

import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from benchmarks.support.harness import Bench, print_markdown, reference_data

GERMANY = {
    "da_prices": ["price_eur_mwh=price"],
    "load_forecast": ["load_forecast_mw=load_forecast"],
    "wind_solar_forecast": ["wind_forecast_mw=wind_forecast", "solar_forecast_mw=solar_forecast"],
}
# Others' German wind from weather at the gate was off by 2.6 GW, against the true output. All of
# that is added here to the operators' forecast. For solar no figure is known, so 15% is assumed.
WIND_ERROR_MW, SOLAR_ERROR_SHARE = 2600, 0.15
ERROR_HOURS = 12
ARCHIVE_BEGINS = "2024-03-06"

Row = list[str]


def scored(bench: Bench, title: str, zone: str, first: str, last: str) -> Row:
    bench.run("backfill", zone, "--model", "ensemble", "--start", first, "--end", last)
    [row] = bench.sql(
        f"""SELECT avg(abs(error)) AS mae, avg((actual BETWEEN low AND high)::INT) AS covered
        FROM forecast_errors LEFT JOIN (
            SELECT zone, start_utc, min(price) AS low, max(price) AS high FROM forecast_quantiles
            WHERE quantile BETWEEN 0.045 AND 0.955 GROUP BY ALL
        ) USING (zone, start_utc) WHERE zone = '{zone}'"""
    )
    return [title, f"{row['mae']:.2f}", f"{row['covered']:.1%}"]


def load_germany(bench: Bench) -> None:
    data = reference_data()
    files = [data / "de-neighbours" / f"{name}.parquet" for name in GERMANY]
    columns = [f"--column={column}" for named in GERMANY.values() for column in named]
    bench.run("import", *files, "--zone", "DE-LU", *columns)
    gas = data / "fuels" / "gas_ttf_daily.csv"
    bench.run("import", gas, "--zone", "DE-LU", "--column", "Close=gas")


def in_hindsight(bench: Bench, zone: str, *files: Path) -> None:
    bench.run("import", *files, "--zone", zone)
    (bench.warehouse / "zones.toml").write_text(f"[{zone}.weather]\nhindsight = true\n")


def germany(bench: Bench) -> Iterator[Row]:
    load_germany(bench)
    period = "DE-LU", "2024-01-01", "2024-12-31"
    yield scored(bench, "DE-LU 2024, no weather", *period)
    in_hindsight(bench, "DE-LU", reference_data() / "weather" / "de_mean_hindsight.csv")
    yield scored(bench, "DE-LU 2024, reanalysis", *period)


def lithuania(bench: Bench) -> Iterator[Row]:
    prices = reference_data() / "nordpool-2024-2025" / "hours.csv"
    bench.run("import", prices, "--zone", "LT", "--column", "LT=price")
    period = "LT", "2025-04-01", "2025-06-26"
    yield scored(bench, "LT, no weather", *period)
    in_hindsight(bench, "LT", *sorted((reference_data() / "weather" / "lt").glob("*/*.csv")))
    yield scored(bench, "LT, forecasts that are too fresh", *period)


def blurred() -> pd.DataFrame:
    """The operators' forecasts with seeded AR(1) errors, issued on the morning of each gate."""
    table = pd.read_parquet(reference_data() / "de-neighbours" / "wind_solar_forecast.parquet")
    table = table.set_axis(["wind_forecast", "solar_forecast"], axis=1).loc[ARCHIVE_BEGINS:]
    table = table.resample("h").mean().dropna()
    draws = np.random.default_rng(0).normal(size=(2, len(table)))
    noise = lfilter([1], [1, -np.exp(-1 / ERROR_HOURS)], draws)
    wind, solar = table["wind_forecast"], table["solar_forecast"]
    # Errors are small in a calm, and none at night.
    errors = noise[0] * np.sqrt(wind), noise[1] * solar
    sizes = WIND_ERROR_MW, SOLAR_ERROR_SHARE * solar.mean()
    for name, error, size in zip(table.columns, errors, sizes, strict=True):
        table[name] = (table[name] + error * size / error.abs().mean()).clip(lower=0).round()
    return table.assign(issued=table.index.normalize() - pd.Timedelta(hours=18))


def simulation(bench: Bench) -> Iterator[Row]:
    load_germany(bench)
    period = "DE-LU", "2025-01-01", "2025-12-31"
    path = bench.warehouse.with_name("blurred.csv")
    blurred().to_csv(path, index_label="time")
    bench.run("import", path, "--zone", "DE-LU", "--column", "issued=issued")
    yield scored(bench, "DE-LU 2025, simulated errors", *period)


CASES: list[Callable[[Bench], Iterator[Row]]] = [germany, lithuania, simulation]

if __name__ == "__main__":
    rows: list[Row] = []
    for case in (each for each in CASES if each.__name__ in sys.argv[1:] or not sys.argv[1:]):
        with tempfile.TemporaryDirectory() as folder:
            rows += case(Bench(Path(folder) / "warehouse"))
    print_markdown(["Case", "MAE", "In the 90% band"], rows)
