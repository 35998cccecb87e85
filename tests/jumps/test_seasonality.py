import numpy as np
import pandas as pd
import pytest

from dayahead.errors import UsageError
from dayahead.jumps import price_returns, remove_seasonality, split_variance


def dates(count):
    return np.datetime64("2019-03-20") + np.arange(count)


def twin(returns, days):
    index, adjusted = pd.DatetimeIndex(days), returns.copy()
    months, weekdays = index.month.to_numpy(), index.day_of_week.to_numpy()
    has_returns = ~np.isnan(returns).all(axis=1)
    for row in range(len(days)):
        earlier = np.flatnonzero(has_returns[:row])[::-1]
        same_weekday = weekdays[earlier] == weekdays[row]
        alike = same_weekday & (months[earlier] == months[row])
        recent = (days[row] - days[earlier]).astype(int) <= 91
        spare = [*earlier[recent & same_weekday & ~alike], *earlier[recent & ~same_weekday]]
        peers = [*earlier[alike], *spare[: max(8 - alike.sum(), 0)]]
        for slot, values in enumerate(returns[peers].T):
            if not np.isnan(values).all():
                adjusted[row, slot] -= np.nanmedian(values)
    return adjusted


def test_it_equals_a_plain_twin_over_gaps_and_the_first_year():
    random = np.random.default_rng(0)
    days = np.delete(dates(1300), np.s_[200:310])
    returns = random.normal(size=(len(days), 3))
    returns[random.random(returns.shape) < 0.05] = np.nan
    returns[500:520] = np.nan
    np.testing.assert_allclose(remove_seasonality(returns, days), twin(returns, days), atol=1e-12)


def test_later_days_change_nothing():
    returns = np.random.default_rng(1).normal(size=(900, 4))
    whole = remove_seasonality(returns, dates(900))
    for count in (0, 1, 9, 100, 400, 899):
        found = remove_seasonality(returns[:count], dates(count))
        np.testing.assert_array_equal(found, whole[:count])


def test_intervals_after_a_clock_change_meet_their_own_slots_median():
    slots = np.tile([0, 1, 2, 3, np.nan], (12, 1))
    slots[5], slots[9] = [0, 1, 3, np.nan, np.nan], [0, 1, 2, 2, 3]
    adjusted = remove_seasonality(10 * (slots + 1), dates(12), slots)
    np.testing.assert_array_equal(adjusted[1:], 0 * slots[1:])


def test_a_trading_day_need_not_start_at_slot_zero():
    returns = np.random.default_rng(4).normal(size=(20, 4))
    found = remove_seasonality(returns, dates(20), np.tile([2, 3, 0, 1], (20, 1)))
    np.testing.assert_array_equal(found, remove_seasonality(returns, dates(20)))


def test_rounding_in_a_shape_that_repeats_is_no_jump():
    shape = np.random.default_rng(2).uniform(20, 90, 24).round(2)
    prices = shape + 0.1 * np.arange(40)[:, None]
    found = split_variance(remove_seasonality(price_returns(prices), dates(40)))
    assert not found.rv[2:].any()
    assert not found.jump[2:].any()


def test_days_and_slots_must_fit_the_returns():
    returns = np.ones((3, 2))
    for days in (dates(2), dates(3)[::-1]):
        with pytest.raises(UsageError, match="3 ascending dates"):
            remove_seasonality(returns, days)
    for slots in ([0, 1], [[0, -1]] * 3, [[0, np.nan]] * 3):
        with pytest.raises(UsageError, match="whole number"):
            remove_seasonality(returns, dates(3), slots)
