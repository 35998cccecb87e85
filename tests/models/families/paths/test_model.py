"""The mean equation, and the products that are read off the paths."""

from datetime import date, timedelta

import numpy as np
import pytest

from dayahead.errors import DataError
from dayahead.markets import clock
from dayahead.markets.simulation import simulate
from dayahead.models.families.paths.errors import KINDS
from dayahead.models.families.paths.products import summarise
from tests.support import DE, batch, forecast, history_of

FIRST, DAY = date(2023, 1, 1), date(2024, 3, 27)


@pytest.fixture(scope="module")
def prices():
    return simulate(DE, FIRST, DAY + timedelta(days=7))[0]


def daily_prices(prices):
    days, hours = clock.clock_slots(prices.start_utc, DE.timezone, 60)
    is_peak = (hours >= 8) & (hours < 20)
    return np.array(
        [
            [prices.value[(days == day) & block].mean() for block in (~is_peak, is_peak)]
            for day in clock.day_range(FIRST, DAY - timedelta(days=1))
        ]
    )


def test_the_mean_path_is_the_recursion_of_equation_4_1(prices):
    def row(past, day):
        dummies = np.eye(7)[(FIRST + timedelta(days=day)).weekday()]
        return np.r_[np.ravel(past[day - 8 : day]), np.outer([1, *past[day - 1]], dummies).ravel()]

    known = list(daily_prices(prices))
    days = range(len(known) - 392, len(known))
    columns = np.array([row(known, day) for day in days])
    weights = np.linalg.lstsq(columns, known[days[0] :], rcond=1e-10)[0]
    for _ in range(7):
        known.append(row(known, len(known)) @ weights)

    result = forecast("paths:errors=ols,window=400", history_of([prices]), DAY, horizon=7).forecast
    simulator = result.details.simulator
    assert simulator.draw().shape == (16_000, 7, 2)
    calm = simulator.errors.model_copy(update={"omega": (0, 0), "next_variance": (0, 0)})
    assert simulator.model_copy(update={"errors": calm}).draw()[0] == pytest.approx(
        np.array(known[-7:])
    )
    expected = np.array(known[-7:])[:, [0] * 8 + [1] * 12 + [0] * 4]
    assert result.values == pytest.approx(expected, abs=1)


@pytest.mark.parametrize("errors", KINDS)
def test_every_error_model_gives_a_week_whatever_the_horizon(prices, errors):
    one, seven = (
        forecast(f"paths:errors={errors},window=400", history_of([prices]), DAY, horizon).forecast
        for horizon in (1, 7)
    )
    np.testing.assert_array_equal(one.values, seven.values[:1])
    assert one.details.simulator == seven.details.simulator
    assert len(one.details.products) == 7 * 3 + 2
    assert all((np.diff(product.percentiles) > 0).all() for product in one.details.products)


def products(day):
    """Off-peak 10 and peak 40 in the known days; 20 and 50 ahead."""
    paths, known = np.tile([20.0, 50.0], (3, 7, 1)), np.tile([10.0, 40.0], (8, 1))
    found = summarise(paths, known, day, DE.timezone)
    return {(each.name, each.first_day.day, each.last_day.day): each.mean for each in found}


def test_week_futures_join_known_days_and_count_the_real_hours():
    found = products(date(2024, 3, 27))  # a Wednesday; Sunday has 23 hours
    assert found["base", 30, 30] == 35
    assert found["base", 31, 31] == pytest.approx((11 * 20 + 12 * 50) / 23)
    assert found["base_week", 25, 31] == pytest.approx((24 * 50 + 59 * 20 + 60 * 50) / 167)
    assert found["peak_week", 25, 29] == pytest.approx((2 * 40 + 3 * 50) / 5)


def test_on_a_monday_nothing_is_known_and_at_the_weekend_the_peak_week_is_the_next():
    assert products(date(2024, 6, 3))["base_week", 3, 9] == 35
    for day in (8, 9):
        assert products(date(2024, 6, day))["peak_week", 10, 14] == 50


def test_a_week_is_averaged_within_each_path():
    paths = np.zeros((1000, 7, 2))
    paths[:, 0] = np.linspace(-50, 50, 1000)[:, None]
    paths[:, 1] = -paths[:, 0]
    *_, base_week, _ = summarise(paths, np.zeros((8, 2)), date(2024, 6, 3), DE.timezone)
    assert base_week.percentiles == pytest.approx(np.zeros(99))


@pytest.mark.parametrize(
    ("values", "minutes", "message"),
    [
        (np.arange(70.0), 1440, "one price a day"),
        (np.tile(np.arange(24.0), 70), 60, "exact pattern"),
    ],
)
def test_prices_that_cannot_be_simulated_are_refused(values, minutes, message):
    history = history_of([batch(values, minutes=minutes)])
    with pytest.raises(DataError, match=message):
        forecast("paths:window=60", history, date(2024, 3, 10))
