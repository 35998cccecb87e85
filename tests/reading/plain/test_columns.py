import pandas as pd
import pytest

from dayahead.errors import UsageError
from dayahead.markets.zones import builtin_zones
from dayahead.reading.plain.headers import recognise
from dayahead.reading.plain.units import check_unit
from tests.reading.plain.tables import AUTUMN, ORDINARY, assert_holds, batches, market, read


def table(*headers, minutes=60):
    """Column n holds the value n."""
    cells = ",".join(str(number + 1) for number in range(len(headers)))
    rows = [f"{start:%F %R},{cells}\n" for start in market(ORDINARY, 1, minutes).index]
    return ",".join(["time", *headers]) + "\n" + "".join(rows)


def firsts(content, **options):
    return {series: batch.value[0] for series, batch in batches(content, **options).items()}


@pytest.mark.parametrize(
    ("header", "series"),
    [
        ("Day-ahead Price [EUR/MWh]", "price"),
        ("SpotPriceEUR", "price"),
        ("DE_LU_price_day_ahead", "price"),
        ("Preis (€/MWh)", "price"),
        ("Real price", "price"),
        ("Load_DA_Forecast", "load_forecast"),
        ("Gridco load forecast", "load_forecast"),
        ("Actual total load (GW)", "load"),
        ("PV+Wind Forecast", "renewables_forecast"),
        ("Wind power forecast", "wind_forecast"),
        ("EUA", "co2"),
        ("API2_Coal", "coal"),
        ("Gas price (EUR/MWh)", "gas"),
        ("Brent_oil", "oil"),
        ("X_Temperature", "x_temperature"),
    ],
)
def test_headers_that_name_a_series(header, series):
    assert recognise(header, builtin_zones()["DE-LU"]) == series


@pytest.mark.parametrize(
    "header",
    [
        "Price forecast",
        "predicted_price",
        "LEAR price",
        "forecast (EUR/MWh)",
        "price_lag_24",
        "Price FR",
        "Imbalance price",
        "Residual load forecast",
        "France load forecast",
        "Load forecast error",
        "Wind onshore forecast",
        "Wind (m/s)",
        "Gas (MW)",
        "Last",
        "value",
    ],
)
def test_headers_in_doubt_name_none(header):
    assert recognise(header, builtin_zones()["DE-LU"]) is None


def test_a_stated_column_wins_and_the_rest_is_reported():
    reading = read(table("Price", " My Own ", "Load"), columns={"my own": "price"})
    assert {one.series: one.value[0] for one in reading.batches} == {"price": 2, "load": 3}
    assert "Ignored 'Price'." in reading.notes


def test_columns_by_position():
    headless = table("a", "b").partition("\n")[2]
    assert firsts(headless, columns={"3": "load"}) == {"load": 2}
    with pytest.raises(UsageError, match="--column"):
        read(headless)


def test_two_columns_for_one_series_are_added_only_if_they_are_parts():
    content = table("on", "off")
    assert firsts(content, columns={"on": "wind", "off": "wind"}) == {"wind": 3}
    with pytest.raises(UsageError, match="Pick one"):
        read(content, columns={"on": "price", "off": "price"})
    with pytest.raises(UsageError, match="could each be price"):
        read(table("price", "spot price"))


@pytest.mark.parametrize(
    ("content", "name"),
    [
        (table("price", "horizon"), "f.csv"),
        (table("price"), "price_forecasts.csv"),
        ("Forecast for tomorrow\n" + table("price"), "f.csv"),
        ("Date,Price,Open,High\n2024-05-13,1,2,3\n2024-05-14,1,2,3\n", "f.csv"),
        ("Date,Price\n" + "".join(f"{d:%F},1\n" for d in pd.bdate_range(ORDINARY, periods=9)), "f"),
    ],
    ids=["export", "name", "title", "quotes", "weekdays"],
)
def test_a_forecast_or_a_fuel_headed_price_is_not_taken_for_it(content, name):
    with pytest.raises(UsageError, match="--column"):
        read(content, name=name)
    assert firsts(content, name=name, columns={"price": "x_other"}) == {"x_other": 1}


def test_energy_and_gigawatts_become_megawatts():
    content = table("load [MWh]", "wind_gw", "hydro (kWh)", "load forecast MWh/h", minutes=15)
    assert firsts(content) == {"load": 4, "wind": 2000, "hydro": 0.012, "load_forecast": 4}


def test_a_days_energy_is_spread_over_its_real_hours():
    content = "day,load (MWh)\n2024-10-26,48\n2024-10-27,50\n"
    assert batches(content)["load"].value.tolist() == [2, 2]


@pytest.mark.parametrize(
    ("content", "unit"),
    [
        (table("price"), None),
        (table("price_dkk"), "DKK/MWh"),
        (table("price (KZT/MWh)"), "KZT/MWh"),
        ("Prices PT\n" + table("price"), None),
        (table("Preis in ct/kWh"), "ct/kWh"),
        ("Prices in NOK/MWh\n" + table("price"), "NOK/MWh"),
        (table("price").replace(",1\n", ",£1\n"), "GBP/MWh"),
    ],
    ids=range(7),
)
def test_prices_keep_their_unit(content, unit):
    batch = batches(content)["price"]
    assert (batch.unit, batch.value[0]) == (unit, 1)


def test_the_stated_unit_is_for_the_price_and_must_agree_with_the_file():
    found = batches(table("price", "gas"), unit="PLN/MWh")
    assert (found["price"].unit, found["gas"].unit) == ("PLN/MWh", None)
    with pytest.raises(UsageError, match="in EUR/MWh, not --unit PLN/MWh"):
        read(table("price (EUR/MWh)"), unit="PLN/MWh")
    assert check_unit("eur/mwh") == "EUR/MWh"
    with pytest.raises(UsageError, match="currency per quantity"):
        check_unit("MW")


PRICES = market(AUTUMN)
EXPORT = "zone,series,start_utc,minutes,value,unit,source\n" + "".join(
    f"{zone},{series},{start:%F %T},60,{price},{unit},smard\n"
    for start, price in PRICES.tz_convert("UTC").items()
    for zone, series, unit in [
        ("FR", "price", "EUR/MWh"),
        ("FR", "load", "MW"),
        ("PL", "price", "PLN/MWh"),
    ]
)


def test_rows_that_name_their_zone_and_series():
    found = read(EXPORT, zone=None).batches
    assert [(one.zone, one.series, one.unit) for one in found] == [
        ("FR", "price", "EUR/MWh"),
        ("FR", "load", "MW"),
        ("PL", "price", "PLN/MWh"),
    ]
    for batch in found:
        assert_holds(batch, PRICES)


def test_the_zone_option_picks_among_the_rows():
    assert [batch.zone for batch in read(EXPORT, zone="PL").batches] == ["PL"]
    with pytest.raises(UsageError, match="Unknown zone"):
        read(EXPORT, zone="NL")
    with pytest.raises(UsageError, match="--zone"):
        read(table("price"), zone=None)


def test_imputed_rows_of_an_export_are_no_observations():
    content = table("price", "imputed").replace(",2\n", ",true\n", 1).replace(",2\n", ",false\n")
    assert len(batches(content)["price"]) == 23
