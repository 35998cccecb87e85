"""Made-up likenesses of public files, against what pandas reads from them."""

import shlex
import shutil
from pathlib import Path

import pandas as pd
import pytest

CASES = Path(__file__).with_name("cases")
VALUES = "SELECT zone, series, epoch(start_utc), minutes, value FROM observations ORDER BY ALL"
WINTER = "2023-01-15 23:00"
SPRING = "2024-03-29 23:00"


def arguments(command):
    name, *options = shlex.split(command)
    return "import", CASES / name, *options


def cells(name, column, where=None, **reading):
    table = pd.read_csv(CASES / name, **reading)
    return (table.query(where) if where else table).iloc[:, column].tolist()


def run_of(zone, series, first, minutes, values):
    starts = pd.date_range(first, periods=len(values), freq=f"{minutes}min", tz="UTC")
    rows = zip(starts, values, strict=True)
    return [(zone, series, at.timestamp(), minutes, pytest.approx(value)) for at, value in rows]


def named(name, column):
    return cells(name, column, skiprows=1)


def danish(name, column, where):
    return cells(name, column, where, sep=";", decimal=",")


def library(where):
    return cells("entsoe_file_library.csv", 6, where, sep="\t")


def wind():
    types = ("ForecastType == 'Onshore Wind'", "ForecastType == 'Offshore Wind'")
    parts = (danish("energinet_forecast_types.csv", 4, one) for one in types)
    return list(map(sum, zip(*parts, strict=True)))


def area(zone, code):
    prices = danish("energinet_all_areas.csv", 4, f"PriceArea == '{code}'")[::-1]
    return run_of(zone, "price", "2024-10-25 22:00", 60, prices)


def quotes():
    return pd.read_csv(CASES / "yfinance_three_header_rows.csv", skiprows=2).to_numpy()[:, :2]


def swiss():
    row = pd.read_csv(CASES / "auction_spot_15_prices_switzerland_2026.csv", skiprows=1)
    return row.filter(regex=r"^Hour \d").iloc[0].dropna().tolist()


# fmt: off
STORED = {
    "ec_exaa.csv --zone DE-LU": lambda: run_of(
        "DE-LU", "exaa_price", WINTER, 15, named("ec_exaa.csv", 1)),
    "ec_intraday.csv --zone DE-LU --timezone Europe/Brussels": lambda: run_of(
        "DE-LU", "intraday_price", WINTER, 60, named("ec_intraday.csv", 1)),
    **{
        f"ec_load_and_price.csv --zone DE-LU {options}": lambda: [
            *run_of("DE-LU", "load", WINTER, 60, named("ec_load_and_price.csv", 1)),
            *run_of("DE-LU", "price", WINTER, 60, named("ec_load_and_price.csv", 3))]
        for options in ("", "--column Load=load --column 'Day Ahead Auction=price'")
    },
    "ec_summer_gmt1.csv --zone DE-LU": lambda: run_of(
        "DE-LU", "price", "2023-07-16 22:00", 60, named("ec_summer_gmt1.csv", 1)),
    "yfinance_three_header_rows.csv --zone NL --column Close=gas": lambda: [
        run_of("NL", "gas", pd.Timestamp(day) - pd.Timedelta(hours=1), 1440, [close])[0]
        for day, close in quotes()],
    "gb_demand_settlement_periods.csv --zone GB --column ND=load": lambda: run_of(
        "GB", "load", "2022-03-26", 30, cells("gb_demand_settlement_periods.csv", 2)),
    "elexon_two_providers.csv --zone GB --where dataprovider=apxmidp": lambda: run_of(
        "GB", "price", "2024-01-15", 30, cells("elexon_two_providers.csv", 4)[::2]),
    "ercot_dam.csv --zone HB_NORTH --timezone America/Chicago --country US --date-order mdy "
    "--column 'Settlement Point Price=price'": lambda: run_of(
        "HB_NORTH", "price", "2024-11-02 05:00", 60, cells("ercot_dam.csv", 4)[::2]),
    "nyiso_dam.csv --zone WEST --timezone America/New_York --country US "
    "--column 'LBMP ($/MWHr)=price'": lambda: run_of(
        "WEST", "price", "2024-11-13 05:00", 60, cells("nyiso_dam.csv", 3)[1::2]),
    "ember_all_countries.csv --zone NL --column 5=price": lambda: run_of(
        "NL", "price", WINTER, 60, cells("ember_all_countries.csv", 4, "Country == 'Netherlands'")),
    "energinet_forecast_types.csv --column ForecastDayAhead=wind_forecast "
    "--where 'ForecastType=Onshore Wind' --where 'ForecastType=Offshore Wind'": lambda: run_of(
        "DK1", "wind_forecast", WINTER, 60, wind()),
    "entsoe_file_library.csv": lambda: [
        *run_of("DE-LU", "exaa_price", WINTER, 15, library("ResolutionCode == 'PT15M'")),
        *run_of("DE-LU", "price", WINTER, 60, library("MapCode == 'DE_LU'")[192:]),
        *run_of("FR", "price", WINTER, 60, library("MapCode == 'FR'"))],
    "entsoe_file_library.csv --zone FR": lambda: run_of(
        "FR", "price", WINTER, 60, library("MapCode == 'FR'")),
    "energinet_all_areas.csv": lambda: [
        *area("DE-LU", "DE"), *area("DK1", "DK1"), *area("DK2", "DK2"), *area("NP-SYS", "SYSTEM")],
    "energinet_all_areas.csv --zone DE-LU": lambda: area("DE-LU", "DE"),
    "spring_23_rows_from_midnight.csv --zone ES": lambda: run_of(
        "ES", "price", SPRING, 60, cells("spring_23_rows_from_midnight.csv", 1)),
    **{
        f"load_forecast_index.parquet --zone FR {options}": lambda: run_of(
            "FR", "load_forecast", WINTER, 60,
            pd.read_parquet(CASES / "load_forecast_index.parquet")["Forecasted Load"])
        for options in ("", "--column 'Forecasted Load=load_forecast'")
    },
    "entsoe_py_series.csv --zone FR": lambda: run_of(
        "FR", "price", WINTER, 60, cells("entsoe_py_series.csv", 1)),
    "ember_hourly.csv --zone NL": lambda: run_of(
        "NL", "price", WINTER, 60, cells("ember_hourly.csv", 4)),
    "auction_spot_15_prices_switzerland_2026.csv": lambda: run_of(
        "CH", "price", "2026-11-09 23:00", 15, swiss()),
}
# fmt: on


@pytest.mark.parametrize("command", STORED)
def test_the_right_values_are_stored(shell, command):
    said = shell.run(*arguments(command))
    assert shell.rows(VALUES) == STORED[command]()
    assert "forced to 24" not in said
    assert "quarantined as" not in said


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("elexon_two_providers.csv --zone GB", ["'N2EXMIDP'", "--where 'DataProvider=APXMIDP'"]),
        ("ember_daily.csv --zone FI --column 4=price", ["--where 'Country=Land A'"]),
        ("ember_hourly.csv --zone FR", ["'Netherlands', which is NL and not FR"]),
        (
            "energinet_forecast_types.csv --column ForecastDayAhead=wind_forecast",
            ["'ForecastType'", "'Offshore Wind'", "added up"],
        ),
        ("aemo_5min.csv --zone TAS1 --timezone Australia/Brisbane", ["15, 30 or 60 minutes"]),
        ("ec_exaa.csv --zone DE-LU --where Hub", ["HEADER=VALUE"]),
        ("auction_spot_15_prices_switzerland_2026.csv --where a=b", ["a file of EPEX"]),
    ],
)
def test_a_refusal_names_the_cause(shell, command, words):
    message = shell.refused(*arguments(command))
    assert [word for word in words if word not in message] == []


def test_daily_prices_are_picked_by_country(shell):
    assert "under 'Country'" in shell.run(*arguments("ember_daily.csv --zone NL --column 4=price"))
    prices = cells("ember_daily.csv", 3, "Country == 'Netherlands'")
    assert shell.rows(VALUES) == run_of("NL", "price", WINTER, 1440, prices)


def test_reparse_repeats_the_choice_of_rows(shell):
    command = "elexon_two_providers.csv --zone GB --where dataprovider=apxmidp"
    shell.run(*arguments(command))
    assert "Yields no values" not in shell.run("reparse")
    assert shell.rows(VALUES) == STORED[command]()


def test_cents_are_converted_to_the_stored_unit(shell):
    for name in ("unit_history_eur_mwh.csv", "unit_next_ct_kwh.csv"):
        shell.run(*arguments(f"{name} --zone DE-LU"))
    cents = cells("unit_next_ct_kwh.csv", 1)
    prices = cells("unit_history_eur_mwh.csv", 1) + [10 * price for price in cents]
    assert shell.rows(VALUES) == run_of("DE-LU", "price", WINTER, 60, prices)


def test_an_assumed_unit_is_told(shell):
    command = arguments("dkk_day_rows.csv --zone DK1 --dry-run")
    assert "price is taken as EUR/MWh; --unit says otherwise" in shell.run(*command)
    assert "No unit is named" not in shell.run(*command, "--unit", "DKK/MWh")


def test_dropped_sums_have_their_cause(shell):
    parts = "--column 'Wind Offshore=wind_forecast' --column 'Wind Onshore=wind_forecast'"
    said = shell.run(*arguments(f"wind_offshore_blank.csv --zone NO2 {parts}"))
    assert "24 sum(s) of wind_forecast were dropped because 'Wind Offshore' is empty" in said
    assert len(shell.rows(VALUES)) == 24


def test_zones_toml_in_other_encodings(shell):
    shell.root.mkdir()
    shutil.copy(CASES / "zones_utf16.toml", shell.root / "zones.toml")
    assert "South" in shell.run("zones")
    shutil.copy(CASES / "zones_cp1252.toml", shell.root / "zones.toml")
    assert "zones.toml, line 2: this is not UTF-8" in shell.refused("zones")


def test_the_user_may_move_the_day_on_which_quarter_hours_began(shell):
    command = arguments("auction_spot_15_prices_switzerland_2026.csv")
    shell.root.mkdir()
    shell.file("warehouse/zones.toml", "[CH]\nquarter_hours_from = 2026-12-01")
    assert "when that auction was hourly" in shell.refused(*command)
