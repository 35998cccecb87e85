import logging

import pytest

from dayahead.network.outcomes import BadCredentials, Outage, UnknownShape
from tests.pipeline.intake.ingestion.support import TODAY, ago, archived, query, stored, true
from tests.standin.entsoe import TOKEN, acknowledgement
from tests.standin.server import Response

ENTITIES = '<?xml version="1.0"?><!DOCTYPE d [<!ENTITY a "aa">]><Publication_MarketDocument/>'


@pytest.fixture(autouse=True)
def entsoe_alone(standin, monkeypatch):
    monkeypatch.setenv("DAYAHEAD_SOURCES", "entsoe")


@pytest.mark.parametrize(
    ("damage", "outcome", "message"),
    [
        (lambda body: body[: len(body) // 2], UnknownShape, "truncated"),
        (lambda body: "<!DOCTYPE html><html>Sorry</html>", Outage, "web page"),
        (lambda body: ENTITIES, UnknownShape, "entities"),
        (lambda body: '{"prices": []}', UnknownShape, "not an ENTSO-E market document"),
    ],
)
def test_a_reply_that_cannot_be_read_is_archived_and_none_of_it_stored(
    standin, daily, warehouse, damage, outcome, message
):
    standin.always("entsoe", lambda request: Response(damage(standin.usual(request).body)))
    with pytest.raises(outcome, match=message):
        daily()
    assert archived(warehouse) == [damage(standin.usual(standin.requests[0]).body).encode()]
    assert stored(warehouse) == []


def test_one_bad_reply_does_not_block_the_later_ones_nor_count_as_empty(standin, daily, warehouse):
    standin.script("entsoe", Response("<Publication_MarketDocument>"))
    assert "unknown shape" in daily(price=40)
    assert stored(warehouse) == true(ago(11), TODAY)
    daily(price=40)
    assert stored(warehouse) == true(ago(39), TODAY)


def test_an_oversize_reply_stores_nothing(standin, daily, warehouse):
    standin.always("entsoe", Response(headers={"Content-Length": str(2**30)}))
    with pytest.raises(UnknownShape, match="over 64 MiB"):
        daily()
    assert not warehouse.root.exists()


def test_an_unreadable_index_is_archived_too(standin, daily, warehouse, monkeypatch):
    monkeypatch.setenv("DAYAHEAD_SOURCES", "smard")
    standin.always("smard", Response('{"weeks": []}'))
    with pytest.raises(UnknownShape, match="timestamps"):
        daily()
    assert archived(warehouse) == [b'{"weeks": []}']


def test_a_bad_token_is_tried_once_and_named_as_the_cause(standin, daily, monkeypatch):
    monkeypatch.setenv("DAYAHEAD_ENTSOE_TOKEN", "not the token")
    with pytest.raises(BadCredentials, match="Check DAYAHEAD_ENTSOE_TOKEN"):
        daily(price=5, load=5)
    assert len(standin.requests) == 1


def test_the_token_is_in_no_log_note_table_or_archive(standin, daily, warehouse, caplog):
    def echo(request):
        return Response(standin.usual(request).body.replace("<type>", f"<!-- {TOKEN} --><type>"))

    caplog.set_level(logging.DEBUG)
    refusal = acknowledgement(f"Bad request from {TOKEN}", 400)
    standin.script("entsoe", echo, refusal, Response(f"Who is {TOKEN}?", 401))
    notes = daily(price=2, load=2, load_forecast=2)
    assert notes.count("[redacted]") == 2
    files = [path for path in warehouse.root.rglob("*") if path.is_file()]
    tables = [query(warehouse, f"FROM '{path}'") for path in files if path.suffix == ".parquet"]
    contents = [path.read_bytes() for path in files]
    assert len(archived(warehouse)) == 2
    assert TOKEN not in str([notes, caplog.text, tables, contents, archived(warehouse)])
