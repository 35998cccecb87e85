"""The view price_curve, with the clock of each forecast set."""

from datetime import UTC, date, datetime, time, timedelta

import numpy as np
import pandas as pd
import pytest

from dayahead import frames
from dayahead.markets import clock
from dayahead.markets.zones import builtin_zones
from dayahead.models.registry import DAILY_MODELS, parse_model
from dayahead.pipeline.forecasting.planning import Request, forecast_days, plan
from dayahead.pipeline.forecasting.publishing import publish
from dayahead.pipeline.operation.exports import renew_curve
from dayahead.pipeline.operation.settings import read_operation
from tests.stored_forecasts import Banded, forecast_file, issue, store_prices
from tests.support import DE, batch, store, wavy

# The last day of prices. Two days later the clocks go back.
LAST = date(2024, 10, 25)


def day(offset):
    return LAST + timedelta(days=offset)


@pytest.fixture
def at(monkeypatch):
    def set_clock(when, hour):
        monkeypatch.setattr(clock, "now", lambda: datetime.combine(when, time(hour), UTC))

    set_clock(day(-9), 0)
    return set_clock


@pytest.fixture
def priced(warehouse, at):
    store_prices(warehouse, day(-40), LAST)
    at(LAST, 8)
    return warehouse


def curve(warehouse, zone="DE-LU"):
    """Fails on a hole or an overlap."""
    query = "FROM price_curve WHERE zone = ? ORDER BY start_utc"
    rows = frames.query(query, [zone], warehouse=warehouse.root)
    ends = rows["start_utc"] + pd.to_timedelta(rows["minutes"], unit="min")
    assert rows["start_utc"].tolist()[1:] == ends.tolist()[:-1]
    assert rows["price"].notna().all()
    return rows


def makers(warehouse):
    """The model, inputs and horizon of each day that has a model's forecast."""
    rows = curve(warehouse).dropna(subset="model")
    days = rows[["delivery_day", "model", "inputs", "horizon"]].drop_duplicates()
    return [tuple(row[1:]) for row in days.itertuples(index=False)]


def test_prices_then_a_week_of_forecasts_over_a_clock_change(priced):
    assert set(curve(priced)["kind"]) == {"auction"}
    issue(priced, Banded(), day(1), horizon=7, daily=True)
    rows = curve(priced)
    assert rows["kind"].tolist() == ["auction"] * 41 * 24 + ["forecast"] * (7 * 24 + 1)
    prices = frames.prices("DE-LU", warehouse=priced.root)["price"]
    assert rows["price"][: 41 * 24].tolist() == prices.tolist()
    ahead, columns = rows[41 * 24 :], ["start_local", "price", "p05", "p25", "p75", "p95", "run_id"]
    bands = frames.query("FROM forecast_bands ORDER BY start_utc", warehouse=priced.root)
    assert ahead[columns].to_numpy().tolist() == bands[columns].to_numpy().tolist()
    assert set(ahead["issued_at"]) == {clock.now()}
    assert set(rows["unit"]) == {"EUR/MWh"}


def test_the_newest_day_of_issue_wins_and_then_the_order_of_models(priced, at):
    at(day(-2), 8)
    issue(priced, Banded(), day(-1), horizon=6, daily=True)
    assert makers(priced) == [("banded", "gate", horizon) for horizon in (3, 4, 5, 6)]
    at(LAST, 8)
    for model, horizon in ("persistence", 3), ("naive", 2), (Banded(), 1):
        issue(priced, model, day(1), horizon=horizon, daily=True)
    assert makers(priced) == [
        ("banded", "gate", 1),
        ("naive", "gate", 2),
        ("persistence", "gate", 3),
        ("banded", "gate", 6),
    ]


def test_the_usual_order_is_that_of_the_daily_models(priced):
    daily = [name for name in DAILY_MODELS if not name.startswith("har")]
    query = "SELECT unnest(?) AS model ORDER BY stored.usual_place(model), model"
    found = frames.query(query, [sorted(daily)], warehouse=priced.root)
    assert found["model"].tolist() == daily


def test_the_settings_models_go_first_even_when_another_is_newer(priced, at, tmp_path):
    (tmp_path / "s.toml").write_text('[zones.DE-LU]\nmodels = ["persistence", "naive"]')
    at(day(-1), 8)
    for model in "naive", "persistence":
        issue(priced, model, LAST, horizon=2, daily=True)
    at(LAST, 8)
    issue(priced, Banded(), day(1), horizon=2)
    assert makers(priced) == [("banded", "gate", 1), ("banded", "gate", 2)]
    renew_curve(read_operation(tmp_path / "s.toml", priced.root), "DE-LU")
    assert makers(priced) == [("persistence", "gate", 2), ("banded", "gate", 2)]


def test_the_afternoon_renews_and_the_next_gate_renews_that(priced, at):
    issue(priced, "naive", day(1), horizon=3, daily=True)
    at(LAST, 12)
    store(priced, batch(wavy(24), day(1)))
    job = plan(
        priced, DE, parse_model("naive"), Request(day(1), day(1), 3, "afternoon", "afternoon")
    )
    publish(priced, job, forecast_days(job, job.all_days))
    assert makers(priced) == [("naive", "afternoon", 2), ("naive", "afternoon", 3)]
    at(day(1), 8)
    issue(priced, "naive", day(2), daily=True)
    assert makers(priced) == [("naive", "gate", 1), ("naive", "afternoon", 3)]


def test_hindsight_and_other_peoples_forecasts_stay_out(priced, cli, tmp_path):
    issue(priced, Banded(), day(1), horizon=2, inputs="published")
    vendor = forecast_file(tmp_path / "f.csv", day(1), day(2), f=50.0)
    assert cli("import-forecasts", vendor, "--zone", "DE-LU", "--model", "acme").status == 0
    assert set(curve(priced)["kind"]) == {"auction"}


def test_forecasts_that_the_prices_have_overtaken_are_gone(priced):
    issue(priced, "naive", day(-8), day(-6), horizon=7)
    assert set(curve(priced)["kind"]) == {"auction"}


def test_a_day_with_neither_price_nor_forecast_is_bridged_and_marked(priced, at):
    store(priced, batch(wavy(24), day(1)))
    issue(priced, "naive", day(3), daily=True)
    rows = curve(priced)
    bridge = rows[rows["imputed"]]
    assert bridge["price"].tolist() == [*wavy(24), wavy(24)[0]]
    assert set(bridge["kind"]) == {"forecast"}
    assert bridge["model"].isna().all()
    assert rows["degraded"][-24:].all()
    # That forecast was made long before its gate, so a later one goes first at any horizon.
    at(day(1), 8)
    issue(priced, "naive", day(2), horizon=2, daily=True)
    assert makers(priced) == [("naive", "gate", 1), ("naive", "gate", 2)]


def test_a_partly_known_day_in_a_finer_resolution_than_its_forecast(priced):
    issue(priced, Banded(), day(1), horizon=2, daily=True)
    quarters = wavy(41)
    quarters[4:8] = np.nan
    store(priced, batch(quarters, day(1), minutes=15))
    rows = curve(priced)[41 * 24 :]
    kinds = ["auction"] * 4 + ["forecast"] * 4 + ["auction"] * 33 + ["forecast"] * (3 + 13 + 25)
    assert rows["kind"].tolist() == kinds
    assert np.flatnonzero(rows["imputed"]).tolist() == [4, 5, 6, 7]
    assert rows["minutes"].tolist() == [15] * 44 + [60] * 38
    forecast = frames.forecasts("DE-LU", day(1), day(1), warehouse=priced.root)["banded"]
    assert rows["price"][41:45].tolist() == [forecast.iloc[10]] * 3 + [forecast.iloc[11]]


def test_the_rest_of_a_partly_known_day_is_filled_only_before_a_forecast(priced):
    store(priced, batch(wavy(10), day(1)))
    assert set(curve(priced)["kind"]) == {"auction"}
    issue(priced, "naive", day(2), daily=True)
    assert curve(priced)["imputed"][41 * 24 :].tolist() == [False] * 10 + [True] * 14 + [False] * 25


def test_prices_for_whole_days_have_their_true_lengths(warehouse):
    store(warehouse, batch(wavy(5), LAST, minutes=1440))
    assert curve(warehouse)["minutes"].tolist() == [1440, 1440, 1500, 1440, 1440]


def test_forecasts_in_a_former_currency_are_not_shown(warehouse, at):
    zone, last = builtin_zones()["BG"], date(2025, 12, 31)
    at(last, 7)
    store(warehouse, batch(wavy(24 * 20), date(2025, 12, 12), zone=zone, unit="BGN/MWh"))
    at(last, 8)
    issue(warehouse, "naive", date(2026, 1, 1), zone=zone, horizon=3, daily=True)
    assert (curve(warehouse, "BG")["kind"] == "forecast").sum() == 72
    at(last, 12)
    store(warehouse, batch(wavy(24) / 2, date(2026, 1, 1), zone=zone, unit="EUR/MWh"))
    rows = curve(warehouse, "BG")
    assert (len(rows), set(rows["kind"]), set(rows["unit"])) == (24, {"auction"}, {"EUR/MWh"})
