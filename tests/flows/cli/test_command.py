import csv
import io
import subprocess
import sys

import pytest

from dayahead.markets.zones import new_zone
from dayahead.models.registry import registered
from tests.support import batch, store, wavy


@pytest.mark.parametrize(
    "arguments", [["--help"], ["sql", "SELECT count(*) FROM prices"], ["status"]]
)
def test_quick_commands_import_nothing_slow(warehouse, arguments):
    store(warehouse, batch(wavy(24)))
    script = """if True:
        import sys
        from flows.cli import main
        assert main(sys.argv[1:]) == 0
        slow = {"prefect", "great_expectations", "pandas", "numba", "scipy"} & set(sys.modules)
        sys.exit(str(slow) if slow else 0)
    """
    command = [sys.executable, "-c", script, "--warehouse", warehouse.root, *arguments]
    result = subprocess.run(command, capture_output=True, text=True)
    assert (result.returncode, result.stderr) == (0, "")


def test_sql_formats(cli, sql, warehouse):
    store(warehouse, batch([1.5, -2.25]))
    query = "SELECT delivery_day, start_utc, price, imputed, 'nan'::DOUBLE AS x FROM prices LIMIT 2"
    assert sql(query)[1] == {
        "delivery_day": "2024-01-01",
        "start_utc": "2024-01-01T00:00:00+00:00",
        "price": -2.25,
        "imputed": False,
        "x": None,
    }
    assert sql("FROM jumps") == []
    assert sql("SELECT 1 AS a, 2 AS a") == [{"a": 1, "a_1": 2}]
    assert (
        cli("sql", query, "--format", "csv").out.splitlines()[2]
        == "2024-01-01,2024-01-01T00:00:00+00:00,-2.25,false,"
    )
    assert cli("sql", "SELECT price FROM prices LIMIT 2").out == "price\n-----\n 1.50\n-2.25\n"


def test_sql_cannot_change_the_catalogue(cli, warehouse):
    store(warehouse, batch(wavy(24)))
    assert "read-only" in cli("sql", "DROP VIEW prices").err


def test_a_zones_name_stays_text(cli, warehouse):
    zone = new_zone("=cmd('[red]'); --", "Asia/Kolkata", "IN")
    store(warehouse, batch(wavy(24), zone=zone), zone=zone)
    assert zone.code in cli("zones").out
    assert zone.code in cli("status").out
    exported = cli("sql", "SELECT DISTINCT zone FROM prices", "--format", "csv").out
    assert list(csv.reader(io.StringIO(exported))) == [["zone"], [f"'{zone.code}"]]


def test_listings_need_no_warehouse_and_make_none(cli, warehouse):
    listed = [line.split()[0] for line in cli("models").out.splitlines() if line[:1].islower()]
    assert listed == list(registered())
    assert "3sigma-mad" in cli("models", "arx").out
    assert "Asia/Tokyo" in cli("zones").out
    assert "No warehouse" in cli("status").out
    assert "no warehouse" in cli("sql", "SELECT 1").err
    assert not warehouse.root.exists()
