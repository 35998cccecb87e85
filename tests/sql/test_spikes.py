from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest

from dayahead import frames
from dayahead.markets.zones import builtin_zones
from dayahead.pipeline.intake.reparsing import reparse
from dayahead.pipeline.operation.withdrawing import withdraw
from tests.support import batch, store

FIRST = date(2024, 4, 1)


def on(day):
    return FIRST + timedelta(days=day)


def calm(days, slots=24, seed=0):
    shape = 60 + 20 * np.sin(np.arange(slots) * 2 * np.pi / slots)
    return (shape + np.random.default_rng(seed).uniform(-5, 5, (days, slots))).round(2)


def rows(warehouse, relation="spikes"):
    return frames.query(f"FROM {relation} ORDER BY start_utc", warehouse=warehouse.root)


def test_the_view_is_the_stated_test_and_a_bounded_reading_gives_the_same(warehouse):
    prices = calm(205) + np.random.default_rng(1).standard_t(2, (205, 24)).clip(-40, 90).round(2)
    store(warehouse, batch(prices.ravel(), FIRST))
    table = pd.DataFrame(prices)
    usual = table.rolling(14, min_periods=7).median().shift()
    scale = (table - usual).abs().mean(axis=1).rolling(182, min_periods=7).quantile(0.75).shift()
    expected = (table - usual).div(scale, axis=0).to_numpy()
    is_spike, found = abs(expected) > 3.8, rows(warehouse)
    assert is_spike.sum() > 30
    np.testing.assert_allclose(found["sign"] * found["statistic"], expected[is_spike])
    np.testing.assert_allclose(found["usual"], usual.to_numpy()[is_spike])
    late = rows(warehouse, f"stored.spikes_since('{on(198)}')")
    assert len(late) == is_spike[198:].sum() > 0
    np.testing.assert_allclose(late["statistic"], found["statistic"].tail(len(late)))


def test_spikes_do_not_blind_it_and_a_new_level_stops_setting_it_off(warehouse):
    prices = calm(120)
    prices[50:55, 18] += 2000
    prices[56, 18] += 40
    prices[80:] += 50
    store(warehouse, batch(prices.ravel(), FIRST))
    days = {day.date() for day in rows(warehouse)["delivery_day"]}
    assert {on(day) for day in (*range(50, 55), 56, 80)} <= days
    assert max(days) <= on(87)


def test_quarter_hours_are_judged_by_the_hours_before_them(warehouse):
    fine = np.repeat(calm(2, seed=1), 4, axis=1) + [0, 0.1, 0.2, 0.3] * 24
    fine[0, 73] = 300
    first = date(2025, 10, 1)
    hours = calm(30)
    store(warehouse, batch(hours.ravel(), first - timedelta(days=30)))
    store(warehouse, batch(fine.ravel(), first, minutes=15))
    [found] = rows(warehouse).to_dict("records")
    assert (found["minutes"], f"{found['start_local']:%d %H:%M}") == (15, "01 18:15")
    assert found["usual"] == pytest.approx(np.median(hours[-14:, 18]))


def test_it_follows_a_correction_a_reparse_and_a_withdrawal(warehouse, cli, tmp_path):
    prices = batch(calm(30).ravel(), FIRST)
    for name, change in ("first.csv", 0), ("second.csv", 100):
        prices = replace(prices, value=prices.value + change * (np.arange(720) == 700))
        table = pd.DataFrame({"start_utc": prices.start_utc, "price": prices.value})
        table.to_csv(tmp_path / name, index=False, date_format="%Y-%m-%dT%H:%MZ")
        assert cli("import", tmp_path / name, "--zone", "DE-LU").status == 0
        assert len(rows(warehouse)) == change // 100
    reparse(warehouse)
    assert len(rows(warehouse)) == 1
    withdraw(warehouse, "second.csv")
    assert rows(warehouse).empty


def test_neighbouring_intervals_make_an_event_which_zones_share(warehouse):
    for code, hours in ("DE-LU", [22, 23, 24, 30]), ("FR", [24, 25]), ("NL", [26]):
        prices = calm(30).ravel()
        prices[24 * 28 + np.array(hours)] = 200 + np.array(hours)
        prices[24 * 28 + 31] = -50 if code == "DE-LU" else 80
        store(warehouse, batch(prices, FIRST, zone=builtin_zones()[code]))
    events = rows(warehouse, "spike_events").query("zone == 'DE-LU'")
    assert events[["minutes", "sign"]].to_numpy().tolist() == [[180, 1], [60, 1], [60, -1]]
    assert events["price"].tolist()[1:] == [230, -50]
    [shared] = rows(warehouse, "shared_spike_events").to_dict("records")
    assert list(shared["zones"]) == ["DE-LU", "FR"]
    assert shared["end_utc"] - shared["start_utc"] == timedelta(hours=4)
