"""`quantiles=true` and the probabilities, through planning, publishing and the views."""

import pickle
from dataclasses import replace
from datetime import date, timedelta
from unittest.mock import Mock

import numpy as np
import pytest

from dayahead.errors import DataError, UsageError
from dayahead.markets import clock
from dayahead.markets.simulation import simulate
from dayahead.models.families.baselines import Naive
from dayahead.models.registry import parse_model
from dayahead.pipeline.forecasting import planning, replaying
from dayahead.pipeline.forecasting.planning import Request, forecast_days, plan
from dayahead.pipeline.forecasting.publishing import publish
from dayahead.store.warehouse import Warehouse
from flows.running import jobs
from flows.running.jobs import _end_of_fit
from tests.leakage import assert_identical
from tests.support import DE, batch, store, wavy

FIRST, DAY, MODEL = date(2024, 1, 1), date(2024, 9, 4), "naive:quantiles=true"
BATCHES = simulate(DE, FIRST, date(2024, 9, 30))
PRICE = BATCHES[0]
PRICE_DAYS = clock.delivery_days(PRICE.start_utc, DE.timezone)


def after(days):
    return DAY + timedelta(days=days)


def planned(warehouse, first=DAY, last=None, model=MODEL, horizon=1, origin="backfill"):
    request = Request(first, last or first, horizon, "gate", origin)
    return plan(warehouse, DE, parse_model(model), request)


def run(warehouse, *arguments, **options):
    job = planned(warehouse, *arguments, **options)
    return publish(warehouse, job, forecast_days(pickle.loads(pickle.dumps(job)), job.all_days))


def stocked(folder, price=PRICE):
    warehouse = Warehouse(folder)
    store(warehouse, price)
    return warehouse


def test_a_first_run_makes_its_errors_and_records_only_the_day_asked_for(warehouse, sql):
    store(warehouse, PRICE)
    assert len(planned(warehouse).earlier_days) == 182
    run(warehouse)
    assert sql("SELECT DISTINCT delivery_day FROM forecasts") == [{"delivery_day": str(DAY)}]
    assert sql("SELECT count(*) AS n FROM forecast_quantiles") == [{"n": 24 * 99}]
    assert planned(warehouse).all_days == []
    assert planned(warehouse, after(1)).all_days == [after(1)]
    assert planned(warehouse, after(3)).all_days == [after(1), after(2), after(3)]
    assert len(planned(warehouse, after(1), horizon=2).earlier_days) == 182


def test_a_day_is_the_same_in_a_cold_daily_run_a_warm_one_and_a_long_backfill(tmp_path):
    cold, warm, long = (stocked(tmp_path / name) for name in "abc")
    (expected,) = run(cold, horizon=3, origin="daily")
    run(warm, after(-9), after(-4), horizon=7)
    assert expected.forecast.quantiles.shape == (3, 24, 99)
    assert_identical(run(warm, horizon=3, origin="daily")[0], expected)
    assert_identical(run(long, after(-20), after(5), horizon=3)[20], expected)


def test_the_percentiles_see_nothing_past_the_gate(tmp_path):
    future = np.datetime64(DAY) <= PRICE_DAYS
    scrambled = replace(PRICE, value=np.where(future, 10 * wavy(len(PRICE)), PRICE.value))
    (expected,) = run(stocked(tmp_path / "absent", PRICE.take(~future)), horizon=7)
    # With later days in the cache as well.
    warehouse = stocked(tmp_path / "scrambled", scrambled)
    run(warehouse, after(1), after(12), horizon=7)
    assert_identical(run(warehouse, horizon=7)[0], expected)


def test_a_correction_or_new_code_outdates_what_rested_on_it(tmp_path, monkeypatch):
    correction = batch(300 + wavy(24), after(-50))
    used, fresh = stocked(tmp_path / "used"), stocked(tmp_path / "fresh")
    (before,) = run(used)
    for warehouse in (used, fresh):
        store(warehouse, correction)
    assert planned(used).all_days == [*(after(-back) for back in range(49, 42, -1)), DAY]
    (redone,) = run(used)
    assert_identical(redone, run(fresh)[0])
    assert not np.array_equal(redone.forecast.quantiles, before.forecast.quantiles)
    for module in (planning, replaying):
        monkeypatch.setattr(module, "code_version", lambda _: "next")
    assert len(planned(used).all_days) == 183


@pytest.mark.parametrize(("days", "note"), [(10, "have no percentiles"), (30, "fewer than 56")])
def test_a_young_zone_gets_its_point_forecast_and_a_note(warehouse, days, note):
    store(warehouse, PRICE)
    (issue,) = run(warehouse, FIRST + timedelta(days=days))
    assert (issue.forecast.quantiles is None) == (days == 10)
    assert [note in each for each in issue.notes] == [True]


def test_an_earlier_day_that_fails_is_done_without(warehouse, monkeypatch):
    def forecast(self, view, horizon, works=Naive.forecast):
        if view.day == after(-5):
            raise DataError("no fit")
        return works(self, view, horizon)

    monkeypatch.setattr(Naive, "forecast", forecast)
    store(warehouse, PRICE)
    assert np.isfinite(run(warehouse)[0].forecast.quantiles).all()
    assert planned(warehouse, after(1)).earlier_days == set()
    with pytest.raises(DataError, match="no fit"):
        run(warehouse, after(-5))


def test_publishing_without_the_earlier_days_is_refused(warehouse):
    store(warehouse, PRICE)
    job = planned(warehouse)
    with pytest.raises(ValueError, match="must be forecast before"):
        publish(warehouse, job, forecast_days(job, job.days))


def test_hourly_errors_serve_the_first_quarter_hours(warehouse):
    change = date(2025, 10, 1)
    hours = simulate(DE, date(2025, 7, 1), change - timedelta(days=1))[0]
    store(warehouse, hours, simulate(DE, change, date(2025, 10, 5), 15)[0])
    (issue,) = run(warehouse, date(2025, 10, 3))
    assert issue.forecast.quantiles.shape == (1, 96, 99) and issue.notes == []


def test_asking_for_percentiles_changes_no_draw_and_is_for_prices_only(warehouse):
    store(warehouse, PRICE)
    view = planning.MarketView(planned(warehouse).history, DAY, "gate", Naive().needs())
    draws = [parse_model(m).random(view).random() for m in ("bagging", "bagging:quantiles=true")]
    assert draws[0] == draws[1]
    with pytest.raises(UsageError, match="for forecasts of the price"):
        parse_model("har-rv:quantiles=true")


def test_a_failure_to_record_a_failure_does_not_hide_it(warehouse, monkeypatch):
    def failing(error):
        return Mock(side_effect=error)

    store(warehouse, PRICE)
    monkeypatch.setattr(jobs, "_submitted", failing(DataError("the first")))
    monkeypatch.setattr(jobs._Progress, "commit", failing(OSError("disk full")))
    monkeypatch.setattr(jobs, "record_failure", recording := failing(OSError("disk full")))
    with pytest.raises(DataError, match="the first"):
        jobs.run_job(warehouse.root, planned(warehouse, model="naive"), None)
    assert recording.call_args.args[2] == "the first"


def test_a_chunk_ends_with_a_fit():
    days = [date.fromordinal(14 * 52_000 + step) for step in (12, 13, 14, 20, 27, 28)]
    assert [_end_of_fit(days, size, 14) for size in range(1, 7)] == [2, 2, 5, 5, 5, 6]
    assert _end_of_fit(days, 3, 1) == 3


def test_the_flows_give_the_same_percentiles_on_any_number_of_workers(
    warehouse, cli, sql, prefect_server, monkeypatch
):
    store(warehouse, *BATCHES)
    models = ["--model", "ensemble:window=180", "--model", MODEL]
    query = f"SELECT model, prices FROM stored.quantiles WHERE first_day = '{DAY}' AND origin = "
    monkeypatch.setenv("DAYAHEAD_WORKERS", "2")
    result = cli("backfill", "DE-LU", *models, "--start", after(-16), "--end", after(2))
    assert result.status == 0, result.err
    monkeypatch.setenv("DAYAHEAD_WORKERS", "1")
    assert cli("run", "DE-LU", *models, "--day", DAY, "--offline").status == 0
    issued = sql(f"{query} 'daily' ORDER BY model, start_utc")
    assert len(issued) == 48 and issued == sql(f"{query} 'backfill' ORDER BY model, start_utc")
    assert sql("SELECT count(DISTINCT delivery_day) AS n FROM forecasts") == [{"n": 19}]


def test_probabilities_are_read_off_the_percentiles_with_a_threshold_from_before_the_gate(
    warehouse, sql
):
    store(warehouse, PRICE)
    (issue,) = run(warehouse, horizon=2)
    rows = sql("FROM price_probabilities ORDER BY start_utc")
    month = PRICE.value[
        (np.datetime64(after(-28)) <= PRICE_DAYS) & (np.datetime64(DAY) > PRICE_DAYS)
    ]
    threshold, levels = month.mean() + 3 * month.std(), np.arange(1, 100) / 100
    for row, prices in zip(rows, issue.forecast.quantiles.reshape(48, 99), strict=True):
        negative, calm = np.interp([0, threshold], prices, levels, left=0, right=1)
        assert row["spike_threshold"] == pytest.approx(threshold)
        assert row["negative_probability"] == pytest.approx(negative)
        assert row["spike_probability"] == pytest.approx(1 - calm)
    for column in ("negative_probability", "spike_probability"):
        assert any(0 < row[column] < 1 for row in rows)


def test_a_price_at_a_floor_of_zero_is_not_negative(warehouse, sql):
    store(warehouse, PRICE)
    floored = "list_transform(range(99), lambda i: greatest(i - 40, 0))"
    query = f"SELECT probability_below({floored}, 0) AS a, probability_below({floored}, 9.5) AS b"
    assert sql(query) == [{"a": 0, "b": pytest.approx(0.505)}]
