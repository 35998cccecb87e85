"""Weather through the commands."""

from dataclasses import replace
from datetime import timedelta
from unittest.mock import Mock

import numpy as np
import pytest

import dayahead
from dayahead.markets import clock
from dayahead.models.information.needs import Need
from dayahead.pipeline.forecasting import histories
from dayahead.pipeline.forecasting.histories import read_history
from dayahead.sources.publishers.open_meteo import OpenMeteo
from dayahead.store.zones import known_zones
from tests.standin.fixtures import NOW
from tests.weather.support import DAY, table, weather_columns

LASSO = "lasso:inputs=wind_forecast+solar_forecast,window=56"
PRICES = "SELECT price FROM forecasts ORDER BY start_utc, horizon"


@pytest.fixture
def load(cli, tmp_path):
    def load(frame, zone="DE-LU"):
        weather = weather_columns(frame)
        frame[weather].to_csv(tmp_path / "weather.csv", index_label="date")
        frame.drop(columns=weather).to_csv(tmp_path / "market.csv", index_label="time")
        result = cli("import", tmp_path / "weather.csv", tmp_path / "market.csv", "--zone", zone)
        assert result.status == 0, result.err

    return load


def test_a_backfill_equals_the_table_and_its_estimates_are_shown(
    load, cli, sql, warehouse, prefect_server
):
    load(frame := table())
    days = "--start", DAY, "--end", DAY
    assert cli("backfill", "DE-LU", "--model", LASSO, *days, "--horizon", 3).status == 0
    direct = dayahead.forecast(frame, zone="DE-LU", model=LASSO, horizon=3, day=DAY)
    np.testing.assert_allclose([row["price"] for row in sql(PRICES)], direct["price"])
    rows = sql(
        f"""SELECT actual, estimate, error FROM weather_estimates WHERE series = 'wind_forecast'
        AND delivery_day = '{DAY}' AND horizon = 1 ORDER BY start_utc"""
    )
    true = frame.tz_convert("Europe/Brussels").loc[str(DAY), "wind_forecast"]
    assert [row["actual"] for row in rows] == true.tolist()
    assert all(row["error"] == row["actual"] - row["estimate"] != 0 for row in rows)
    assert cli("report", "DE-LU").status == cli("verify").status == 0
    page = (warehouse.root / "reports" / "DE-LU.html").read_text()
    assert "Weather data by Open-Meteo.com" in page
    assert "MAE in MW" in page


def test_weather_that_no_gate_knew_counts_only_on_the_users_word(
    load, cli, sql, warehouse, prefect_server
):
    load(table(ages=[1]))
    backfill = "backfill", "DE-LU", "--model", LASSO, "--start", DAY, "--end", DAY
    assert cli(*backfill).status == 0
    without = dayahead.forecast(table(ages=()), zone="DE-LU", model=LASSO, day=DAY)["price"]
    np.testing.assert_allclose([row["price"] for row in sql(PRICES)], without)
    (warehouse.root / "zones.toml").write_text("[DE-LU.weather]\nhindsight = true\n")
    assert "taken in hindsight" in cli(*backfill).err
    assert not np.allclose([row["price"] for row in sql(PRICES)], without)
    assert sql("SELECT DISTINCT in_hindsight FROM weather_estimates") == [{"in_hindsight": True}]


def test_a_zone_uses_its_neighbours_weather(load, warehouse):
    def names(zone):
        snapshot = warehouse.snapshot()
        needs = [Need("x_*", 9), Need("wind_forecast@bordering", 9)]
        observed = read_history(snapshot, known_zones(snapshot)[zone], needs, DAY).observed
        return {name for name, batch in observed.items() if batch.issued is not None}

    load(table().drop(columns=["wind_forecast", "solar_forecast"]))
    assert names("NL") == {"x_weather_wind_DE-LU", "x_weather_sun_DE-LU"}
    assert names("ES") == set()
    load(table())
    assert names("NL") == {"wind_forecast@DE-LU"}


def test_a_backfill_days_later_equals_the_run(standin, cli, sql, prefect_server, monkeypatch):
    day, model = (
        NOW.date() + timedelta(days=1),
        "lasso:inputs=x_weather_sun+x_weather_wind,window=56",
    )
    service = replace(OpenMeteo.service, history_from=day - timedelta(days=70))
    monkeypatch.setattr(OpenMeteo, "service", service)
    monkeypatch.setenv("DAYAHEAD_OPEN_METEO", "non-commercial")
    monkeypatch.setattr(clock, "now", lambda: NOW - timedelta(hours=10))
    standin.change("jepx", first_day=service.history_from)
    result = cli("run", "JP-KYUSHU", "--model", model)
    assert result.status == 0, result.err
    assert "left out" not in result.err
    monkeypatch.setattr(clock, "now", lambda: NOW + timedelta(days=5))
    assert cli("ingest", "JP-KYUSHU", "--source", "open_meteo").status == 0
    assert cli("backfill", "JP-KYUSHU", "--model", model, "--start", day, "--end", day).status == 0
    # The backfill found the run's inputs unchanged, and so had nothing to do.
    assert sql("SELECT origin FROM stored.recalibrations") == [{"origin": "daily"}]


def test_estimates_are_made_once_for_all_runs_until_their_data_changes(
    load, warehouse, monkeypatch
):
    def wind():
        histories._KEPT.clear()
        snapshot, needs = warehouse.snapshot(), [Need("wind_forecast@bordering", 9)]
        history = read_history(snapshot, known_zones(snapshot)["NL"], needs, DAY)
        batch = history.observed["wind_forecast@DE-LU"]
        return [
            batch.start_utc.tolist(),
            batch.issued.tolist(),
            batch.value.tolist(),
            history.remarks,
        ]

    monkeypatch.setattr(histories, "estimates", making := Mock(wraps=histories.estimates))
    load(table())
    made, count = wind(), making.call_count
    assert wind() == made and making.call_count == count
    for path in (warehouse.root / "cache").iterdir():
        path.write_bytes(path.read_bytes()[:-100])
    assert wind() == made and making.call_count == 2 * count
    load(table().assign(wind_forecast=lambda rows: rows["wind_forecast"] * 1.1))
    assert wind()[2] != made[2] and making.call_count > 2 * count
