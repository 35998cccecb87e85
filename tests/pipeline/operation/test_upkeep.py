import shutil
from datetime import date, timedelta

import pyarrow as pa
import pyarrow.compute as pc
import pytest

from dayahead.store import manifest, raw, transaction
from dayahead.store.tables.data import PRICES, REVISIONS
from tests.support import batch, store, wavy


def load_days(warehouse, days):
    for day in days:
        store(warehouse, batch(wavy(24, seed=day), date(2024, 1, 1) + timedelta(days=day)))


def test_compaction_leaves_fewer_files_and_the_same_rows(warehouse, cli, sql, monkeypatch):
    monkeypatch.setattr(manifest, "GRACE_SECONDS", 0)
    monkeypatch.setattr(raw, "LARGEST_PACK_BYTES", 900)
    with monkeypatch.context() as patch:
        patch.setattr(transaction, "LARGEST_FILE_BYTES", 4000)
        load_days(warehouse, range(5))
    query = "FROM prices JOIN revisions USING (start_utc) ORDER BY start_utc"
    before = sql(query)
    assert "5 raw documents were packed" in cli("compact").out
    load_days(warehouse, [0, 5])
    assert "1 raw documents were packed" in cli("compact").out
    cli("compact")

    assert sql(query)[: len(before)] == before
    assert len(list(warehouse.root.glob("tables/prices/DE*"))) == 1
    assert [path.suffix for path in (warehouse.root / "raw").iterdir()] == [".zip"] * 2
    assert cli("verify").status == 0


def flip_a_byte(path):
    content = bytearray(path.read_bytes())
    content[len(content) // 4] ^= 0xFF
    path.write_bytes(content)


def rewrite(warehouse, table, change):
    key = {"zone": "DE-LU", "series": "price"}
    with warehouse.write() as writing:
        writing.rewrite(table, {name: key[name] for name in table.partition_by}, None, change)


DAMAGE = {
    "cannot be read": lambda w: flip_a_byte(next(w.root.glob("tables/prices/DE*"))),
    "No such file": lambda w: next(w.root.glob("tables/revisions/DE*")).unlink(),
    "is missing. It was made-up.csv": lambda w: shutil.rmtree(w.root / "raw"),
    "exactly one current value": lambda w: rewrite(
        w, REVISIONS, lambda r: pa.concat_tables([r, r[:1]])
    ),
    "differ from its observations": lambda w: rewrite(
        w, PRICES, lambda r: r.filter(pc.field("price") > 50)
    ),
}


@pytest.mark.parametrize("expected", DAMAGE)
def test_verify_names_the_damage(warehouse, cli, expected):
    store(warehouse, batch(wavy(2400)))
    DAMAGE[expected](warehouse)
    result = cli("verify")
    assert result.status == 1
    assert expected in result.err


def test_importing_again_mends_the_archive(warehouse, cli):
    load_days(warehouse, [0])
    flip_a_byte(next(warehouse.root.glob("raw/*")))
    cli("compact")
    assert cli("verify").status == 1
    load_days(warehouse, [0])
    cli("compact")
    assert cli("verify").status == 0


def test_a_backup_restored_elsewhere_takes_new_data(warehouse, cli, tmp_path):
    load_days(warehouse, [0])
    archive = shutil.make_archive(str(tmp_path / "backup"), "tar", warehouse.root)
    shutil.rmtree(warehouse.root)
    shutil.unpack_archive(archive, tmp_path / "restored")
    restored = type(warehouse)(tmp_path / "restored")
    assert cli("verify", "--warehouse", restored.root).status == 0
    load_days(restored, [1])
    assert restored.snapshot().read(PRICES).num_rows == 48
