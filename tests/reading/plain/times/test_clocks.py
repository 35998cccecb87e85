"""Times that are not on the clock that they seem to be on."""

import pandas as pd
import pytest

from dayahead.errors import UnreadableError
from tests.reading.plain.tables import (
    AUTUMN,
    ORDINARY,
    SPRING,
    assert_reads,
    long_table,
    market,
    read,
)

both_changes = pytest.mark.parametrize("first", [SPRING, AUTUMN])
MARKED = "%Y-%m-%dT%H:%MZ"


def warns(content, zone, **options):
    return any("Warning" in note for note in read(content, zone, **options).notes)


@pytest.mark.parametrize("first", [SPRING, AUTUMN, ORDINARY])
def test_british_settlement_periods_count_from_londons_midnight(first):
    prices = market(first, minutes=30, timezone="Europe/London")
    periods = prices.groupby(prices.index.date).cumcount() + 1
    table = pd.DataFrame({"date": prices.index.date, "sp": periods, "price": prices})
    assert_reads(table.to_csv(index=False), prices, 30, zone="GB")


@pytest.mark.parametrize("zone", ["FI", "PT", "GB", "IE", "EE", "LV", "LT", "GR", "RO", "BG"])
def test_where_nothing_tells_a_countrys_clock_from_the_markets_it_is_said(zone):
    content = long_table(market(ORDINARY, 1))
    assert warns(content, zone)
    assert not warns(content, zone, timezone="Europe/Brussels")


@both_changes
def test_a_clock_change_shows_the_markets_clock(first):
    assert not warns(long_table(market(first)), "FI")
    assert not warns(long_table(market(ORDINARY)), "FR")


def test_market_days_in_local_time_need_the_option():
    prices = market(ORDINARY)
    (doubt,) = read(long_table(prices.tz_convert("Europe/Lisbon")), "PT").doubts
    assert "--timezone Europe/Lisbon" in doubt
    with pytest.raises(UnreadableError, match="--timezone Europe/Helsinki"):
        read(long_table(prices.tz_convert("Europe/Helsinki")), "FI")


@both_changes
@pytest.mark.parametrize("minutes", [15, 60])
@pytest.mark.parametrize("direction", [1, -1])
def test_times_that_count_from_midnight(first, minutes, direction):
    prices = market(first, minutes=minutes)
    midnights = prices.index.normalize()
    written = prices.set_axis(midnights.tz_localize(None) + (prices.index - midnights))
    assert_reads(long_table(written[::direction]), prices, minutes)


@both_changes
def test_local_times_that_are_marked_as_utc(first):
    prices = market(first)
    content = long_table(prices, pattern=MARKED)
    (doubt,) = read(content).doubts
    assert "Say --timezone Europe/Brussels if they are local" in doubt
    assert_reads(content, prices, timezone="Europe/Brussels")
    assert not read(content, timezone="UTC").doubts


@both_changes
def test_true_utc_stays_utc_also_with_a_gap_at_the_change(first):
    prices = market(first).tz_convert("UTC")
    prices = prices[prices.index.hour != 2]
    content = long_table(prices, pattern=MARKED)
    assert not read(content).doubts
    assert_reads(content, prices, timezone="Europe/Brussels")
