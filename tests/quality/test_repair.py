from datetime import date, timedelta

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dayahead.errors import DataError
from dayahead.markets import clock
from dayahead.markets.batch import Batch
from dayahead.models.information.needs import Need
from dayahead.models.information.view import MarketView
from dayahead.quality.repair import clean
from tests.support import DE, batch, history_of, wavy

MONDAY = date(2024, 1, 8)


def hourly(series):
    return series.values[::4]


def test_a_short_gap_is_a_straight_line():
    values = wavy(48)
    values[[29, 33]], values[30:33] = (10, 50), np.nan
    series = clean(batch(values), DE)
    assert hourly(series)[29:34] == pytest.approx([10, 20, 30, 40, 50])
    assert np.flatnonzero(series.missing_for[::4]).tolist() == [30, 31, 32]


def test_a_long_gap_takes_the_latest_three_days_of_its_kind():
    days = np.arange(29.0)[:, None] * 100 + np.arange(24)
    days[[14, 26]] = np.nan
    series = clean(batch(days.ravel(), MONDAY), DE)
    filled = hourly(series).reshape(-1, 24)
    assert filled[14] == pytest.approx(
        days[[9, 10, 11]].mean(axis=0)
    )  # Monday: Wednesday to Friday
    assert filled[26] == pytest.approx(days[[5, 12, 19]].mean(axis=0))  # Saturday: Saturdays


def test_the_skipped_hour_is_the_mean_of_its_neighbours_and_the_doubled_of_the_two():
    spring = clean(batch(np.arange(23.0) ** 2, date(2024, 3, 31)), DE).profiles[0, ::4]
    autumn = clean(batch(np.arange(25.0) ** 2, date(2024, 10, 27)), DE).profiles[0, ::4]
    assert spring[:5].tolist() == [0, 1, 2.5, 4, 9]
    assert autumn[:5].tolist() == [0, 1, 6.5, 16, 25]


def test_a_doubled_hour_published_once_keeps_its_value():
    values = np.arange(25.0) ** 2
    values[3] = np.nan
    assert clean(batch(values, date(2024, 10, 27)), DE).profiles[0, 8] == 4


def test_quarter_hours_win_over_the_hour_that_holds_them():
    hours, quarters = batch(wavy(48)), batch(wavy(96, seed=1), date(2024, 1, 2), minutes=15)
    for order in ([hours, quarters], [quarters, hours]):
        series = clean(Batch.joined(order), DE)
        assert series.minutes.tolist() == [60, 15]
        assert np.array_equal(series.values[96:], quarters.value)


def test_fuel_prices_carry_over_the_weekend():
    gas = batch([30, 31, 32, 33, 34, np.nan, np.nan, 50], MONDAY, "gas", minutes=clock.WHOLE_DAY)
    assert clean(gas, DE).profiles[:, 0].tolist() == [30, 31, 32, 33, 34, 34, 34, 50]


@given(
    holes=st.lists(st.tuples(st.integers(24, 900), st.integers(1, 220)), max_size=6),
    days=st.integers(2, 39),
    minutes=st.sampled_from([15, 30, 60]),
)
def test_later_data_never_changes_an_earlier_repair(holes, days, minutes):
    first, values = date(2024, 10, 7), wavy(40 * 1440 // minutes)
    for start, length in holes:
        values[start * 60 // minutes : start * 60 // minutes + length] = np.nan
    whole, last = batch(values, first, minutes=minutes), first + timedelta(days=days - 1)
    early = whole.take(clock.delivery_days(whole.start_utc, DE.timezone) <= np.datetime64(last))
    then, now = clean(early, DE, last), clean(whole, DE, last)
    np.testing.assert_array_equal(then.profiles, now.profiles[:days])
    np.testing.assert_array_equal(then.values, now.values[: len(then.values)])


def view_of(values, day, days=60, **fields):
    history = history_of([batch(values, **fields)], through=day)
    return MarketView(history, day, "gate", [Need("price", days)])


def test_a_week_is_filled_and_an_hour_more_than_the_limit_is_refused_by_name():
    values = wavy(70 * 24)
    values[20 * 24 : 27 * 24] = np.nan
    view_of(values, date(2024, 3, 11)).check()
    values[27 * 24 : 27 * 24 + 2] = np.nan
    with pytest.raises(DataError, match="gap from 2024-01-21 00:00 to 2024-01-28 01:45"):
        view_of(values, date(2024, 3, 11)).check()
    view_of(values, date(2024, 3, 11), days=30).check()


def test_a_window_that_is_largely_filled_in_is_refused():
    values = wavy(70 * 24).reshape(70, 24)
    values[1:, :8] = np.nan
    with pytest.raises(DataError, match="lacks 33% of its values"):
        view_of(values.ravel(), date(2024, 3, 11)).check()


def test_late_prices_are_filled_in_with_a_note_for_two_days_only():
    view = view_of(wavy(70 * 24), date(2024, 3, 13))
    view.check()
    assert view.notes == ["100% of price on 2024-03-12 is missing and was filled in"]
    with pytest.raises(DataError, match="ends on 2024-03-10"):
        view_of(wavy(70 * 24), date(2024, 3, 14)).check()


def test_too_little_history_says_when_forecasts_can_start():
    with pytest.raises(DataError, match=r"has 59 days.*can start on 2024-03-01"):
        view_of(wavy(70 * 24), date(2024, 2, 29)).check()


def test_a_constant_window_is_refused():
    with pytest.raises(DataError, match="is constant"):
        view_of(np.full(70 * 24, 42.0), date(2024, 3, 11)).check()


@pytest.mark.parametrize(
    ("first", "is_repeated", "slots"),
    [(date(2025, 9, 10), True, 24), (date(2025, 9, 10), False, 96), (date(2025, 9, 21), True, 96)],
)
def test_repeated_quarter_hours_count_as_hours_until_the_auction_switches(
    first, is_repeated, slots
):
    values = np.repeat(wavy(240), 4) if is_repeated else wavy(960)
    assert view_of(values, first + timedelta(days=10), 7, first=first, minutes=15).slots == slots
