from itertools import product

import numpy as np
import pytest

from dayahead.errors import UsageError
from dayahead.evaluation import dispatch
from dayahead.evaluation.battery import Battery, earnings
from dayahead.evaluation.panel import Panel


def trade(actual, forecast=None, minutes=60, unit="EUR/MWh", country=None, **battery):
    """On (days, intervals) prices."""
    actual = np.atleast_2d(actual).astype(float)
    days, slots = np.indices(actual.shape).reshape(2, -1)
    starts = np.datetime64("2025-01-01T00:00") + (1440 * days + minutes * slots).astype("m8[m]")
    forecasts = np.reshape(actual if forecast is None else forecast, (1, -1))
    panel = Panel(
        "values", 1, ("m",), starts, np.full(len(days), minutes), actual.ravel(), forecasts
    )
    return earnings(panel, Battery(**battery), unit, country)


def gain(moves, prices, efficiency=0.95, cost=25):
    return np.where(moves > 0, -moves * prices / efficiency, -moves * (prices * efficiency - cost))


def test_by_the_hour_it_is_the_best_pair_and_of_equal_ones_the_first():
    random = np.random.default_rng(0)
    forecast = 20.0 * random.integers(-3, 3, (300, 24)) * random.choice([0.2, 1, 9], (300, 1))
    actual = forecast + random.normal(0, 30, forecast.shape)
    pairs = [(i, j) for i in range(24) for j in range(i + 1, 24)]

    def settled(believed, real):
        def profit(prices, i, j):
            return 0.95 * prices[j] - prices[i] / 0.95 - 25

        best = max(pairs, key=lambda pair: profit(believed, *pair))
        return profit(real, *best) if profit(believed, *best) > 0 else 0

    daily = trade(actual, forecast).daily
    assert daily["earned"].tolist() == pytest.approx(list(map(settled, forecast, actual)))
    assert daily["perfect"].tolist() == pytest.approx(list(map(settled, actual, actual)))
    assert set(daily["cycles_used"]) == {0, 1}


@pytest.mark.parametrize(
    ("minutes", "size", "power", "cycles"),
    [
        (30, 1, 1, 1),
        (15, 0.5, 1, 1.5),
        (60, 1, 5, 3),
        (60, 1.5, 1, 1),
        (60, 1, 1, 1.5),
        (30, 2, 2, 0.75),
    ],
)
@pytest.mark.parametrize(("efficiency", "cost"), [(0.95, 25), (0.7, 0), (1, 0)])
def test_no_schedule_earns_more(minutes, size, power, cycles, efficiency, cost):
    """All schedules in half steps. The prices go so low that burning energy would pay."""
    step = min(power * minutes / 60, size)
    moves = step * np.array(list(product([-1, -0.5, 0, 0.5, 1], repeat=6)))
    level = moves.cumsum(axis=1)
    fits = (level.min(axis=1) >= 0) & (level.max(axis=1) <= size) & (level[:, -1] == 0)
    moves = moves[fits & (moves.clip(min=0).sum(axis=1) <= size * cycles)]
    random = np.random.default_rng(1)
    forecast = random.normal(0, 60, (6, 6)) + np.array([60, 60, 0, -100, -400, -400])[:, None]
    actual = forecast + random.normal(0, 40, forecast.shape)
    battery = {"size": size, "power": power, "cycles": cycles, "efficiency": efficiency}
    daily = trade(actual, forecast, minutes, cost=cost, **battery).daily
    believed, real = (
        gain(moves, prices[:, None], efficiency, cost).sum(axis=2) for prices in (forecast, actual)
    )
    assert daily["perfect"].tolist() == pytest.approx(real.max(axis=1), abs=1e-4)
    assert daily["earned"].tolist() == pytest.approx(real[range(6), believed.argmax(1)], abs=1e-4)


def test_whole_steps_agree_with_the_solver_on_full_days(monkeypatch):
    monkeypatch.setattr(dispatch, "_LARGEST_TABLE", 40_000)
    prices = np.random.default_rng(2).normal(0, 25, (5, 100)).cumsum(axis=1)
    whole, solved = (trade(prices, None, 15, size=size, cycles=2) for size in (2, 2 + 1e-7))
    assert whole.daily["earned"].tolist() == pytest.approx(solved.daily["earned"].tolist())


def test_hourly_prices_in_quarters_earn_the_same():
    prices = np.random.default_rng(3).normal(80, 40, (20, 24))
    quarters = trade(prices.repeat(4, axis=1), None, 15).daily
    assert quarters["earned"].tolist() == pytest.approx(trade(prices).daily["earned"].tolist())


@pytest.mark.parametrize(
    ("unit", "country", "to_mwh", "cost", "currency"),
    [
        ("EUR/MWh", "DE", 1, 25, "EUR"),
        ("ct/kWh", "DE", 10, 2.5, "EUR"),
        ("JPY/kWh", "JP", 1000, 4, "JPY"),
        ("DKK/MWh", "DK", 1, 185, "DKK"),
        ("unknown", None, 1, 25, ""),
    ],
)
def test_cost_and_earnings_follow_the_unit(unit, country, to_mwh, cost, currency):
    found = trade([0, 1000], unit=unit, country=country)
    assert (found.battery.cost, found.currency) == (cost, currency)
    assert found.totals["earned"].item() == pytest.approx((950 - cost) * to_mwh)


def test_a_day_with_nothing_to_gain_has_no_share_and_can_still_lose():
    [total] = trade([50, 50], [0, 100]).totals.to_dict("records")
    assert (total["perfect"], total["losing_days"]) == (0, 1)
    assert np.isnan(total["share"])
    assert trade([50, 50], efficiency=1, cost=0).totals["cycles_used"].item() == 0
    assert trade([50], minutes=1440).totals["earned"].item() == 0


@pytest.mark.parametrize(
    "option", [{"size": 0}, {"power": np.nan}, {"efficiency": 95}, {"cost": -1}, {"cycles": np.inf}]
)
def test_an_impossible_battery_is_refused(option):
    with pytest.raises(UsageError, match=f"battery's {next(iter(option))}"):
        Battery(**option)
