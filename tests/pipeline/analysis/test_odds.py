from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest

from dayahead import frames
from dayahead.evaluation.odds import chances, climatology
from dayahead.markets.zones import builtin_zones
from dayahead.pipeline.operation.health import problems
from dayahead.pipeline.operation.settings import read_operation
from dayahead.report import write_report
from tests.stored_forecasts import Banded, issue
from tests.support import batch, store

FIRST, LAST = date(2024, 4, 1), date(2024, 7, 19)


def dipping(seed=0):
    shape = 30 + 30 * np.cos(np.arange(24) * np.pi / 12)
    return (shape + np.random.default_rng(seed).normal(0, 12, (110, 24))).round(2)


def test_brier_scores_and_bins_are_those_of_the_stored_probabilities(warehouse, cli, sql):
    prices = dipping()
    prices[100, 5] = 300
    store(warehouse, batch(prices.ravel(), FIRST))
    issue(warehouse, Banded(), FIRST + timedelta(days=70), LAST, horizon=2)
    assert "climatology_brier" in cli("evaluate", "DE-LU").out
    for horizon in 1, 2:
        query = (
            "FROM price_probabilities WHERE horizon = ? AND delivery_day <= ? ORDER BY start_utc"
        )
        odds = frames.query(query, [horizon, LAST], warehouse=warehouse.root)
        days = np.arange(69 + horizon, 110)
        came, chance = (prices[days] < 0).ravel(), odds["negative_probability"].to_numpy()
        usual = np.ravel([(prices[: day - horizon + 1][-45:] < 0).mean(axis=0) for day in days])
        scores = {row["event"]: row for row in sql(f"FROM evaluation_odds WHERE {horizon=}")}
        brier = ((chance - came) ** 2).mean()
        assert scores["negative"]["brier"] == pytest.approx(brier)
        assert scores["negative"]["skill"] == pytest.approx(
            1 - brier / ((usual - came) ** 2).mean()
        )
        assert scores["spike"]["observed"] == pytest.approx(1 / came.size)
        for event, column in ("spike", "spike_probability"), ("floor", "at_floor_probability"):
            assert scores[event]["probability"] == pytest.approx(odds[column].mean())
        chosen = f"{horizon=} AND event = 'negative' AND bin = 0.3"
        [point], is_in = sql(f"FROM evaluation_reliability WHERE {chosen}"), chance // 0.1 == 3
        assert (point["intervals"], point["observed"]) == (is_in.sum(), came[is_in].mean())
    page = write_report(warehouse, "DE-LU").read_text("utf-8")
    assert "Negative price, horizon 2" in page
    assert "Wed 2024-07-10 05:00" in page


def test_the_chances_are_those_of_the_macros_also_at_piles_and_beyond_the_ends(filled):
    percentiles = np.sort(np.random.default_rng(0).normal(0, 9, (60, 99)).round(), axis=1)
    percentiles += np.arange(-30, 30)[:, None]
    found = chances(percentiles[None], np.zeros(60), np.full(60, 2.5))
    query = """SELECT probability_below(p, 0) AS negative, probability_at(p, 0) AS floor,
            probability_below(list_transform(list_reverse(p), lambda x: -x), -2.5) AS spike
        FROM (SELECT unnest(?) AS p)"""
    for event, column in frames.query(query, [percentiles.tolist()], warehouse=filled.root).items():
        assert found[event][0] == pytest.approx(column.to_numpy())
        assert column.min() == 0 < column.max()


def test_the_climatology_takes_the_same_season_of_earlier_years_and_nothing_after_the_gate():
    days = pd.date_range("2023-01-01", "2024-12-31")
    came = (days < "2023-09-01") | (days > "2024-06-28")
    past = pd.DataFrame({"delivery_day": days, "hour": 12, "came": came * 1.0})
    found = climatology(past, np.array(["2024-07-01"] * 2, "M8[D]"), np.array([12, 13]), 3)
    np.testing.assert_allclose(found, [91 / (91 + 45), np.nan])


def test_a_floor_above_zero_is_found_in_the_past(warehouse, sql):
    zone, prices = builtin_zones()["JP-KYUSHU"], np.repeat(dipping(), 2, axis=1).clip(0.01)
    store(warehouse, batch(prices.ravel(), FIRST, zone=zone, minutes=30))
    issue(warehouse, "naive:quantiles=true", LAST, zone=zone)
    found = sql("FROM price_probabilities ORDER BY start_utc")
    assert {row["floor_price"] for row in found} == {0.01}
    assert max(row["below_floor_probability"] for row in found) < 0.05
    assert found[24]["at_floor_probability"] > 0.25 > 0.05 > found[0]["at_floor_probability"]


def test_a_run_tells_of_spikes_and_of_likely_ones_where_the_settings_ask(warehouse, tmp_path):
    prices, model, day = dipping(), Banded(shift=500), LAST + timedelta(days=1)
    prices[-1, 18:20] = 400, 450
    store(warehouse, batch(prices.ravel(), FIRST))
    issue(warehouse, model, day, daily=True)

    def told(settings, models):
        (tmp_path / "s.toml").write_text(f"[zones.DE-LU]\n{settings}")
        operation = read_operation(tmp_path / "s.toml", warehouse.root)
        found = problems(operation, operation.timetables["DE-LU"], day, models)
        return {each.kind: each for each in found if "spike" in each.kind}

    asked = "alert_spikes = true\nalert_spike_probability = 0.5"
    assert told("", [model]) == told(asked, ()) == {}
    found = told(asked, [model])
    assert (found["spike"].day, found["likely spike"].day) == (LAST, day)
    assert "far above its usual level for 2 h: 450.00 at 19:00" in found["spike"].message
    store(warehouse, batch(prices[0], day))
    assert list(told(asked, [model])) == ["spike"]


def test_the_base_week_is_the_mean_of_one_forecasts_hours(warehouse, sql):
    prices = dipping()
    store(warehouse, batch(prices.ravel(), FIRST))
    issue(warehouse, "persistence", LAST - timedelta(days=6), LAST - timedelta(days=5), horizon=7)
    known, unknown = sql("FROM weekly_forecasts ORDER BY first_day")
    assert (known["base"], known["actual"]) == pytest.approx(
        (prices[-8].mean(), prices[-7:].mean())
    )
    assert unknown["actual"] is None
