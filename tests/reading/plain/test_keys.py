"""Tables with several rows for one time."""

import pandas as pd
import pytest

from dayahead.errors import UsageError
from tests.reading.plain.tables import AUTUMN, ORDINARY, assert_holds, assert_reads, market, read

PRICES = market(AUTUMN)


def keyed(header, *keys, prices=PRICES, value="price"):
    """The n-th key has the prices plus 1000 n."""
    rows = [
        f"{start:%F %R},{key},{price + 1000 * number:.2f}\n"
        for start, price in prices.items()
        for number, key in enumerate(keys)
    ]
    return f"time,{header},{value}\n" + "".join(rows)


@pytest.mark.parametrize("keys", [("North", "South"), ("61757", "61752")])
def test_a_key_is_named_with_its_values_and_where_picks_one(keys):
    content = keyed("Hub", *keys)
    with pytest.raises(UsageError, match=f"'{keys[1]}'. Pick one, as in --where 'Hub={keys[0]}'"):
        read(content)
    assert_reads(content, PRICES, where=(("hub", keys[0].upper()),))
    assert_reads(content, PRICES + 1000, where=(("2", keys[1]),))


def test_a_value_matches_however_its_accents_are_composed():
    assert_reads(keyed("Hub", "Su\u0308d", "Nord"), PRICES, where=(("Hub", "Süd"),))


def test_series_that_are_named_after_zones_stay_series():
    content = keyed("variable", "DE", "FR", value="value")
    found = read(content, columns={"DE": "price", "FR": "x_france"}).batches
    assert [batch.series for batch in found] == ["price", "x_france"]


def test_two_keys_are_asked_for_in_turn():
    content = keyed("Hub,Type", "A,firm", "A,spare", "B,firm", "B,spare")
    with pytest.raises(UsageError, match="--where 'Type=firm'"):
        read(content, where=(("Hub", "B"),))
    assert_reads(content, PRICES + 3000, where=(("Hub", "B"), ("Type", "spare")))


@pytest.mark.parametrize(
    ("where", "message"),
    [
        ([("Hubs", "A")], "nearest is 'Hub'"),
        ([("Hub", "C")], "no row with 'C' under 'Hub'. It has 'A', 'B'"),
        ([("Hub", "A"), ("Type", "y")], "no row that fits every --where"),
        ([("Hub", "A"), ("Hub", "B")], "several rows for one time"),
    ],
)
def test_a_wrong_choice_is_refused(where, message):
    with pytest.raises(UsageError, match=message):
        read(keyed("Hub,Type", "A,x", "B,y"), where=tuple(where))


def test_a_key_that_has_only_a_part_of_the_time_is_noticed():
    other = keyed("Hub", "South", prices=market(ORDINARY, 1) + 1).partition("\n")[2]
    (doubt,) = read(keyed("Hub", "North", prices=market(ORDINARY, 10)) + other).doubts
    assert "--where 'Hub=North'" in doubt


def test_a_flag_for_the_doubled_hour_is_no_key():
    prices = PRICES[25:29]
    rows = "".join(f"{at:%F %R},{at.tzname()},{price}\n" for at, price in prices.items())
    assert_reads("time,season,price\n" + rows, prices)


def test_parts_on_rows_of_their_own_are_added_up():
    content = keyed("Type", "On", "Off", "Solar", value="wind")
    content = content.replace("2024-10-26 05:00,Off", "2024-10-26 05:00,Other")
    reading = read(content, where=(("Type", "On"), ("Type", "Off")))
    assert_holds(reading.batches[0], (2 * PRICES + 1000).drop(PRICES.index[5]))
    assert "1 sum(s) of wind were dropped because 'Off' is empty." in reading.notes


def test_one_row_a_day_for_each_hub():
    prices = market(ORDINARY)
    days = pd.DataFrame(prices.to_numpy().reshape(3, 24), prices.index.date[::24]).add_prefix("h")
    content = pd.concat({"A": days, "FR": days + 1}, names=["Hub", "day"]).to_csv()
    with pytest.raises(UsageError, match="--where 'Hub=A'"):
        read(content)
    assert_reads(content, prices, where=(("Hub", "A"),))
    assert_reads(content, prices + 1, zone="FR")


@pytest.mark.parametrize("header", ["Area", "Country", "Whatever"])
@pytest.mark.parametrize("name", ["Netherlands", "NLD", "10YNL----------L", "BZN|NL"])
def test_a_zone_is_known_by_its_other_names(header, name):
    content = keyed(header, name, "France", "Atlantis")
    assert_reads(content, PRICES, zone="NL")
    reading = read(content, zone=None)
    assert [batch.zone for batch in reading.batches] == ["NL", "FR"]
    assert "Passed over 73 row(s) of unknown zones: 'Atlantis'." in reading.notes


def test_a_country_of_several_zones_is_none_of_them_unless_picked():
    content = keyed("Country", "Norway", "France")
    with pytest.raises(UsageError, match="--where 'Country=Norway'"):
        read(content, zone="NO1")
    assert_reads(content, PRICES, zone="NO1", where=(("Country", "Norway"),))


def test_germany_is_the_zone_of_the_day():
    prices = market("2018-09-30", 2)
    content = keyed("Country", "Germany", "France", prices=prices)
    found = {batch.zone: batch for batch in read(content, zone=None).batches}
    assert_holds(found["DE-AT-LU"], prices[:24])
    assert_holds(found["DE-LU"], prices[24:])
    assert_reads(content, prices[24:], zone="DE-LU")


def test_another_zones_rows_can_be_an_input_but_not_the_price():
    content, where = keyed("Area", "FR", "NL"), (("Area", "FR"),)
    with pytest.raises(UsageError, match="Unknown zone"):
        read(content, zone="NL", where=where)
    (batch,) = read(content, zone="NL", where=where, columns={"price": "x_france"}).batches
    assert (batch.zone, batch.series) == ("NL", "x_france")


def test_the_file_librarys_auctions_are_told_apart():
    prices = market("2025-10-06", 1, 15)
    header = "DateTime(UTC) ResolutionCode AreaCode AreaTypeCode ContractType Sequence"
    kinds = ["Day-ahead\t1", "Day-ahead\t2", "Intraday\t1"]
    rows = [
        f"{at:%F %T}\tPT15M\t10Y1001A1001A82H\tBZN\t{kind}\t{price + number:.2f}\tEUR\n"
        for at, price in prices.tz_convert("UTC").items()
        for number, kind in enumerate(kinds)
    ]
    content = "\t".join([*header.split(), "Price[Currency/MWh]", "Currency\n"]) + "".join(rows)
    price, exaa = read(content, zone=None).batches
    assert (price.series, exaa.series, price.unit) == ("price", "exaa_price", "EUR/MWh")
    assert_holds(price, prices, 15)
    assert_holds(exaa, prices + 1, 15)
