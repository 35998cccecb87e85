"""The reference data as tables with a time index and a column for each series."""

import re

import pandas as pd

from benchmarks.support.harness import reference_data
from dayahead.markets.borders import bordering
from dayahead.markets.zones import builtin_zones


def _parquet(name: str) -> pd.DataFrame:
    table = pd.read_parquet(reference_data() / f"{name}.parquet")
    return table.tz_convert("UTC") if table.index.tz else table


def _of_zone(file: str, zone: str, kind: str = "") -> pd.Series | None:
    """Onshore and offshore wind are added up."""
    table, code = _parquet(f"europe-2022-2024/{file}"), re.sub(r"(?=\d)|-", "_", zone)
    columns = [name for name in table if name.startswith(f"{code}-") and kind in name]
    return table[columns].sum(axis=1, min_count=len(columns)) if columns else None


def european_prices() -> pd.DataFrame:
    """2022 to 2024, with a column for each zone."""
    table = _parquet("europe-2022-2024/price")
    codes = (re.sub(r"_(?=\d)", "", name.partition("-")[0]).replace("_", "-") for name in table)
    return table.set_axis(list(codes), axis=1)


def exaa_prices() -> pd.Series:
    return _parquet("de-neighbours/exaa_prices").iloc[:, 0]


def europe(
    zone: str,
    renewables: bool = False,
    neighbours: bool = False,
    exaa: bool = False,
    load: bool = True,
) -> pd.DataFrame:
    """2022 to 2024: the price and the load forecast, and what else is asked for."""
    columns = {"price": _of_zone("price", zone)}
    for code in [zone, *(bordering(builtin_zones()[zone]) if neighbours else ())]:
        place = "" if code == zone else f"@{code}"
        columns[f"load_forecast{place}"] = _of_zone("load_forecast", code) if load else None
        for kind in ("Wind", "Solar") if renewables else ():
            columns[f"{kind.lower()}_forecast{place}"] = _of_zone("renewable_forecast", code, kind)
    table = pd.DataFrame({name: each for name, each in columns.items() if each is not None})
    return table.assign(**{"exaa_price@DE-LU": exaa_prices()}) if exaa else table


def benchmark(market: str) -> pd.DataFrame:
    table = pd.read_csv(reference_data() / "epf-benchmark" / f"{market}.csv", index_col=0)
    second = {"DE": "renewables_forecast", "NP": "wind_forecast"}[market]
    table.columns = ["price", "load_forecast", second]
    return table.set_axis(pd.to_datetime(table.index))


def germany_2015() -> pd.DataFrame:
    table = pd.read_csv(reference_data() / "de-2015-2020" / "DE.csv", index_col=0)
    table.columns = ["price", "load_forecast", "renewables_forecast", "co2", "coal", "gas", "oil"]
    return table.set_axis(pd.to_datetime(table.index)).drop(columns="oil")


def japan(column: int = 5) -> pd.DataFrame:
    """Column 5 is the system price, and the areas follow it."""
    files = sorted((reference_data() / "jepx").glob("*201[0-5].csv"))
    table = pd.concat(pd.read_csv(file, encoding="cp932") for file in files)
    starts = pd.to_datetime(table.iloc[:, 0]) + pd.to_timedelta(30 * (table.iloc[:, 1] - 1), "m")
    return pd.DataFrame({"price": table.iloc[:, column].to_numpy()}, pd.DatetimeIndex(starts))


def finland(long: bool = False) -> pd.DataFrame:
    """Hourly prices from September 2024 and the wind as issued; if `long`, both from 2022."""
    prices = pd.read_csv(reference_data() / "nordpool-2024-2025" / "hours.csv", index_col=0)["FI"]
    wind = pd.read_csv(reference_data() / "fi-as-issued" / "wind.csv", index_col=0)
    wind = wind.set_axis(["issued", "wind_forecast"], axis=1)
    table = pd.concat([prices.to_frame("price"), wind])
    table = table.assign(issued=pd.to_datetime(table["issued"])).set_axis(
        pd.to_datetime(table.index)
    )
    if not long:
        return table
    older = europe("FI", renewables=True)[["price", "wind_forecast"]]
    return pd.concat([older[older.index < table["price"].dropna().index.min()], table])


def around_germany() -> pd.DataFrame:
    """2019 to 2025: the load, wind and solar forecasts of FR, NL, BE, PL and CZ."""
    files = ["neighbor_load_forecast", "neighbor_wind_solar_forecast"]
    files += [f"fr_{kind}_forecast" for kind in ("load", "wind", "solar")]
    table = pd.concat([_parquet(f"de-neighbours/{file}") for file in files], axis=1)
    return table.rename(columns=lambda name: f"{name[:-6]}@{name[-5:-3].upper()}")


def german_load() -> pd.Series:
    return _parquet("de-neighbours/load_forecast").iloc[:, 0]
