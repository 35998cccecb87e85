"""Users' own models, through the commands."""

import os
import pickle
import subprocess
import sys
from datetime import date

import numpy as np
import pytest
from prefect import get_client
from sklearn.linear_model import Ridge

import dayahead
from dayahead.errors import UsageError
from dayahead.markets.simulation import simulate
from dayahead.models import registry
from dayahead.models.plugins import FILES_VARIABLE
from flows.daily import daily
from tests.leakage import DAY, _history, _untouched
from tests.support import DE, forecast, store

SHIFTED = """
import numpy as np
from dayahead import Forecast, Model, Need

class Shifted(Model):
    name = "shifted"
    by: float = 1

    def needs(self):
        return [Need("price", days=1)]

    def forecast(self, view, horizon):
        return Forecast(np.tile(view.matrix("price", -1) + self.by, (horizon, 1)))
"""
DAYS = ["--start", "2024-05-01", "--end", "2024-05-03"]
GAP = """SELECT DISTINCT round(own.price - plain.price, 6) AS gap FROM forecasts own
    JOIN forecasts plain USING (start_utc, horizon)
    WHERE own.model LIKE 'shifted%' AND plain.model = 'persistence'"""


@pytest.fixture
def write(tmp_path, monkeypatch, warehouse):
    """A model file that the settings name, as a new process would find it."""
    store(warehouse, simulate(DE, date(2024, 4, 1), date(2024, 5, 3))[0])
    (tmp_path / "dayahead.toml").write_text('model_files = ["mine.py"]')
    monkeypatch.setenv("DAYAHEAD_SETTINGS", str(tmp_path / "dayahead.toml"))
    monkeypatch.setenv(FILES_VARIABLE, "")

    def write(source):
        (tmp_path / "mine.py").write_text(source)
        registry._plugins.cache_clear()

    yield write
    registry._plugins.cache_clear()


def test_a_model_in_a_file_runs_and_runs_again_when_it_is_edited(write, cli, sql, prefect_server):
    write(SHIFTED)
    assert "by=1" in cli("models").out
    command = "backfill", "DE-LU", "--model=shifted:quantiles=true", "--model=persistence", *DAYS
    assert cli(*command).status == 0
    assert sql(GAP) == [{"gap": 1}]
    assert sql("SELECT count(*) AS n FROM forecast_quantiles") == [{"n": 3 * 24 * 99}]
    assert "shifted:quantiles=true: 2024-05-01 to 2024-05-03 is done" in cli(*command).err
    write(SHIFTED.replace("+ self.by", "+ 5"))
    assert "persistence: 2024-05-01 to 2024-05-03 is done" in cli(*command).err
    assert sql(GAP) == [{"gap": 5}]
    assert "shifted" in cli("evaluate", "DE-LU").out
    with get_client(sync_client=True) as client:
        names = {run.name for run in client.read_flow_runs(sort="START_TIME_DESC", limit=1)}
    assert names == {"backfill DE-LU shifted:quantiles=true, persistence 2024-05-01 to 2024-05-03"}


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("import numpy", "import nowhere", "mine.py cannot be loaded: ModuleNotFoundError at"),
        ("class Shifted", "raise SystemExit\nclass Shifted", "mine.py, line 5"),
        ('"shifted"', '"naive"', "another model is called naive"),
        ('"price", days', '"prize", days', "nearest is 'price'"),
        ("self.by,", "{}[1],", "shifted failed on DE-LU 2024-05-01: KeyError at"),
        ("(horizon, 1)", "(horizon, 2)", "the shape (1, 48), not (1, 24)"),
    ],
)
def test_a_broken_one_is_named_and_stops_no_other(
    write, cli, sql, prefect_server, old, new, expected
):
    write(SHIFTED.replace(old, new))
    models = "--model=shifted", "--model=naive"
    for command in ["backfill", *DAYS], ["run", "--offline", "--day", "2024-05-01"]:
        result = cli(*command, "DE-LU", *models)
        assert result.status == 1 and expected in result.err and "Traceback" not in result.err
    assert sql("SELECT DISTINCT model, origin FROM forecasts ORDER BY origin") == [
        {"model": "naive", "origin": origin} for origin in ("backfill", "daily")
    ]


def test_settings_that_cannot_be_read_stop_no_built_in_model(write, cli, tmp_path):
    (tmp_path / "dayahead.toml").write_text("model_files = 3")
    result = cli("models", "naive")
    assert result.status == 0 and "dayahead.toml: model_files" in result.err


def test_a_flows_parameter_loads_no_code(write, tmp_path, warehouse, prefect_server):
    write(f"open({str(tmp_path / 'ran')!r}, 'w').close()\n{SHIFTED}")
    with pytest.raises(UsageError, match="Unknown model"):
        daily(["DE-LU"], models=["shifted"], settings=str(tmp_path / "dayahead.toml"))
    assert not (tmp_path / "ran").exists()


def test_a_files_model_travels_to_a_process_that_lacks_the_file(write, cli, tmp_path):
    write(SHIFTED)
    cli("models")
    parcel = pickle.dumps(registry.parse_model("shifted:by=3"))
    (tmp_path / "mine.py").unlink()
    script = "import pickle, sys; print(pickle.load(sys.stdin.buffer).label)"
    assert (
        subprocess.check_output([sys.executable, "-c", script], input=parcel) == b"shifted:by=3.0\n"
    )


def test_an_installed_package_is_found_by_its_entry_point(tmp_path):
    (tmp_path / "acme.py").write_text(SHIFTED)
    (info := tmp_path / "acme-1.dist-info").mkdir()
    (info / "METADATA").write_text("Name: acme\nVersion: 1\n")
    (info / "entry_points.txt").write_text(
        "[dayahead.models]\ngood = acme:Shifted\nbad = acme:Gone"
    )
    path = os.pathsep.join([str(tmp_path), *sys.path])
    script = "from flows.cli import main; raise SystemExit(main(['models']))"
    result = subprocess.run(
        [sys.executable, "-c", script],
        env=os.environ | {"PYTHONPATH": path},
        capture_output=True,
        text=True,
        check=True,
    )
    assert "\nshifted" in result.stdout
    assert "The plug-in bad (acme:Gone) of the package acme cannot be loaded" in result.stderr


class Linear(dayahead.Regressor):
    name = "linear"

    def regressor(self):
        return Ridge()


def test_a_scikit_learn_regressor_learns_from_its_inputs_and_passes_the_probe(monkeypatch):
    dayahead.check_model(Linear)
    monkeypatch.setitem(registry.plugins().models, "linear", Linear)
    history = _history(_untouched, "published")
    days = [DAY.replace(day=day) for day in range(1, 15)]
    actual = [
        forecast("persistence", history, day.replace(day=day.day + 1)).forecast.values
        for day in days
    ]

    def error(model):
        values = [forecast(model, history, day, inputs="published").forecast.values for day in days]
        return np.abs(np.subtract(values, actual)).mean()

    assert error("linear") < 0.7 * error("linear:inputs=none") < 0.7 * error("naive")
