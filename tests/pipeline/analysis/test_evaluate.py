from datetime import date, timedelta

import numpy as np
import pytest

from dayahead import frames
from dayahead.evaluation.diebold_mariano import diebold_mariano
from dayahead.markets import clock
from dayahead.pipeline.analysis.evaluating import Scope, evaluate
from dayahead.pipeline.analysis.evaluation_tables import Summary
from dayahead.pipeline.forecasting.importing_forecasts import import_forecasts
from dayahead.reading.documents import ReadOptions
from tests.stored_forecasts import DAY, FIRST_FORECAST, Banded, forecast_file, issue, store_prices
from tests.support import DE

PRICES = "target = 'price' AND horizon = 1 AND inputs = 'gate'"


def overall(sql, where=PRICES):
    rows = sql(f"FROM evaluation_scores WHERE breakdown = 'all' AND {where}")
    return {row["model"]: row for row in rows}


def test_what_is_stored_agrees_with_pandas(market, cli, sql):
    result = cli("evaluate", "de-lu")
    assert result.status == 0, result.err
    prices = frames.prices("DE-LU")["price"]
    errors = frames.forecasts("DE-LU").rsub(prices, axis=0).dropna()
    scores = overall(sql)
    for model, own in errors.items():
        assert scores[model]["mae"] == pytest.approx(own.abs().mean())
        assert f"{own.abs().mean():.4f}" in result.out
        naive = prices.diff(168)[own.index].abs().mean()
        assert scores[model]["rmae"] == pytest.approx(own.abs().mean() / naive)

    naive = errors["naive"].abs()
    parts = sql(f"FROM evaluation_scores WHERE {PRICES} AND model = 'naive'")
    parts = {row["part"]: row["mae"] for row in parts}
    assert parts["18:00"] == pytest.approx(naive.at_time("18:00").mean())
    assert parts["2024-09"] == pytest.approx(naive["2024-09"].mean())

    pair = f"{PRICES} AND model = 'banded' AND other = 'naive'"
    daily = errors.abs().resample("D").mean()
    [test] = sql(f"FROM evaluation_tests WHERE {pair} AND slot = 'all'")
    expected = diebold_mariano(daily["banded"].to_numpy(), daily["naive"].to_numpy())
    assert test["dm_p_value"] == pytest.approx(expected.p_value)
    ratios = sql(f"FROM evaluation_ratios WHERE {pair} ORDER BY delivery_day")
    rolling = np.sqrt((errors**2).rolling(30 * 24).mean().at_time("23:00").dropna())
    assert [row["rmse_ratio"] for row in ratios] == pytest.approx(
        (rolling["banded"] / rolling["naive"]).tolist()
    )
    [fit] = sql(f"FROM evaluation_encompassing WHERE {pair}")
    both = frames.forecasts("DE-LU").loc[errors.index, ["banded", "naive"]].assign(one=1)
    weights = np.linalg.lstsq(both, prices[errors.index])[0]
    assert [fit["weight"], fit["other_weight"], fit["intercept"]] == pytest.approx(weights)

    [variance] = sql("""SELECT avg(actual / forecast - ln(actual / forecast) - 1) AS qlike
        FROM volatility_forecasts""")
    har = overall(sql, "target = 'price_variance'")["har-rv"]
    assert har["qlike"] == pytest.approx(variance["qlike"])
    [pinball] = sql("""SELECT avg(greatest(quantile * miss, (quantile - 1) * miss)) AS mean
        FROM (SELECT quantile, prices.price - ours.price AS miss FROM forecast_quantiles AS ours
            JOIN prices USING (start_utc) WHERE horizon = 2)""")
    banded = overall(sql, "target = 'price_quantiles' AND horizon = 2")["banded"]
    assert banded["pinball"] == pytest.approx(pinball["mean"])
    [evening] = sql("FROM evaluation_statistics WHERE variable = '18:00'")
    assert evening["median"] == pytest.approx(prices.at_time("18:00").median())


def test_a_model_with_too_few_days_is_named_and_can_be_insisted_on(market, cli, sql):
    issue(market, Banded(shift=1), DAY - timedelta(days=5), DAY)
    issue(market, Banded(shift=2), DAY - timedelta(days=20), DAY)
    issue(market, Banded(shift=3), FIRST_FORECAST, DAY, inputs="published")
    assert "to include banded:shift=1.0" in cli("evaluate", "DE-LU", "--horizon", 1).out
    assert {row["days"] for row in overall(sql).values()} == {20}
    assert list(overall(sql, "target = 'price' AND inputs = 'published'")) == ["banded:shift=3.0"]

    cli("evaluate", "DE-LU", "--model", "NAIVE", "--model", "banded:shift=1.0", "--horizon", 1)
    days = {model: row["days"] for model, row in overall(sql, "target = 'price'").items()}
    assert days == {"naive": 5, "banded:shift=1.0": 5}
    assert len(sql("SELECT DISTINCT run_id FROM evaluation_scores")) == 1


@pytest.mark.parametrize("seed", range(3))
def test_the_leaderboard_and_evaluate_share_the_same_days_at_the_same_resolution(
    warehouse, tmp_path, seed
):
    """Models with gaps, half days and two resolutions, over a clock change."""
    rng, first, last = np.random.default_rng(seed), date(2025, 10, 5), date(2025, 11, 20)
    prices = store_prices(warehouse, first, last, minutes=15)
    day = np.unique(clock.delivery_days(prices.start_utc, DE.timezone), return_inverse=True)[1]
    actual = frames.prices("DE-LU", warehouse=warehouse.root)["price"]
    for model, share, step in (
        ("a", 1, 1),
        ("b", 0.9, 4 ** (seed % 2)),
        ("c", 0.7, 1),
        ("d", 0.2, 1),
    ):
        values = prices.value + rng.normal(0, 9, len(day))
        values[(rng.random(day[-1] + 1) > share)[day]] = np.nan
        values[rng.integers(len(day) // 4) * 4] = np.nan
        path = forecast_file(tmp_path / "f.csv", first, last, 15 * step, f=values[::step])
        import_forecasts(warehouse, [path], "DE-LU", ReadOptions(), model=model)

    [verdict] = evaluate(warehouse, "DE-LU", Scope()).verdicts
    board = frames.leaderboard("DE-LU", warehouse=warehouse.root).set_index("model")
    scores = verdict.findings.scores.query("breakdown == 'all'").set_index("model")
    assert verdict.left_out == board.index[board["rank"].isna()].tolist() == ["imported:d"]
    for column in "days", "mae", "rmse", "bias":
        assert board[column][scores.index].tolist() == pytest.approx(scores[column].tolist())

    errors = frames.forecasts("DE-LU", warehouse=warehouse.root)[scores.index].rsub(actual, axis=0)
    errors = errors[errors.notna().all(axis=1).groupby(errors.index.date).transform("all")]
    if seed % 2:
        errors = errors.tz_convert("UTC").resample("h").mean()
    assert scores["mae"].tolist() == pytest.approx(errors.abs().mean().tolist())


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--model", "bandit"], "The nearest is 'banded'"),
        (["--model", "persistence", "--horizon", 2], "no forecasts by persistence at that horizon"),
        (["--start", "2030-01-01"], "no day has both its outcome and forecasts"),
        (["--inputs", "published"], "no forecasts that fit"),
        (["--start", "2024-10-02", "--end", "2024-10-01"], "is before the start"),
    ],
)
def test_a_comparison_of_nothing_is_refused(filled, cli, options, message):
    result = cli("evaluate", "DE-LU", *options, "--warehouse", filled.root)
    assert (result.status, result.out) == (1, "")
    assert message in result.err


def test_a_zone_without_forecasts_is_described(warehouse, cli):
    store_prices(warehouse, date(2024, 1, 1), date(2024, 1, 3))
    result = cli("evaluate", "DE-LU")
    assert result.status == 0
    assert "off_peak" in result.out
    assert "has no forecasts" in result.err
    assert "FR has no prices" in cli("evaluate", "FR").err


def test_the_flow_and_the_daily_tasks_attach_their_summaries(market, prefect_server):
    from prefect import flow
    from prefect.artifacts import Artifact

    from flows.evaluate import evaluate as evaluate_flow
    from tasks.reports import write_report

    evaluate_flow(["DE-LU"], ["naive"], horizon=1, warehouse=str(market.root))
    assert "| naive | 35.7333 |" in Artifact.get("evaluation-de-lu").data
    flow(lambda: write_report(market.root, "DE-LU"), name="summary")()
    assert "| naive | 70 | 35.73 |" in Artifact.get("forecast-de-lu").data


def test_names_stay_text_in_markdown():
    name = "<img src=x>|[a](https://b) *c*\n# d"
    lines = Summary(name, ["model"], [[name]], [name]).markdown().splitlines()
    assert len(lines) == 7
    assert lines[4].count("|") == 2
    assert not any(mark in line for line in lines for mark in ("<", "[", "*", "://"))


@pytest.mark.parametrize(
    ("market_name", "lear", "dnn"), [("DE", 3.609, 3.413), ("NP", 1.738, 1.683)]
)
def test_the_published_forecasts_get_their_published_errors(
    reference_data, cli, sql, market_name, lear, dnn
):
    """The files have 24 rows in every day, and so are read on a clock that never changes."""
    path = reference_data / "epf-benchmark" / f"Forecasts_{market_name}_DNN_LEAR_ensembles.csv"
    cli("import", path, "--zone", "EPF", "--timezone", "UTC", "--column", "Real price=price")
    columns = ["--column", "LEAR Ensemble=LEAR", "--column", "DNN Ensemble=DNN"]
    assert cli("import-forecasts", path, "--zone", "EPF", *columns).status == 0
    assert cli("evaluate", "EPF", "--model", "LEAR", "--model", "DNN").status == 0
    found = {model: (row["days"], round(row["mae"], 3)) for model, row in overall(sql).items()}
    assert found == {"imported:LEAR": (728, lear), "imported:DNN": (728, dnn)}
