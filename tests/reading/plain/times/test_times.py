import numpy as np
import pandas as pd
import pytest

from dayahead.errors import UnreadableError
from dayahead.markets import clock
from tests.reading.plain.tables import (
    AUTUMN,
    ORDINARY,
    SPRING,
    assert_holds,
    assert_reads,
    batches,
    long_table,
    market,
    read,
)

both_changes = pytest.mark.parametrize("first", [SPRING, AUTUMN])


def numbered(prices, numbers, header="date,hour,price"):
    rows = zip(prices.index.date, numbers, prices, strict=True)
    return header + "\n" + "".join(f"{day},{number},{price}\n" for day, number, price in rows)


def counted(prices):
    return prices.groupby(prices.index.date).cumcount().to_numpy()


@both_changes
@pytest.mark.parametrize("minutes", [15, 30, 60])
@pytest.mark.parametrize("direction", [1, -1])
def test_local_times_oldest_or_newest_first(first, minutes, direction):
    prices = market(first, minutes=minutes)
    assert_reads(long_table(prices[::direction]), prices, minutes)


@both_changes
@pytest.mark.parametrize(
    ("header", "pattern"),
    [
        ("time,price", "%Y-%m-%dT%H:%M%z"),
        ("time,price", "%d.%m.%Y %H:%M %Z"),
        ("time,price", "%m/%d/%y %I:%M %p"),
        ("time,price", "%Y%m%d%H"),
        ("date,time,price", "%d/%m/%Y,%H:%M"),
        ("date,hours,price", "%d-%m-%Y,%H - xx"),
        ("year,month,day,hour,price", "%Y,%m,%d,%H"),
        ("hour,date,price", "%H,%Y%m%d"),
        ("date,hour,minute,price", "%Y-%m-%d,%H,%M"),
        ("", "%Y-%m-%d,%H"),
    ],
)
def test_spellings_of_time(first, header, pattern):
    prices = market(first)
    assert_reads(long_table(prices, header, pattern), prices)


def test_unix_times_and_a_spreadsheets_day_numbers():
    prices = market(AUTUMN)
    unix = "".join(f"{start.timestamp() * 1000:.0f},{p}\n" for start, p in prices.items())
    assert_reads("timestamp,price\n" + unix, prices)
    days = (prices.index.tz_localize(None) - pd.Timestamp("1899-12-30")) / pd.Timedelta(days=1)
    rows = "".join(f"{day:.6f},{price}\n" for day, price in zip(days, prices, strict=True))
    assert_reads("time,price\n" + rows, prices)


@both_changes
@pytest.mark.parametrize("base", [0, 1])
def test_hours_numbered_by_the_clock_or_since_midnight(first, base):
    prices = market(first)
    assert_reads(numbered(prices, prices.index.hour + base), prices)
    assert_reads(numbered(prices, counted(prices) + base), prices)


@both_changes
@pytest.mark.parametrize("minutes", [15, 30])
def test_numbered_periods(first, minutes):
    prices = market(first, minutes=minutes)
    assert_reads(numbered(prices, counted(prices) + 1, "date,period,price"), prices, minutes)


def test_hours_that_show_no_numbering_are_refused():
    prices = market(ORDINARY, days=1)[1:6]
    with pytest.raises(UnreadableError, match="runs from 1 to 5"):
        read(numbered(prices, prices.index.hour))


def test_a_date_on_the_first_row_of_its_day_only():
    prices = market(AUTUMN)
    rows = [f"{'' if at.hour else at.date()},{at.hour},{price}\n" for at, price in prices.items()]
    assert_reads("date,hour,price\n" + "".join(rows), prices)


@both_changes
def test_ends_of_intervals(first):
    prices = market(first)
    ends = prices.shift(1, freq="h")
    assert_reads(long_table(ends, "interval end,price"), prices)
    assert_reads(long_table(ends), prices, columns={"time": "end"})
    with pytest.raises(UnreadableError, match="--column 'time=end'"):
        read(long_table(ends))
    rows = [f"{at.date()},{at.hour + 1:02}:00,{price}\n" for at, price in prices.items()]
    assert_reads("date,time,price\n" + "".join(rows), prices)


def forced(first):
    index = pd.date_range(first, periods=72, freq="h")
    return pd.Series(np.random.default_rng(1).normal(60, 9, 72).round(2), index)


def test_24_rows_in_spring_lose_the_hour_that_never_was():
    prices = forced(SPRING)
    batch = batches(long_table(prices))["price"]
    assert_holds(batch, prices.drop(prices.index[26]).tz_localize("Europe/Berlin"))
    assert [(one.rule, one.value) for one in batch.rejected] == [
        ("nonexistent_time", prices.iloc[26])
    ]


def test_24_rows_in_autumn_leave_the_second_hour_missing():
    prices = forced(AUTUMN)
    assert_reads(long_table(prices), prices.tz_localize("Europe/Berlin", ambiguous=[True] * 72))


def test_days_padded_at_their_end_count_hours_since_midnight():
    years = [market(first) for first in ("2023-03-25", SPRING)]
    rows = []
    for prices in years:
        lines = numbered(prices, counted(prices)).splitlines()[1:]
        filler = f"{prices.index[46].date()},23,{(prices.iloc[46] + prices.iloc[47]) / 2}"
        rows += [*lines[:47], filler, *lines[47:]]
    batch = batches("date,hour,price\n" + "\n".join(rows) + "\n")["price"]
    assert_holds(batch, pd.concat(years))
    assert len(batch.rejected) == 2


def test_a_header_that_says_utc_is_believed():
    prices = market(SPRING)
    table = long_table(prices.tz_convert("UTC"), "start_utc,price")
    assert_reads(table, prices)
    assert_reads(table, prices, timezone="Europe/Berlin")


@both_changes
@pytest.mark.parametrize("timezone", ["Europe/Helsinki", "Europe/London"])
def test_clock_changes_of_another_zone_need_the_option(first, timezone):
    prices = market(first, timezone=timezone)
    with pytest.raises(UnreadableError, match=rf"line \d+.*--timezone {timezone}"):
        read(long_table(prices))
    assert_reads(long_table(prices), prices, timezone=timezone)


@pytest.mark.parametrize("first", [SPRING, ORDINARY])
def test_unmarked_utc_that_covers_whole_market_days_needs_the_option(first):
    prices = market(first)
    table = long_table(prices.tz_convert("UTC"))
    with pytest.raises(UnreadableError, match="--timezone UTC"):
        read(table)
    assert_reads(table, prices, timezone="UTC")


def test_one_missing_hour_is_not_another_zones_clock_change():
    prices = market("2024-03-09").drop(pd.Timestamp("2024-03-10 02:00", tz="Europe/Berlin"))
    assert_reads(long_table(prices), prices)


def test_the_step_may_change_within_a_file():
    hours, quarters = market("2025-09-29", 2), market("2025-10-01", 2, 15)
    prices = pd.concat([hours, quarters])
    assert_reads(long_table(prices), prices, [60] * 48 + [15] * 192)


@pytest.mark.parametrize("seed", range(4))
def test_gaps_lengthen_no_interval(seed):
    prices = market(ORDINARY, 6, 15)
    prices = prices[np.random.default_rng(seed).random(len(prices)) > 0.4]
    assert_reads(long_table(prices), prices, 15)


def test_each_column_has_its_own_step():
    load = market(ORDINARY, 2, 15)
    rows = [f"{at:%F %R},{'' if at.minute else value},{value}\n" for at, value in load.items()]
    found = batches("time,price,load\n" + "".join(rows))
    assert_holds(found["price"], load[::4])
    assert_holds(found["load"], load, 15)


@pytest.mark.parametrize(("day", "minutes"), [("2024-05-13", 60), ("2025-11-13", 15)])
def test_a_lone_correction_is_as_long_as_the_auctions_product(day, minutes):
    prices = market(day)[:1]
    assert_reads(long_table(prices), prices, minutes)


@pytest.mark.parametrize("minutes", [5, 120])
def test_other_steps_are_refused(minutes):
    with pytest.raises(UnreadableError, match="15, 30 or 60"):
        read(long_table(market(ORDINARY, minutes=minutes)))


@pytest.mark.parametrize("pattern", ["%Y-%m-%d", "%Y-%m-%d 00:00-04:00", "%Y-%m-%d 17:30"])
def test_trading_days(pattern):
    closes = market("2024-03-25", 14)[:: 24 * 2]
    closes.index = closes.index.normalize()
    batch = batches(long_table(closes, "Date,TTF gas", pattern))["gas"]
    assert_holds(batch, closes, clock.WHOLE_DAY)


def test_duplicates_are_passed_on():
    prices = market(ORDINARY)
    assert len(batches(long_table(pd.concat([prices, prices[5:7]])))["price"]) == 74


def test_midnight_after_the_last_hour_of_its_date_is_an_end():
    prices = market(ORDINARY)
    rows = [f"{at.date()},{(at.hour + 1) % 24:02}:00,{price}\n" for at, price in prices.items()]
    assert_reads("date,time,price\n" + "".join(rows), prices)


def test_quarters_of_the_hour_and_of_the_year():
    prices = market(SPRING, minutes=15)
    parts = [f"{at.hour + 1},{at.minute // 15 + 1}" for at in prices.index]
    assert_reads(numbered(prices, parts, "date,hour,quarter,price"), prices, 15)
    prices = market(SPRING)
    parts = [f"{at.hour},{at.quarter}" for at in prices.index]
    assert_reads(numbered(prices, parts, "date,hour,quarter,price"), prices)


@pytest.mark.parametrize(("role", "base"), [("start", 0), ("end", 1)])
def test_the_option_settles_how_a_few_hours_are_numbered(role, base):
    prices = market(ORDINARY, days=1)[1:6]
    assert_reads(numbered(prices, prices.index.hour + base), prices, columns={"hour": role})
