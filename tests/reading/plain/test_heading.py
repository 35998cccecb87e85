"""Names above the header, and prices that may be another auction's."""

import pytest

from dayahead.errors import UsageError
from tests.reading.plain.tables import ORDINARY, market, read


def table(heading, beside=""):
    """Column n holds the value n."""
    count = heading.splitlines()[-1].count(",") - beside.count(",")
    cells = ",".join(str(number + 1) for number in range(count))
    rows = (f"{start:%F %R},{cells}{beside}\n" for start in market(ORDINARY, 1).index)
    return f"{heading}\n{''.join(rows)}"


def understood(content, **options):
    reading = read(content, **options)
    return reading.doubts or {batch.series: batch.value[0] for batch in reading.batches}


@pytest.mark.parametrize(
    ("heading", "expected"),
    [
        (",Actual,Forecast\ntime,Load,Load", {"load": 1, "load_forecast": 2}),
        (",Intraday,,Day-ahead,\ntime,Price,MW,Price,MW", {"intraday_price": 1, "price": 3}),
        (",FR,DE-LU\ntime,price,price", {"price": 2}),
        (",MW,GW\ntime,load,wind", {"load": 1, "wind": 2000}),
        ("time,Residual,Nord Pool\n,Load,Price", {"price": 2}),
        ("time,EXAA\n\n,Price", {"exaa_price": 1}),
        ("Source,Our desk\ntime,price", {"price": 1}),
        ("Day-ahead and EXAA\ntime,price,exaa_price", {"price": 1, "exaa_price": 2}),
    ],
)
def test_all_rows_name_a_column(heading, expected):
    assert understood(table(heading)) == expected


@pytest.mark.parametrize("name", ["Hub 7", "Price (EUR/MWh)", "hub 7 price (eur/mwh)"])
def test_a_column_goes_by_any_of_its_names(name):
    content = table("time,Hub 7\n,Price (EUR/MWh)")
    assert understood(content, columns={name: "price"}) == {"price": 1}


@pytest.mark.parametrize(
    ("content", "name"),
    [
        (table("time,Hub 7\n,Price"), "f.csv"),
        (table("time,price"), "exaa_2024.csv"),
        (table("Intra-day auction\ntime,price"), "f.csv"),
        (table("time,price,market", ",IDA1"), "f.csv"),
        (table("time,"), "real-time.csv"),
    ],
    ids=range(5),
)
def test_what_may_be_another_auction_must_be_named(content, name):
    (doubt,) = understood(content, name=name)
    assert "may not be the day-ahead auction's price" in doubt
    assert understood(content, name=name, columns={"2": "price"}) == {"price": 1}


@pytest.mark.parametrize("above", ["Imbalance", "IDA2", "France"])
def test_what_is_plainly_another_price_is_not_read(above):
    with pytest.raises(UsageError, match=f"It has '{above} Price'"):
        read(table(f"time,{above}\n,Price"))


def test_a_number_above_the_header_does_not_displace_a_position():
    assert understood(table("1st,3,2\ntime,a,b"), columns={"2": "price"}) == {"price": 1}


def test_each_series_takes_its_own_of_a_headers_units():
    (batch,) = read(table("time,CO2\n,Price (EUR/MWh; EUR/tCO2)")).batches
    assert (batch.series, batch.unit) == ("co2", "EUR/t")
