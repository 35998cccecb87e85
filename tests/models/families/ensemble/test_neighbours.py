"""Other zones' series, short inputs, and shocks."""

from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest

import dayahead
from dayahead.markets.simulation import simulate
from tests.support import DE

LAST = date(2024, 6, 20)
EXAA = "exaa_price@DE-LU"


def market(seed):
    batches = simulate(DE, date(2023, 6, 1), LAST, seed=seed)
    index = pd.DatetimeIndex(batches[0].start_utc, tz="UTC").tz_convert(DE.timezone)
    return pd.DataFrame({each.series: each.value for each in batches}, index)


OWN, OTHER = market(0), market(1)
NOISE = np.random.default_rng(0).normal(0, 3, len(OWN)).round(2)


def backtest(days=10, inputs="gate", **columns):
    table = pd.DataFrame({"price": OWN["price"]} | columns)
    first = LAST - timedelta(days=days - 1)
    return dayahead.backtest(table, "NL", start=first, end=LAST, inputs=inputs)


def mae(result):
    return result["error"].abs().mean()


@pytest.fixture(scope="module")
def alone():
    return backtest()


def test_it_leans_on_an_auction_as_far_as_the_zone_follows_it(alone):
    coupled = backtest(**{EXAA: OWN["price"] + NOISE})
    half = backtest(**{EXAA: ((OWN["price"] + OTHER["price"]) / 2).round(2)})
    assert mae(coupled) < 3 < mae(half) < 0.85 * mae(alone)
    assert not coupled["degraded"].any()


def test_an_auction_that_says_nothing_changes_nothing(alone):
    assert backtest(**{EXAA: 60 + 5 * NOISE}).equals(alone)


def test_a_neighbours_wind_counts_only_where_it_is_known(alone):
    wind = {"wind_forecast@DE-LU": OWN["wind_forecast"]}
    assert backtest(**wind).equals(alone)
    assert mae(backtest(inputs="published", **wind)) < 0.7 * mae(alone)


def test_a_short_input_is_worth_the_window_only_if_it_tells_enough(alone):
    since = "2024-03-01"
    assert mae(backtest(x_wind=OWN["wind_forecast"][since:])) < 0.7 * mae(alone)
    idle = backtest(x_wind=OTHER["wind_forecast"][since:])
    assert idle["price"].equals(alone["price"])
    assert idle["notes"].str.contains("x_wind is left out").all()


def test_the_probe_passes_with_issues_and_other_zones():
    days = OWN.index.normalize()
    wind = [
        OWN[["wind_forecast"]].add(100 * hours).assign(issued=days - pd.Timedelta(hours=hours))
        for hours in (4, 16, 28, 40, 64)
    ]
    foreign = {
        EXAA: OWN["price"] + NOISE,
        "price@CH": OTHER["price"],
        "load_forecast@BE": OWN["load"],
    }
    table = pd.concat([OWN[["price"]].assign(**foreign), *wind])
    dayahead.check_model("ensemble:window=100", table, "NL")


def test_a_wild_spike_hardly_moves_the_next_day(alone):
    spiked = OWN["price"].copy()
    spiked["2024-06-19 17:00":"2024-06-19 19:00"] = 4000
    moved = backtest(1, price=spiked)["price"].to_numpy() - alone["price"][-24:].to_numpy()
    assert np.abs(moved).mean() < mae(alone)


def test_it_follows_a_collapse_to_zero():
    collapsed = OWN["price"].mask(OWN.index >= "2024-05-30", (NOISE / 6).round(2))
    assert mae(backtest(1, price=collapsed)) < 3
