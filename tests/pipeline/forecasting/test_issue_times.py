"""Inputs that are issued again and again, and other zones' series: what each gate gets."""

from datetime import UTC, date, datetime, timedelta

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import dayahead
from benchmarks.support import markets
from dayahead.markets import clock
from dayahead.markets.batch import Batch
from dayahead.markets.simulation import simulate
from dayahead.markets.zones import builtin_zones
from dayahead.models.information.history import History
from dayahead.models.information.needs import Need
from dayahead.models.information.view import MarketView
from dayahead.models.registry import parse_model
from dayahead.pipeline.forecasting.histories import read_history
from dayahead.store.zones import known_zones
from tests.stored_forecasts import forecast_file, issue
from tests.support import DE, batch, store, wavy

FIRST, DAY = date(2024, 6, 1), date(2024, 6, 12)
ZONES = builtin_zones()


def hours(day, last=None):
    return clock.day_intervals(day, last or day, DE.timezone, 60)


def utc(day, hour):
    """In June the gate is at 10:00."""
    return np.datetime64(day, "s") + np.timedelta64(round(hour * 60), "m")


def view(history, series, day=DAY, inputs="gate"):
    needs = [Need("price", 7), Need(series, 7, optional=True, ahead=3)]
    return MarketView(history, day, inputs, needs)


def stored_view(warehouse, series, zone="DE-LU", **options):
    snapshot = warehouse.snapshot()
    needs = [Need("price", 7), Need(series, 7)]
    return view(read_history(snapshot, known_zones(snapshot)[zone], needs, DAY), series, **options)


@settings(max_examples=25)
@given(st.sets(st.tuples(st.integers(0, 13), st.sampled_from([3, 10, 10.5, 19])), min_size=12))
def test_each_gate_gets_the_newest_issue_before_it_and_the_past_at_the_same_lead(moments):
    issues = {}
    for number, hour in sorted(moments):
        made = FIRST + timedelta(days=number)
        starts = hours(made + timedelta(days=1), made + timedelta(days=4))
        issues[utc(made, hour)] = starts
    parts = [
        Batch.of("DE-LU", "wind_forecast", "file", "MW", starts, 60, np.full(96, n), issued=at)
        for n, (at, starts) in enumerate(issues.items())
    ]
    observed = {"price": batch(wavy(480), FIRST), "wind_forecast": Batch.joined(parts)}
    for inputs, days_before, hour in ("gate", 1, 10), ("afternoon", 2, 11.25):
        seen = view(History(DE, observed, DAY), "wind_forecast", inputs=inputs)
        for lead in range(4):
            expected = []
            for gate in (DAY - timedelta(days=back) for back in range(3, -1, -1)):
                start = hours(gate + timedelta(days=lead))[0]
                made = [(n, at) for n, (at, starts) in enumerate(issues.items()) if start in starts]
                in_time = [n for n, at in made if at <= utc(gate - timedelta(days_before), hour)]
                since = [n for n, at in made if at <= utc(DAY - timedelta(days_before), hour)]
                expected.append(
                    in_time[-1] if in_time else since[0] if since and not lead else np.nan
                )
            np.testing.assert_array_equal(seen.ahead("wind_forecast", lead, -3)[:, 5], expected)


@pytest.fixture
def reissued(cli, warehouse, tmp_path):
    """Prices, and a file that has each morning's and evening's issue of three days."""
    prices = forecast_file(tmp_path / "prices.csv", FIRST, date(2024, 6, 20), price=wavy(480))
    assert cli("import", prices, "--zone=DE-LU").status == 0
    rows = [
        pd.DataFrame(
            {
                "time": starts,
                "made": utc(made, hour),
                "wind": 5000 + 100 * hour + made.day + wavy(72),
            }
        )
        for made in pd.date_range(FIRST, DAY).date
        for hour in (8, 18)
        for starts in [hours(made + timedelta(days=1), made + timedelta(days=3))]
    ]
    table = pd.concat(rows)

    def load(rows, name="wind.csv"):
        rows.to_csv(tmp_path / name, index=False, date_format="%Y-%m-%dT%H:%MZ")
        columns = "--column=made=issued", "--column=wind=wind_forecast"
        result = cli("import", tmp_path / name, "--zone=DE-LU", *columns)
        assert result.status == 0, result.err
        return " ".join(result.out.split())

    return table, load


def test_every_issue_is_kept_in_whatever_order_they_come(reissued, cli, sql, warehouse):
    table, load = reissued
    is_evening = table["made"].dt.hour == 18
    load(table[is_evening], "evenings.csv")
    load(table[~is_evening], "mornings.csv")
    assert f" 0 0 {len(table)} 0" in load(table)
    for command in "verify", "reparse", "compact", "verify":
        assert cli(command).status == 0
    assert sql("SELECT count(*) AS n FROM issues") == [{"n": len(table)}]
    newest = sql("FROM observations WHERE series = 'wind_forecast' ORDER BY start_utc")
    assert [row["value"] for row in newest] == table.groupby("time")["wind"].last().tolist()
    before = stored_view(warehouse, "wind_forecast")
    np.testing.assert_allclose(before.ahead("wind_forecast", 1)[0], 5811 + wavy(72)[24:48])

    for document in "evenings.csv", "wind.csv":
        assert cli("withdraw", "--document", document).status == 0
    assert sql("SELECT count(*) AS n FROM issues") == [{"n": len(table) // 2}]
    after = stored_view(warehouse, "wind_forecast")
    np.testing.assert_array_equal(*(each.ahead("wind_forecast", 0, -7) for each in (before, after)))
    assert cli("verify").status == 0


def test_an_issue_after_the_gate_changes_no_fingerprint_and_a_corrected_one_does(
    reissued, warehouse
):
    table, load = reissued
    is_known = table["made"] <= utc(DAY - timedelta(days=1), 10)
    load(table[is_known])
    before = stored_view(warehouse, "wind_forecast").fingerprint()
    load(table)
    assert stored_view(warehouse, "wind_forecast").fingerprint() == before
    assert " 0 1 0 0" in load(table[is_known].iloc[-1:].assign(wind=6001.5))
    assert stored_view(warehouse, "wind_forecast").fingerprint() != before


def test_one_issue_in_another_unit_is_quarantined_and_the_one_before_serves(
    reissued, sql, warehouse
):
    table, load = reissued
    is_last = table["made"] == utc(DAY - timedelta(days=1), 8)
    load(table.assign(wind=table["wind"].mask(is_last, table["wind"] / 1000)))
    assert sql("SELECT count(*) AS n FROM quarantine") == [{"n": 72}]
    known = stored_view(warehouse, "wind_forecast").matrix("wind_forecast", 0, 0)[0]
    np.testing.assert_allclose(known, 6810 + wavy(72)[24:48])


def test_the_rule_remains_for_values_with_no_issue_time(reissued, warehouse):
    table, load = reissued
    store(warehouse, batch(6000 + wavy(96 * 20), FIRST, "wind_forecast", minutes=15))
    load(table[table["made"] == utc(DAY - timedelta(days=2), 8)])
    for inputs, level in ("gate", 5860), ("published", 6050):
        known = stored_view(warehouse, "wind_forecast", inputs=inputs).matrix(
            "wind_forecast", -2, 0
        )
        assert known.mean(axis=1)[[0, 2]] == pytest.approx([6050, level], abs=10)


@pytest.mark.parametrize(("hour", "is_known"), [(9, True), (11, False)])
def test_a_download_that_beat_its_rule_counts_from_when_it_was_seen(
    warehouse, monkeypatch, hour, is_known
):
    store(warehouse, batch(wavy(480), FIRST))
    monkeypatch.setattr(clock, "now", lambda: datetime(2024, 6, 11, hour, tzinfo=UTC))
    store(warehouse, batch(6000 + wavy(24 * 12), FIRST, "wind_forecast"), downloaded=True)
    assert stored_view(warehouse, "wind_forecast").arrived("wind_forecast", -1, 0).tolist() == [
        True,
        is_known,
    ]


def test_a_series_of_ones_own_reaches_as_far_as_its_rule(warehouse):
    store(warehouse, batch(wavy(480), FIRST), batch(wavy(480, 1), FIRST, "x_plan"))
    assert np.isnan(stored_view(warehouse, "x_plan").ahead("x_plan", 1)).all()
    (warehouse.root / "zones.toml").write_text("[DE-LU.publication]\nx_plan = { days_before = 3 }")
    seen = stored_view(warehouse, "x_plan")
    np.testing.assert_array_equal(seen.ahead("x_plan", 2)[0], wavy(480, 1)[13 * 24 : 14 * 24])
    assert np.isnan(seen.ahead("x_plan", 3)).all()


@pytest.mark.parametrize(
    ("zone", "name", "overrides", "is_known"),
    [
        ("NL", "exaa_price@DE-LU", "", True),
        ("CH", "exaa_price@DE-LU", "", True),
        ("GB", "exaa_price@DE-LU", "", False),
        ("NL", "exaa_price@DE-LU", '[DE-LU.publication]\nexaa_price = { at = "12:05" }', False),
        ("NL", "price@CH", "", True),
        ("NL", "price@FR", "", False),
        ("NL", "price@FR", '[FR.publication]\nprice = { at = "09:00" }', False),
        ("NL", "wind_forecast@DE-LU", '[NL.publication]\nwind_forecast = { at = "09:00" }', False),
    ],
)
def test_another_zones_series_is_cut_by_its_own_rule(warehouse, zone, name, overrides, is_known):
    series, code = name.split("@")
    store(
        warehouse,
        batch(wavy(480), FIRST, zone=ZONES[zone]),
        batch(wavy(480, 1), FIRST, series, ZONES[code]),
    )
    (warehouse.root / "zones.toml").write_text(overrides)
    assert stored_view(warehouse, name, zone).arrived(name, -1, 1).tolist() == [
        True,
        is_known,
        False,
    ]


@pytest.mark.parametrize(
    "model",
    ["expert:inputs=x_wind,window=100", "lear:inputs=x_wind,window=364", "ensemble:window=120"],
)
def test_later_horizons_use_what_was_issued_for_them(warehouse, sql, model):
    first, last = date(2023, 5, 1), date(2024, 6, 20)
    price, _, wind, *_ = simulate(DE, first, last + timedelta(days=3))
    days = clock.delivery_days(wind.start_utc, DE.timezone)
    issues = [
        Batch.of("DE-LU", "x_wind", "file", None, wind.start_utc, 60, wind.value, issued=days - 3)
    ]
    store(warehouse, price, *issues)
    blind = model.replace("x_wind", "none").replace("ensemble:", "ensemble:inputs=none,")
    blind = parse_model(blind).label
    for each in model, blind:
        issue(warehouse, each, last - timedelta(days=9), last, horizon=4)
    scores = {(row["model"], row["horizon"]): row["mae"] for row in sql("FROM leaderboard")}
    ratios = [scores[model, horizon] / scores[blind, horizon] for horizon in (1, 2, 3, 4)]
    assert max(ratios[:3]) < min(0.87, ratios[3] - 0.1)


def test_real_issues_from_after_the_gate_change_nothing(reference_data):
    table = markets.finland()[lambda rows: rows.index < "2025-03-20"]
    is_later = (table["issued"] > "2025-03-09 11:00Z").to_numpy()
    is_mornings = (table["issued"] > "2025-03-09 00:00Z").to_numpy()
    whole, at_the_gate, last_night = (
        dayahead.forecast(rows, "FI", horizon=2, day="2025-03-10")
        for rows in (table, table[~is_later], table[~is_mornings])
    )
    assert whole.equals(at_the_gate) and not whole.equals(last_night)
