from datetime import timedelta

import pandas as pd
import pytest

from dayahead import frames
from dayahead.pipeline.analysis.evaluating import Scope, evaluate
from dayahead.pipeline.intake.demo import demo_zone
from dayahead.resources import resource_folder
from dayahead.store.warehouse import Warehouse
from tests.stored_forecasts import Banded, issue, store_prices

RECIPES = sorted((resource_folder("sql") / "cookbook").glob("*.sql"))
ZONE = demo_zone()


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    """Up to tomorrow, since DuckDB's clock cannot be set. A spike makes a cojump three days ago."""
    warehouse, today = Warehouse(tmp_path_factory.mktemp("demo")), ZONE.today()
    spike = today - timedelta(days=3)
    store_prices(warehouse, today - timedelta(days=50), today, ZONE, spike_on=spike)
    for model in Banded(), Banded(shift=200):
        issue(warehouse, model, today - timedelta(days=14), today, zone=ZONE, horizon=2)
    issue(warehouse, Banded(), today + timedelta(days=1), zone=ZONE, daily=True)
    issue(warehouse, "naive", today + timedelta(days=1), zone=ZONE, inputs="published")
    evaluate(warehouse, "DEMO", Scope(horizon=1))
    return warehouse


def cook(demo, name):
    [recipe] = [path for path in RECIPES if name in path.stem]
    return frames.query(recipe.read_text(), warehouse=demo.root)


@pytest.mark.parametrize("name", [path.stem for path in RECIPES])
def test_every_recipe_answers_and_is_in_the_manual(demo, name):
    assert len(cook(demo, name)) > 0
    assert f"{name}.sql" in (resource_folder("docs") / "sql.md").read_text()


def test_tomorrow_has_each_models_newest_gate_forecast_with_its_bands(demo):
    rows = frames.query("FROM tomorrow", warehouse=demo.root)
    tomorrow = ZONE.today() + timedelta(days=1)
    assert set(rows["start_local"].dt.date) == {tomorrow}
    assert set(zip(rows["model"], rows["horizon"], strict=True)) == {
        ("banded", 1),
        ("banded:shift=200.0", 2),
    }
    quantiles = frames.quantiles("DEMO", "banded", tomorrow, warehouse=demo.root)
    bands = rows.loc[rows["model"] == "banded", ["p01", "p05", "p25", "p50", "p75", "p95", "p99"]]
    assert (bands.to_numpy() == quantiles[[0.01, 0.05, 0.25, 0.5, 0.75, 0.95, 0.99]]).all(axis=None)


def test_the_recipes_give_the_right_answers(demo):
    prices = frames.forecasts("DEMO", ZONE.today() + timedelta(days=1), warehouse=demo.root)
    means = prices["banded"].rolling(3).mean().shift(-2)
    cheapest = cook(demo, "cheapest").set_index("model").loc["banded"]
    assert cheapest["start"] == means.idxmin().tz_localize(None)
    assert cook(demo, "best_lately")["model"].tolist() == ["banded", "banded:shift=200.0"]
    beats = cook(demo, "significantly").set_index("model")["beats"]
    assert list(beats["banded"]) == ["banded:shift=200.0"]
    spike = pd.Timestamp(ZONE.today() - timedelta(days=3))
    assert spike in cook(demo, "cojumps")["delivery_day"].tolist()
    assert cook(demo, "data_health")["days_behind"].tolist() == [0]
