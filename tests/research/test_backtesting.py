import subprocess
import sys
from datetime import date

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import dayahead
from dayahead import frames
from dayahead.errors import DayaheadError, QuarantineWarning
from dayahead.markets.simulation import simulate
from dayahead.pipeline.analysis.evaluating import Scope, evaluate
from dayahead.quality.rules import OF_THE_ROW, failing_directly
from tests.stored_forecasts import issue
from tests.support import DE

# Over the autumn clock change.
FIRST, LAST = date(2024, 10, 20), date(2024, 10, 30)
MODELS = ["ensemble:window=60", "naive:quantiles=true", "expert:inputs=auto,window=56"]


@pytest.fixture(scope="module")
def table():
    batches = simulate(DE, date(2024, 5, 1), LAST)
    index = pd.DatetimeIndex(batches[0].start_utc, tz="UTC").tz_convert("Europe/Berlin")
    return pd.DataFrame({each.series: each.value for each in batches}, index)


def test_a_backtest_has_the_numbers_and_scores_of_the_commands(table, cli, warehouse, tmp_path):
    table = table.copy()
    table.loc["2024-10-22 09:00", "price"] = 1e6
    table.loc["2024-10-24", "load_forecast"] /= 1000
    table.to_csv(tmp_path / "table.csv")
    assert cli("import", tmp_path / "table.csv", "--zone", "DE-LU").status == 0
    results = []
    for model in MODELS:
        issue(warehouse, model, FIRST, LAST, horizon=2)
        with pytest.warns(QuarantineWarning) as caught:
            results.append(
                dayahead.backtest(table, "DE-LU", model, start=FIRST, end=LAST, horizon=2)
            )
    assert sorted(str(each.message) for each in caught) == [
        "load_forecast: 24 left out as wrong_scale",
        "price: 1 left out as above_limit",
    ]
    order = ["model", "horizon", "start_utc"]
    ours = pd.concat(results).sort_values(order, ignore_index=True)
    stored = frames.query(
        """SELECT b.* EXCLUDE (origin, run_id, in_time, rules), actual, error, degraded
        FROM forecast_bands b LEFT JOIN forecast_errors USING (model, horizon, start_utc)
        JOIN recalibrations r
            ON r.model = b.model AND r.first_day = b.delivery_day - horizon + 1""",
        warehouse=warehouse.root,
    ).sort_values(order, ignore_index=True)
    assert ours["degraded"].any() and ours["actual"].isna().sum() > 72
    pd.testing.assert_frame_equal(ours[stored.columns], stored, check_dtype=False, check_exact=True)

    evaluate(warehouse, "DE-LU", Scope())
    comparison = dayahead.compare(*results)
    for found, view, keys, numbers in (
        (comparison.scores, "scores", ["breakdown", "part"], ["mae", "rmae", "pinball", "days"]),
        (comparison.tests, "tests", ["other", "slot"], ["difference", "dm_p_value"]),
    ):
        stored = frames.query(f"FROM evaluation_{view}", warehouse=warehouse.root)
        one, other = (
            each.sort_values(["target", "horizon", "model", *keys])[numbers].astype(float)
            for each in (found, stored)
        )
        np.testing.assert_allclose(one, other)


def test_forecast_takes_the_day_after_the_last_price_and_not_what_the_gate_lacks(table):
    known = table.copy()
    known.loc[str(LAST) :, "price"] = np.nan
    result = dayahead.forecast(known, zone="DE-LU", model=MODELS[2], horizon=2)
    assert result.groupby("horizon")["delivery_day"].first().dt.day.tolist() == [30, 31]
    known.loc[str(LAST) :, "wind_forecast"] *= 1.5
    assert dayahead.forecast(known, "DE-LU", MODELS[2], 2).equals(result)
    assert not dayahead.forecast(known, "DE-LU", MODELS[2], 2, inputs="published").equals(result)


def test_other_targets_and_zones_of_ones_own(table):
    own = {"zone": "MINE", "timezone": "Europe/Berlin", "day": LAST}
    local = table.tz_localize(None)
    load = dayahead.forecast(local, model="dk-c2:window=100", **own)
    assert (len(load), set(load["series"]), set(load["zone"])) == (24, {"load"}, {"MINE"})
    assert dayahead.forecast(local, model="har-rv", **own)["forecast"].item() > 0
    repeated = dayahead.forecast(local["price"], model="persistence", **own)
    assert repeated["price"].tolist() == table.loc["2024-10-29", "price"].tolist()


@pytest.mark.parametrize(
    ("change", "options", "expected"),
    [
        (lambda table: table.reset_index(), {}, "DatetimeIndex"),
        (lambda table: table.rename(columns={"price": "prize"}), {}, "nearest is 'price'"),
        (lambda table: table.iloc[-48:], {}, "Too little history"),
        (lambda table: table, {"zone": "DE"}, "Unknown zone"),
        (lambda table: table, {"horizon": 8}, "1 to 7"),
        (lambda table: table, {"inputs": "all"}, "Unknown input set"),
        (lambda table: table, {"model": dict}, "is no model"),
    ],
)
def test_a_slip_is_explained(table, change, options, expected):
    with pytest.raises(DayaheadError, match=expected):
        dayahead.forecast(change(table), **({"zone": "DE-LU", "model": "naive"} | options))


def test_it_needs_nothing_slow_and_writes_nothing(table, tmp_path):
    table.to_parquet(tmp_path / "table.parquet")
    script = """
import sys, dayahead
assert "numpy" not in sys.modules
import pandas
dayahead.forecast(pandas.read_parquet("table.parquet"), zone="DE-LU")
slow = {"prefect", "great_expectations", "statsmodels", "arch", "scipy.stats"}
assert not slow & set(sys.modules)
"""
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=True)
    assert [path.name for path in tmp_path.iterdir()] == ["table.parquet"]


@settings(max_examples=5)
@given(st.integers(0, 1000))
def test_the_rules_give_the_verdicts_of_great_expectations(seed):
    from dayahead.quality.suite import failing_rows

    random = np.random.default_rng(seed)
    whole = [-1, 0, 1, 15, 60, 1440, 1979, 1980, 2100, 2101]
    choices = {"int64": whole, "bool": [True, False], "float64": [*whole, 0.5, np.inf, -np.inf]}
    frame = pd.DataFrame(
        {name: random.choice(choices[t], 60).astype(t) for name, t in OF_THE_ROW.types.items()}
    )
    frame.loc[0, "value"] = np.nan
    ours, theirs = failing_directly(frame, OF_THE_ROW), failing_rows(frame)
    assert list(ours) == list(theirs) == list(OF_THE_ROW.rules)
    for rule in ours:
        np.testing.assert_array_equal(ours[rule], theirs[rule], rule)
