"""Paths and orders in the warehouse."""

from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pytest

from dayahead.errors import DataError
from dayahead.evaluation.diebold_mariano import diebold_mariano
from dayahead.evaluation.scores import energy_score
from dayahead.markets.simulation import simulate
from dayahead.models.base import PERCENTILES
from dayahead.models.registry import parse_model
from dayahead.pipeline.analysis.path_scores import score_paths
from dayahead.pipeline.forecasting.planning import Request, forecast_days, plan
from dayahead.pipeline.forecasting.publishing import publish
from dayahead.pipeline.paths import load_paths
from tests.support import DE, batch, store, wavy

DAY, MODEL = date(2024, 5, 1), "paths:window=100"


@pytest.fixture
def stocked(warehouse):
    store(warehouse, simulate(DE, date(2024, 1, 1), DAY - timedelta(days=1))[0])
    return warehouse


def run(warehouse, model=MODEL, origin="backfill", horizon=1):
    job = plan(warehouse, DE, parse_model(model), Request(DAY, DAY, horizon, "gate", origin))
    publish(warehouse, job, forecast_days(job, job.days))


def paths_of(warehouse):
    return load_paths("DE-LU", "2024-05-01", MODEL, warehouse=warehouse.root)


def correct_history(warehouse):
    store(warehouse, batch(wavy(24), DAY - timedelta(days=1)))


def test_the_view_summarises_the_paths_that_python_callers_get(stocked, sql):
    run(stocked)
    rows = sql("FROM path_forecasts WHERE product = 'peak' AND horizon = 3 ORDER BY quantile")
    draws = paths_of(stocked)[:, 2, 1]
    assert [row["price"] for row in rows] == pytest.approx(np.quantile(draws, PERCENTILES))
    assert (rows[0]["mean"], rows[0]["delivery_end"]) == (pytest.approx(draws.mean()), "2024-05-03")
    counts = sql("SELECT product, count(*) // 99 AS n FROM path_forecasts GROUP BY ALL")
    assert {row["product"]: row["n"] for row in counts} == {
        "base": 7, "peak": 7, "off_peak": 7, "base_week": 1, "peak_week": 1,
    }  # fmt: skip


def test_issued_paths_outlive_a_correction_and_a_longer_backfill(stocked, sql):
    run(stocked, origin="daily")
    issued, summary = paths_of(stocked), sql("FROM path_forecasts ORDER BY ALL")
    correct_history(stocked)
    run(stocked, horizon=7)
    np.testing.assert_array_equal(paths_of(stocked), issued)
    assert sql("FROM path_forecasts ORDER BY ALL") == summary


def test_days_are_scored_as_their_prices_arrive_and_again_when_corrected(stocked, sql):
    run(stocked)
    assert score_paths(stocked, "DE-LU") == 0
    arrived = wavy(72)
    arrived[30] = np.nan
    store(stocked, batch(arrived, DAY))
    assert (score_paths(stocked, "DE-LU"), score_paths(stocked, "DE-LU")) == (2, 0)
    assert [row["horizon"] for row in sql("FROM path_scores ORDER BY horizon")] == [1, 3]

    corrected = batch(arrived[48:], DAY + timedelta(days=2))
    store(stocked, replace(corrected, value=corrected.value + 20))
    assert score_paths(stocked, "DE-LU") == 1
    (row,) = sql("FROM path_scores WHERE horizon = 3")
    actual = 20 + np.array([np.r_[arrived[48:56], arrived[68:]].mean(), arrived[56:68].mean()])
    assert [row["off_peak"], row["peak"]] == pytest.approx(actual)
    assert row["energy_score"] == pytest.approx(energy_score(paths_of(stocked)[:, 2], actual))


def test_a_score_goes_with_the_paths_that_it_scored(stocked, sql):
    store(stocked, batch(wavy(24, seed=1), DAY))
    run(stocked)
    score_paths(stocked, "DE-LU")
    (old,) = sql("FROM path_scores")
    correct_history(stocked)
    run(stocked)
    assert sql("FROM path_scores") == []
    score_paths(stocked, "DE-LU")
    (new,) = sql("FROM stored.path_scores")
    assert new["energy_score"] != old["energy_score"]


def test_absent_paths_are_explained_and_need_no_scores(stocked):
    assert score_paths(stocked, "DE-LU") == 0
    with pytest.raises(DataError, match="no paths of paths:window=100 for DE-LU from 2024-05-01"):
        paths_of(stocked)


def test_orders_coefficients_and_quantiles_are_queries(stocked, sql):
    for name in ("armax", "arimax", "arfimax"):
        run(stocked, f"{name}:window=100,q=0")
    rows = sql(
        """SELECT count(*) AS slots, min(p) AS low, max(p) AS high, max(q) AS q, max(d) AS d
        FROM model_orders GROUP BY model ORDER BY model"""
    )
    assert [(row["slots"], row["q"]) for row in rows] == [(24, 0)] * 3
    assert all(1 <= row["low"] <= row["high"] <= 7 for row in rows)
    assert 0 < rows[0]["d"] < 0.5
    assert [row["d"] for row in rows[1:]] == [1, 0]
    (lags,) = sql("SELECT count(*) AS n FROM coefficients WHERE variable LIKE 'ar[%'")
    assert [lags] == sql("SELECT sum(p)::BIGINT AS n FROM model_orders")
    assert sql("SELECT count(*) AS n FROM forecast_quantiles") == [{"n": 3 * 24 * 99}]


def test_evaluate_tests_the_energy_scores_against_each_other(stocked, cli, sql):
    models = [f"paths:errors={errors},window=100" for errors in ("enet", "ols")]
    request = Request(DAY - timedelta(days=12), DAY - timedelta(days=1), 1, "gate", "backfill")
    for model in models:
        job = plan(stocked, DE, parse_model(model), request)
        publish(stocked, job, forecast_days(job, job.days))
    score_paths(stocked, "DE-LU")
    assert "price_paths" in cli("evaluate", "DE-LU", "--horizon", 1).out
    scores = sql("FROM path_scores WHERE horizon = 1 ORDER BY model, delivery_day")
    expected = diebold_mariano(*np.reshape([row["energy_score"] for row in scores], (2, 12)))
    found = sql("FROM evaluation_tests WHERE target = 'price_paths' ORDER BY model")
    assert found[0]["dm_statistic"] == pytest.approx(expected.statistic)
