import json
import shutil
import threading
from datetime import date, timedelta
from pathlib import Path

import duckdb
import numpy as np
import pyarrow.compute as pc
import pytest

from dayahead.errors import WarehouseError
from dayahead.markets import clock
from dayahead.store import manifest, migrations, transaction
from dayahead.store.dictionary import data_dictionary
from dayahead.store.tables.data import PRICES
from dayahead.store.warehouse import Warehouse
from tests.support import contents

CONTRACT = {
    "observations": "zone series start_utc minutes value unit source",
    "prices": "zone delivery_day start_utc minutes price imputed",
    "forecasts": "zone model inputs delivery_day horizon start_utc minutes price run_id",
    "forecast_errors": "zone model inputs delivery_day horizon start_utc minutes price run_id"
    " actual error",
    "forecast_quantiles": "zone model inputs delivery_day horizon start_utc quantile price",
    "jumps": "zone model delivery_day start_utc sign statistic cojump",
    "realized_volatility": "zone series delivery_day test rv cv jv jump",
    "volatility_forecasts": "zone model delivery_day forecast actual",
}
FIRST = date(2024, 1, 1)


def add_day(writing, number, zone="A"):
    day = FIRST + timedelta(days=number)
    starts = clock.day_intervals(day, day, "UTC", 60)
    columns = {"zone": zone, "delivery_day": day, "start_utc": starts, "start_local": starts}
    columns |= {"minutes": 60, "price": float(number), "unit": "EUR/MWh", "imputed": False}
    writing.append(PRICES, {"zone": zone}, PRICES.rows(columns))


def commit_day(warehouse, number, zone="A"):
    with warehouse.write() as writing:
        add_day(writing, number, zone)


def count(warehouse):
    with warehouse.connect() as connection:
        return connection.execute("SELECT count(*) FROM prices").fetchone()[0]


def test_the_contracts_views_exist_and_everything_has_a_comment(warehouse):
    commit_day(warehouse, 0)
    with duckdb.connect(warehouse.root / "dayahead.duckdb", read_only=True) as analyst:
        for view, columns in CONTRACT.items():
            analyst.execute(f"SELECT {', '.join(columns.split())} FROM {view}").fetchall()
        for listing in ("duckdb_views()", "duckdb_columns()"):
            query = f"FROM {listing} WHERE NOT internal AND coalesce(comment, '') = ''"
            assert analyst.execute(query).fetchall() == []
        [(tags,)] = analyst.execute(
            "SELECT tags FROM duckdb_databases() WHERE NOT internal"
        ).fetchall()
        assert tags["storage_version"].startswith("v1.0.0")


def test_the_data_dictionary_is_up_to_date():
    written = (Path(__file__).parents[2] / "warehouse" / "README.md").read_text("utf-8")
    assert written == data_dictionary(), "run `make dictionary`"


def test_a_failed_write_leaves_nothing(warehouse):
    commit_day(warehouse, 0)
    before = contents(warehouse.root)
    with pytest.raises(ZeroDivisionError), warehouse.write() as writing:
        add_day(writing, 1)
        writing.keep_raw("ab" * 32, b"reply")
        raise ZeroDivisionError
    assert contents(warehouse.root) == before


def test_files_of_a_write_that_died_before_its_commit_are_unseen_and_then_removed(
    warehouse, monkeypatch
):
    commit_day(warehouse, 0)
    with monkeypatch.context() as patch:

        def disk_full(*_):
            raise OSError(28, "No space left on device")

        patch.setattr(manifest, "replace_file", disk_full)
        with pytest.raises(WarehouseError, match="No space left"):
            commit_day(warehouse, 1, zone="B")
    assert list(warehouse.root.glob("tables/prices/B.*"))
    assert count(warehouse) == 24
    commit_day(warehouse, 1)
    assert not list(warehouse.root.glob("tables/prices/B.*"))


def test_a_reader_sees_all_of_a_write_or_none_beside_several_writers(warehouse):
    commit_day(warehouse, 0, "seed")

    def write(name):
        for number in range(12):
            with Warehouse(warehouse.root).write() as writing:
                add_day(writing, number, f"{name} left")
                add_day(writing, number, f"{name} right")

    writers = [threading.Thread(target=write, args=(name,)) for name in "ABC"]
    query = "SELECT " + ", ".join(
        f"(SELECT count(*) FROM prices WHERE zone LIKE '% {side}')" for side in ("left", "right")
    )
    seen = []
    with duckdb.connect(warehouse.root / "dayahead.duckdb") as analyst:
        for writer in writers:
            writer.start()
        while any(writer.is_alive() for writer in writers):
            seen.append(analyst.execute(query).fetchone())
        seen.append(analyst.execute(query).fetchone())
    assert all(left == right and left % 24 == 0 for left, right in seen)
    assert seen == sorted(seen)
    assert seen[-1] == (3 * 12 * 24,) * 2


def test_files_stay_few_and_bounded_in_whatever_order_days_come(warehouse, monkeypatch):
    monkeypatch.setattr(transaction, "LARGEST_FILE_BYTES", 20_000)
    monkeypatch.setattr(manifest, "GRACE_SECONDS", 0)
    numbers = np.random.default_rng(0).permutation(60).tolist()
    for first in range(0, 60, 4):
        with warehouse.write() as writing:
            for number in numbers[first : first + 4]:
                add_day(writing, number)
    rows = warehouse.snapshot().read(PRICES, zone="A")
    assert rows["price"].to_pylist() == np.repeat(np.arange(60), 24).tolist()
    live = [entry for entry in manifest.read_manifest(warehouse.root) if entry.retired is None]
    assert rows.nbytes / 20_000 <= len(live) <= rows.nbytes / 9_000
    assert len(list(warehouse.root.glob("tables/prices/*"))) <= len(live) + 4 + 1
    week = warehouse.snapshot().read(PRICES, ["price"], (date(2024, 1, 20), date(2024, 1, 26)))
    assert pc.unique(week["price"]).to_pylist() == list(range(19, 26))


def test_a_new_day_rewrites_only_a_small_file_and_files_stay_few(warehouse, monkeypatch):
    monkeypatch.setattr(transaction, "LARGEST_FILE_BYTES", 100_000)
    written, before = [], set()
    for number in range(120):
        with warehouse.write() as writing:
            add_day(writing, number)
            writing.merge_small_files(PRICES)
        live = [entry for entry in manifest.read_manifest(warehouse.root) if entry.retired is None]
        written.append(sum(entry.memory for entry in live if entry.file not in before))
        before = {entry.file for entry in live}
    rows = warehouse.snapshot().read(PRICES, zone="A")
    assert rows["price"].to_pylist() == np.repeat(np.arange(120), 24).tolist()
    assert np.quantile(written, 0.8) <= 12_500 and len(live) == 3


@pytest.mark.parametrize("folder", ["it's [a] *wild* one", "zone=B/größer"])
def test_a_moved_warehouse_works_whatever_its_path(warehouse, tmp_path, folder):
    commit_day(warehouse, 0, "../../'; DROP --")
    (tmp_path / folder).parent.mkdir(exist_ok=True)
    moved = Warehouse(shutil.move(warehouse.root, tmp_path / folder))
    assert count(moved) == 24
    with duckdb.connect(moved.root / "dayahead.duckdb") as analyst:
        assert analyst.execute("SELECT DISTINCT zone FROM prices").fetchall() == [
            ("../../'; DROP --",)
        ]


def test_a_copy_reads_its_own_files(warehouse, tmp_path):
    commit_day(warehouse, 0)
    copy = Warehouse(shutil.copytree(warehouse.root, tmp_path / "copy"))
    commit_day(warehouse, 1)
    assert (count(warehouse), count(copy)) == (48, 24)


def test_a_newer_format_is_refused_untouched(warehouse):
    commit_day(warehouse, 0)
    (warehouse.root / "format.json").write_text('{"format_version": 99}')
    before = contents(warehouse.root)
    for action in (warehouse.connect, warehouse.snapshot, lambda: commit_day(warehouse, 1)):
        with pytest.raises(WarehouseError, match=r"version 99, which is newer.*Upgrade"):
            action()
    assert contents(warehouse.root) == before


def test_an_older_format_is_migrated_step_by_step(warehouse, monkeypatch):
    commit_day(warehouse, 0)
    current, steps = migrations.FORMAT_VERSION, []
    monkeypatch.setattr(migrations, "FORMAT_VERSION", current + 2)
    for version in (current, current + 1):
        monkeypatch.setitem(migrations.MIGRATIONS, version, lambda _, v=version: steps.append(v))
    assert count(warehouse) == count(warehouse) == 24
    assert steps == [current, current + 1]
    assert json.loads((warehouse.root / "format.json").read_text())["format_version"] == current + 2


@pytest.mark.parametrize("lost", ["manifest.jsonl", "format.json"])
def test_a_warehouse_that_lost_its_index_is_not_written_over(warehouse, lost):
    commit_day(warehouse, 0)
    (warehouse.root / lost).unlink()
    before = contents(warehouse.root)
    with pytest.raises(WarehouseError, match=lost):
        commit_day(warehouse, 1)
    assert contents(warehouse.root) == before


def test_a_read_only_warehouse_that_is_older_than_a_table_still_opens(warehouse, monkeypatch):
    commit_day(warehouse, 0)
    shutil.rmtree(warehouse.root / "tables" / "alerts")
    monkeypatch.setattr("os.access", lambda path, mode: False)
    with warehouse.connect() as connection:
        counts = "SELECT (SELECT count(*) FROM prices), (SELECT count(*) FROM alerts)"
        assert connection.execute(counts).fetchall() == [(24, 0)]
    assert not (warehouse.root / "tables" / "alerts").exists()
