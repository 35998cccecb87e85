"""A run reads only the years that it needs, and gets what all of them would give."""

from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pytest

from dayahead.markets import clock
from dayahead.markets.simulation import simulate
from dayahead.models.information.needs import Need
from dayahead.models.information.view import MarketView
from dayahead.pipeline.forecasting.histories import read_history
from dayahead.pipeline.intake.cleaning import clean_prices
from dayahead.quality.repair import clean, fresh_start
from dayahead.store.tables.data import PRICES
from tests.support import DE, store

FIRST, DAY = date(2021, 1, 1), date(2024, 3, 31)
NEEDS = [Need("price", 100), Need("wind_forecast", 100, optional=True, ahead=2)]


def with_holes(batch, seed, share):
    """Gaps of an hour to nine days."""
    random, kept = np.random.default_rng(seed), np.ones(len(batch), dtype=bool)
    for begin in random.choice(len(batch), int(share * len(batch) / 24), replace=False):
        kept[begin : begin + random.choice([1, 5, 24, 220], p=[0.5, 0.3, 0.15, 0.05])] = False
    return batch.take(kept)


@pytest.mark.parametrize("seed", range(6))
def test_a_repair_from_the_fresh_start_equals_that_of_everything(seed):
    prices = with_holes(simulate(DE, FIRST, DAY)[0], seed, 0.05)
    since = DAY - timedelta(days=100 + 50 * seed)
    start = fresh_start(prices, since)
    whole, part = clean(prices, DE), clean(prices.take(prices.start_utc >= start), DE)
    count = (DAY - since).days + 1
    assert part.timeline.day_count < whole.timeline.day_count - 365
    assert (whole.day_hashes[-count:] == part.day_hashes[-count:]).all()
    np.testing.assert_array_equal(whole.profiles[-count:], part.profiles[-count:])


def test_repairs_that_build_on_each_other_have_no_fresh_start():
    prices = simulate(DE, FIRST, DAY)[0]
    is_night = clock.clock_slots(prices.start_utc, DE.timezone, 60)[1] < 5
    assert fresh_start(prices.take(~is_night | (np.arange(len(prices)) < 240)), DAY) is None


@pytest.mark.parametrize("issued_days", [slice(0, 0), slice(10, 40), slice(-60, None)])
def test_one_days_history_is_shorter_and_shows_the_same(warehouse, issued_days):
    prices, _, wind, *_ = simulate(DE, FIRST, DAY + timedelta(days=3))
    issued = replace(wind, issued=wind.start_utc - np.timedelta64(4, "D"), value=wind.value + 1)
    store(warehouse, with_holes(prices, 0, 0.03), wind)
    if len(rows := np.arange(len(wind) // 24 * 24).reshape(-1, 24)[issued_days].ravel()):
        store(warehouse, issued.take(rows))
    snapshot = warehouse.snapshot()
    short, whole = (read_history(snapshot, DE, NEEDS, DAY, first) for first in (DAY, FIRST))
    assert all(len(short.observed[name]) < len(whole.observed[name]) / 2 for name in whole.observed)
    views = [MarketView(history, DAY, "gate", NEEDS) for history in (short, whole)]
    assert views[0].fingerprint() == views[1].fingerprint()
    np.testing.assert_array_equal(*(view.ahead("wind_forecast", 2, -100) for view in views))
    np.testing.assert_array_equal(*(view.was_in_time("wind_forecast", -100) for view in views))


def test_prices_that_were_cleaned_day_by_day_equal_those_cleaned_at_once(warehouse):
    prices = with_holes(simulate(DE, FIRST, DAY)[0], 1, 0.1)
    for part in (slice(-900), slice(-900, -400), slice(-400, None)):
        store(warehouse, prices.take(part))
    snapshot = warehouse.snapshot()
    assert snapshot.read(PRICES).equals(clean_prices(snapshot, DE)[1])
