"""What was released keeps working: its public names, and the warehouses that it wrote.

public_names.txt has a line for each name of every release. format-1.tar.xz holds made-up prices,
and forecasts of 2025-03-15 that a rerun after the gate replaced.
"""

import inspect
import tarfile
from functools import cache
from pathlib import Path
from pkgutil import resolve_name

import numpy as np
import pytest
import typer

from dayahead.models.base import spell
from dayahead.models.registry import registered
from dayahead.store import migrations
from flows.cli import _application
from tests.support import wavy

HERE = Path(__file__).parent
# The rows of each view, and the sum of one column, as the release that wrote them showed.
STORED = {
    "revisions": (
        "value",
        1848,
        94933.6,
    ),
    "prices": (
        "price",
        1824,
        93707.14,
    ),
    "documents": (
        "bytes",
        3,
        44306.0,
    ),
    "forecast_history": (
        "price",
        456,
        24702.792857,
    ),
    "forecast_quantiles": (
        "price",
        2376,
        121773.1296,
    ),
    "coefficients": (
        "value",
        34,
        106.83953,
    ),
    "realized_volatility": (
        "rv",
        456,
        137709.5493,
    ),
    "volatility_forecasts": (
        "forecast",
        1,
        409.269416,
    ),
    "evaluation_scores": (
        "mae",
        84,
        5606.690501,
    ),
    "recalibrations": (
        "longest_horizon",
        11,
        18.0,
    ),
    "runs": (
        "days_done",
        8,
        13.0,
    ),
}


@cache
def commands():
    return typer.main.get_command(_application()).commands


def has_parameter(path, name, place):
    function = resolve_name(path)
    names = list(inspect.signature(getattr(function, "fn", function)).parameters)
    return name in names if place == "keyword" else names[int(place)] == name


def has_default(model, setting):
    key, value = setting.split("=")
    return spell(registered()[model].model_fields[key].default) == value


def test_every_released_name_is_still_there(warehouse):
    with warehouse.write():
        pass
    with warehouse.connect() as connection:
        columns = connection.execute("""SELECT table_name, column_name, data_type
            FROM information_schema.columns WHERE table_schema = 'main' """).fetchall()
        macros = connection.execute("""SELECT function_name FROM duckdb_functions()
            WHERE schema_name = 'main' AND NOT internal""").fetchall()
    checks = {
        "command": lambda name: name in commands(),
        "option": lambda name, flag: (
            flag == "--help" or any(flag in p.opts for p in commands()[name].params)
        ),
        "default": has_default,
        "parameter": has_parameter,
        "column": lambda view, name, *type_: (view, name, " ".join(type_)) in columns,
        "macro": lambda name: (name,) in macros,
    }
    lines = [line.split() for line in (HERE / "public_names.txt").read_text().splitlines()]
    assert {kind for kind, *_ in lines} == checks.keys()
    assert [[kind, *words] for kind, *words in lines if not checks[kind](*words)] == []


@pytest.fixture
def format_1(warehouse):
    with tarfile.open(HERE / "format-1.tar.xz") as archive:
        archive.extractall(warehouse.root.parent, filter="data")
    assert migrations.stored_version(warehouse.root) == 1


def assert_whole(cli, sql):
    for view, (column, rows, total) in STORED.items():
        [found] = sql(f"SELECT count(*) AS rows, sum({column})::DOUBLE AS total FROM {view}")
        assert found == {"rows": rows, "total": pytest.approx(total)}, view
    assert cli("verify").status == 0


def test_a_warehouse_of_format_1_opens_whole(format_1, cli, sql):
    assert_whole(cli, sql)
    assert cli("reparse").status == cli("compact").status == 0
    assert_whole(cli, sql)


def test_its_record_is_put_right(format_1, sql):
    shown = sql("""SELECT DISTINCT model, horizon, in_time FROM forecasts
        WHERE delivery_day - horizon + 1 = '2025-03-15' ORDER BY ALL""")
    assert [tuple(row.values()) for row in shown] == [
        ("imported:acme", 1, True),
        ("naive", 1, True),
        ("naive", 2, False),
        ("persistence", 1, True),
        ("persistence", 2, False),
    ]
    bid = sql("FROM forecasts WHERE model = 'persistence' AND horizon = 1 ORDER BY start_utc")
    np.testing.assert_array_equal([row["price"] for row in bid], wavy(75 * 24)[-24:])
    naive = "SELECT own_days, rules FROM leaderboard WHERE model = 'naive' AND horizon = 1"
    assert sql(naive) == [{"own_days": 6, "rules": None}]


@pytest.mark.parametrize("step", ["dayahead.store.migrations.write_version", "pathlib.Path.unlink"])
def test_an_interrupted_migration_is_completed(format_1, cli, sql, monkeypatch, step):
    def power_cut(*arguments, **options):
        raise OSError("power cut")

    with monkeypatch.context() as patch:
        patch.setattr(step, power_cut)
        assert cli("status").status == 1
    assert_whole(cli, sql)
