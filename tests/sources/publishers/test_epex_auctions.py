from datetime import date

import pytest

from dayahead.errors import UnreadableError
from dayahead.markets.zones import new_zone
from dayahead.reading.documents import Document, ReadOptions
from dayahead.sources.publishers.epex import PUBLISHER
from tests.sources.support import names, only, read, rows
from tests.standin.epex import auction_file
from tests.standin.market import Market

MARKET = Market(ahead_of_time=True)


def text(day, minutes=None, zone="NL", last=None):
    return auction_file(MARKET, zone, day, last or day, minutes).decode()


HOURLY = text(date(2024, 1, 15), last=date(2024, 1, 18))
QUARTERS = text(date(2025, 11, 15))
# Quarter-hours with prices of their own, at a time when only intraday auctions had them.
EARLY_QUARTERS = QUARTERS.replace("15/11/2025", "15/11/2023")


def untitled(content):
    return content.partition("\n")[2]


def test_the_hours_of_a_day_begin_at_local_midnight():
    header = ",".join(f"Hour {hour}" for hour in (1, 2, "3A", "3B", *range(4, 25)))
    line = ",".join(map(str, range(25)))
    batch = only(read(f"Delivery day,{header},Baseload\n27/10/2024,{line},9\n", zone="NL"), "price")
    assert rows(batch)[0] == ("2024-10-26T22:00", 60, 0)
    assert rows(batch)[2:4] == [("2024-10-27T00:00", 60, 2), ("2024-10-27T01:00", 60, 3)]


@pytest.mark.parametrize(
    ("day", "count"),
    [
        (date(2024, 3, 31), 23),
        (date(2024, 6, 3), 24),
        (date(2024, 10, 27), 25),
        (date(2026, 3, 29), 92),
        (date(2026, 1, 2), 96),
        (date(2025, 10, 26), 100),
    ],
)
def test_days_of_every_length_are_read_without_their_summaries(day, count):
    batch = only(read(text(day)), "price", "NL")
    starts, minutes, values = MARKET.values("NL", "price", day, day)
    assert (len(batch), batch.unit, batch.rejected) == (count, "EUR/MWh", ())
    assert (batch.start_utc == starts).all()
    assert (batch.minutes.tolist(), batch.value.tolist()) == (minutes.tolist(), values.tolist())


def test_a_price_for_an_hour_that_the_day_lacks_is_rejected():
    batch = only(read(HOURLY.replace(",,", ",5.00,", 1)), "price")
    assert (len(batch), [row.rule for row in batch.rejected]) == (96, ["nonexistent_time"])


def test_german_prices_belong_to_the_zone_of_their_day():
    content = text(date(2018, 9, 30), zone="DE-LU", last=date(2018, 10, 1))
    assert {b.zone: len(b) for b in read(content).batches} == {"DE-AT-LU": 24, "DE-LU": 24}


def test_the_zone_is_the_titles_else_the_options_else_the_names():
    name = "auction_spot_prices_norway 2_2024.csv"
    assert names(read(HOURLY, name)) == [("NL", "price")]
    assert names(read(untitled(HOURLY), name, zone="FR")) == [("FR", "price")]
    assert names(read(untitled(HOURLY), name)) == [("NO2", "price")]
    with pytest.raises(UnreadableError, match="holds NL, and not FR"):
        read(HOURLY, zone="FR")
    with pytest.raises(UnreadableError, match="--zone"):
        read(untitled(HOURLY))


def test_column_can_send_a_file_to_a_zone_of_ones_own():
    options = ReadOptions(new_zone("MINE", "Europe/Berlin"), columns=(("Hour", "intraday_price"),))
    reading = PUBLISHER.read(Document("file", HOURLY.encode()), options)
    assert names(reading) == [("MINE", "intraday_price")]
    with pytest.raises(UnreadableError, match="holds NL, and not FR"):
        read(HOURLY, zone="FR", columns=(("Hour", "price"),))


def test_the_currency_is_the_titles():
    assert read(HOURLY.replace("EUR", "GBP")).batches[0].unit == "GBP/MWh"


@pytest.mark.parametrize(
    ("content", "name"),
    [
        (QUARTERS, "intraday_auction_spot_prices_netherlands_2025.csv"),
        (HOURLY, "intraday_auction_spot_prices_CH-IDA1_2024.csv"),
        (QUARTERS, "pan-european_prices_netherlands_IDA2_2025.csv"),
        (QUARTERS, "netherlands/Intraday Auction/Current/prices.csv"),
        (QUARTERS.replace("Spot Market", "Intraday"), "auction_spot_15_prices_netherlands.csv"),
        (EARLY_QUARTERS.replace("netherlands", "15-call-NL"), "renamed.csv"),
    ],
    ids=range(6),
)
def test_an_intraday_auction_never_becomes_the_price(content, name):
    assert names(read(content, name)) == [("NL", "intraday_price")]


def test_a_folder_that_happens_to_say_intraday_changes_nothing():
    assert names(read(QUARTERS, "intraday-desk/friday.csv")) == [("NL", "price")]


@pytest.mark.parametrize(
    ("content", "doubt"),
    [
        (EARLY_QUARTERS, "vary within the hours of 2023-11-15"),
        (untitled(QUARTERS), "neither its first line nor its name"),
        (QUARTERS.replace("netherlands", "netherlands evening"), "neither its first line"),
        (HOURLY.replace("Hour 1,", "Other,"), "part of the day"),
    ],
    ids=range(4),
)
def test_a_doubtful_auction_is_refused_until_the_user_names_its_series(content, doubt):
    with pytest.raises(UnreadableError, match=f"{doubt}.*--column Hour=price"):
        read(content, zone="NL")
    reading = read(content, zone="NL", columns=(("hour", "x_other"),))
    assert names(reading) == [("NL", "x_other")]


def test_hourly_prices_repeated_on_quarter_hours_are_still_the_day_ahead_auction():
    assert names(read(text(date(2025, 9, 30), minutes=15))) == [("NL", "price")]


@pytest.mark.parametrize(
    ("content", "name", "message"),
    [
        (HOURLY.replace("Prices", "Volumes"), "file", "volumes"),
        (untitled(HOURLY), "auction_spot_volumes_netherlands_2024.csv", "volumes"),
        (HOURLY[:-70], "file", "truncated"),
        (HOURLY[:150], "file", "no rows"),
        (HOURLY[:60], "file", "no header row"),
        (HOURLY.replace("16/01/2024", "Total"), "file", "line 5.*not a date"),
        (QUARTERS.replace("Q4", "Q3"), "file", "not Hour 1 to 24"),
    ],
    ids=range(7),
)
def test_volumes_and_damage_are_refused(content, name, message):
    with pytest.raises(UnreadableError, match=message):
        read(content, name)


def test_a_plain_table_that_only_mentions_the_auction_is_not_claimed():
    content = b"EPEX Spot day-ahead auction\nDelivery day,Hour,Price\n2024-01-15,1,50\n"
    assert not PUBLISHER.recognises(Document("mine.csv", content))


def test_the_web_site_is_never_scraped():
    assert PUBLISHER.service is None
