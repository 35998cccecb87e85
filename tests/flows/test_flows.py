"""The flows, through the command line."""

import subprocess
import sys
from dataclasses import replace
from datetime import UTC, date, datetime

import numpy as np
import pytest

from dayahead.markets import clock
from dayahead.markets.simulation import simulate
from dayahead.markets.zones import builtin_zones
from dayahead.models.families.baselines import Naive
from flows.running import jobs
from tests.support import DE, batch, contents, store, wavy

pytestmark = pytest.mark.usefixtures("prefect_server")

ARX = "arx-j-cj:window=60"
[PRICES] = simulate(DE, date(2024, 1, 1), date(2024, 11, 30))[:1]


@pytest.fixture(autouse=True)
def _prices(warehouse):
    store(warehouse, PRICES)


@pytest.fixture
def backfill(cli):
    def run(model, start, end, *more):
        return cli("backfill", "DE-LU", "--model", model, "--start", start, "--end", end, *more)

    return run


@pytest.fixture
def run(cli):
    return lambda model, day, *more: cli(
        "run", "DE-LU", "--offline", "--model", model, "--day", day, *more
    )


def correct(warehouse, day, by):
    wrong = PRICES.take(clock.delivery_days(PRICES.start_utc, DE.timezone) == np.datetime64(day))
    store(warehouse, replace(wrong, value=wrong.value + by))


def test_forecasts_have_the_days_real_hours(run, sql):
    for day in ("2024-03-30", "2024-10-26"):
        assert run(ARX, day, "--horizon", 3).status == 0
    query = """SELECT count(DISTINCT start_utc) AS n FROM forecasts
        GROUP BY delivery_day ORDER BY delivery_day"""
    assert [row["n"] for row in sql(query)] == [24, 23, 24, 24, 25, 24]
    first, second = sql(
        "FROM forecast_errors WHERE start_local = '2024-10-27 02:00' ORDER BY start_utc"
    )
    assert (first["start_utc"], second["start_utc"]) == (
        "2024-10-27T00:00:00+00:00",
        "2024-10-27T01:00:00+00:00",
    )
    assert (first["price"], first["horizon"]) == (second["price"], 2)
    assert first["error"] == first["actual"] - first["price"] != second["error"]


def test_a_day_is_the_same_from_a_run_and_from_any_backfill(run, backfill, sql, monkeypatch):
    query = """SELECT list(price ORDER BY horizon, start_utc) AS prices FROM forecast_history
        WHERE first_day = '2024-06-10' GROUP BY origin, inputs"""
    backfill(ARX, "2024-06-01", "2024-06-14", "--horizon", 2)
    run(ARX, "2024-06-10", "--horizon", 2)
    monkeypatch.setenv("DAYAHEAD_WORKERS", "1")
    backfill(ARX, "2024-06-10", "2024-06-11", "--horizon", 2, "--inputs", "published")
    one, two, three = (row["prices"] for row in sql(query))
    assert one == two == three
    assert len(one) == 48


def test_running_twice_changes_nothing(run, backfill, warehouse):
    def both():
        return backfill(ARX, "2024-06-08", "2024-06-11"), run(ARX, "2024-06-10")

    both()
    before = contents(warehouse.root)
    assert all(result.status == 0 and "done already" in result.err for result in both())
    assert contents(warehouse.root) == before


def test_a_backfill_redoes_only_the_days_whose_inputs_or_horizon_changed(backfill, sql, warehouse):
    backfill("naive", "2024-06-01", "2024-06-30", "--horizon", 2)
    correct(warehouse, "2024-06-10", by=5)
    backfill("naive", "2024-06-01", "2024-06-30")
    backfill("naive", "2024-06-29", "2024-07-01", "--horizon", 3)
    assert [row["days_done"] for row in sql("FROM runs ORDER BY started_at")] == [30, 7, 3]
    assert sql("FROM forecasts QUALIFY count(*) OVER (PARTITION BY horizon, start_utc) > 1") == []


def test_a_failed_backfill_keeps_its_finished_days_and_resumes(backfill, sql, monkeypatch):
    honest = Naive.forecast

    def failing(self, view, horizon):
        if view.day == date(2024, 6, 20):
            raise MemoryError("no room")
        return honest(self, view, horizon)

    with monkeypatch.context() as patch:
        patch.setattr(Naive, "forecast", failing)
        patch.setattr(jobs, "_LONGEST_CHUNK_DAYS", 3)
        failed = backfill("naive", "2024-06-01", "2024-06-30")
    assert failed.status == 1
    assert "Traceback" not in failed.err
    assert backfill("naive", "2024-06-01", "2024-06-30").status == 0
    first, second = sql("FROM runs ORDER BY started_at")
    assert (first["error"], second["error"]) == ("no room", None)
    assert 0 < first["days_done"] == 30 - second["days_done"] < 20
    assert sql("SELECT count(*) AS n FROM forecasts") == [{"n": 30 * 24}]


def test_a_backfill_never_replaces_what_a_daily_run_issued(run, backfill, sql, warehouse):
    run("persistence", "2024-06-10")
    issued = sql("FROM forecasts ORDER BY start_utc")
    correct(warehouse, "2024-06-09", by=5)
    backfill("persistence", "2024-06-10", "2024-06-10", "--horizon", 2)
    current = sql("FROM forecasts ORDER BY start_utc")
    assert current[:24] == issued
    assert [row["price"] - 5 for row in current[24:]] == pytest.approx(
        [row["price"] for row in issued]
    )

    run("persistence", "2024-06-10")
    assert sql("FROM forecasts ORDER BY start_utc")[0]["price"] == pytest.approx(
        issued[0]["price"] + 5
    )
    assert sql("SELECT count(*) AS n FROM forecast_history WHERE origin = 'daily'") == [{"n": 48}]


def test_jumps_are_the_same_whatever_the_order_of_the_backfills(backfill, sql, warehouse):
    spike = batch([np.nan] * 17 + [900, 950], date(2024, 6, 9))
    store(warehouse, spike)
    query = "FROM jumps WHERE delivery_day = '2024-06-09' AND hour(start_local) IN (17, 18)"
    backfill(ARX, "2024-06-20", "2024-06-20")
    assert {row["known_through"] for row in sql(query)} == {"2024-06-19"}
    backfill(ARX, "2024-06-08", "2024-06-12")
    backfill(ARX, "2024-06-10", "2024-06-10", "--inputs", "published")
    assert [(row["known_through"], row["sign"], row["cojump"]) for row in sql(query)] == [
        ("2024-06-09", 1, True)
    ] * 2
    assert sql("FROM jumps QUALIFY count(*) OVER (PARTITION BY start_utc) > 1") == []


def test_every_row_names_a_run_that_records_how_it_was_made(run, sql, monkeypatch):
    monkeypatch.setattr(clock, "now", lambda: datetime(2024, 6, 9, 9, 59, tzinfo=UTC))
    run(ARX, "2024-06-10")
    [record] = sql("FROM runs")
    assert '"window":60,"transform":"mlog-sd"' in record["parameters"]
    assert record["code_version"].startswith("0.")
    assert len(record["fingerprint"]) == 64
    for view in ("forecasts", "coefficients", "recalibrations"):
        assert sql(f"SELECT DISTINCT run_id FROM {view}") == [{"run_id": record["run_id"]}]
    assert sql(
        "SELECT count(DISTINCT slot) AS n, bool_and(value != 0) AS ok FROM coefficients"
    ) == [{"n": 24, "ok": True}]
    assert sql("SELECT in_time, degraded FROM recalibrations") == [
        {"in_time": True, "degraded": False}
    ]


def test_an_hourly_forecast_is_scored_against_the_mean_of_its_quarter_hours(run, sql, warehouse):
    run("naive", "2024-12-01")
    quarters = wavy(96)
    quarters[5] = np.nan
    store(warehouse, batch(quarters, date(2024, 12, 1), minutes=15))
    actual = [row["actual"] for row in sql("FROM forecast_errors ORDER BY start_utc")]
    assert actual == pytest.approx(np.delete(quarters.reshape(24, 4).mean(axis=1), 1))


def test_one_failing_model_does_not_stop_the_others(run, sql):
    result = run("arx", "2024-06-10", "--model", "naive")
    assert result.status == 1
    assert "arx: Too little history" in result.err
    assert sql("SELECT DISTINCT model FROM forecasts") == [{"model": "naive"}]


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        ("run DE-LU --offline --model arx --day 2024-06-10", "can start on 2025-12-31"),
        (
            "backfill DE-LU --model naive --model arx --start 2024-06-01 --end 2024-06-02",
            "Too little history",
        ),
        ("backfill DE-LU --model naive --start 2024-11-01 --end 2024-12-31", "ends on 2024-11-30"),
        ("backfill DE-LU --model naive --start 2024-06-02 --end 2024-06-01", "before the start"),
        ("backfill DE-LU --model naive --start 1.6.2024 --end 2024-06-01", "form 2025-01-31"),
        ("run DE-LUX --offline", "nearest is 'DE-LU'"),
        ("run FR --offline --model naive", "FR price has no stored values"),
        ("run DE-LU --offline --model naiv", "nearest is 'naive'"),
        ("run DE-LU --offline --model arx:windows=99", "nearest is 'window'"),
        ("sql SELEKT", "syntax error"),
        ("import {folder}/constant.csv --zone DE-LU", "is constant"),
        ("import {folder}/binary.csv --zone DE-LU", "binary.csv"),
        ("import {folder}/absent.csv --zone DE-LU", "absent.csv"),
    ],
)
def test_a_refusal_is_one_message_and_changes_nothing(
    cli, warehouse, tmp_path, arguments, expected
):
    hours = np.datetime64("2024-02-01T00:00") + np.arange(240) * 60
    (tmp_path / "constant.csv").write_text(
        "time,price\n" + "".join(f"{hour},42\n" for hour in hours)
    )
    (tmp_path / "binary.csv").write_bytes(np.random.default_rng(0).bytes(3000))
    before = contents(warehouse.root)
    result = cli(*(word.format(folder=tmp_path) for word in arguments.split()))
    assert (result.status != 0, result.out) == (True, "")
    assert result.err.startswith("Error: ")
    assert expected in result.err
    assert "Unexpected" not in result.err
    assert contents(warehouse.root) == before


def test_an_analyst_holding_the_catalogue_blocks_nothing_and_sees_new_rows(run, sql, warehouse):
    script = """if True:
        import sys, duckdb
        connection = duckdb.connect(sys.argv[1])
        for query in sys.stdin:
            print(connection.execute(query).fetchone()[0], flush=True)
    """
    command = [sys.executable, "-c", script, warehouse.root / "dayahead.duckdb"]
    with subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
    ) as analyst:

        def count():
            print("SELECT count(*) FROM forecasts", file=analyst.stdin, flush=True)
            return int(analyst.stdout.readline())

        assert count() == 0
        assert run("naive", "2024-06-10").status == 0
        assert count() == len(sql("FROM forecasts")) == 24


def test_a_young_zone_gets_the_default_models_that_it_can_have(cli, sql, warehouse, prefect_server):
    store(warehouse, batch(wavy(24 * 40), zone=builtin_zones()["NP-SYS"]))
    command = "run", "NP-SYS", "--offline", "--day", "2024-02-10"
    result = cli(*command)
    assert result.status == 0, result.err
    assert "lasso: Too little history" in result.err and "lasso:window=N" in result.err
    ran = sql("SELECT DISTINCT model FROM forecasts WHERE zone = 'NP-SYS'")
    assert {row["model"] for row in ran} == {"ensemble", "naive"}
    assert cli(*command, "--model=naive", "--model=lasso").status == 1
