import pytest
from prefect.blocks.system import Secret

from tests.pipeline.intake.ingestion.support import TODAY, TOMORROW, ago, stored, true
from tests.standin.entsoe import TOKEN
from tests.standin.server import Response

pytestmark = pytest.mark.usefixtures("prefect_server")


def test_run_on_an_empty_warehouse_needs_no_account(standin, cli, sql, monkeypatch):
    monkeypatch.delenv("DAYAHEAD_ENTSOE_TOKEN")
    result = cli("run", "DE-LU")
    assert result.status == 0, result.err
    assert f"DE-LU, {TOMORROW:%A %Y-%m-%d}" in result.out
    assert {request.source for request in standin.requests} == {"smard", "energinet"}
    counts = sql(f"""
        SELECT count(price) AS n FROM forecasts
        WHERE delivery_day = '{TOMORROW}' AND model LIKE 'arx-j-cj%'
    """)
    assert counts == [{"n": 96}]


def test_one_zone_that_fails_does_not_stop_the_other(standin, cli, warehouse):
    standin.script("smard", Response("Maintenance", 503))
    result = cli("ingest", "fr", "NL", "--source", "smard", "--start", ago(1), "--end", TODAY)
    assert (result.status, result.out) == (1, "")
    assert "NL price from smard: 192 new" in result.err
    assert result.err.count("SMARD is unavailable") == 1
    assert "Traceback" not in result.err
    assert stored(warehouse) == true(ago(1), TODAY, "NL")


def test_the_token_can_come_from_a_secret_block(standin, cli, warehouse, monkeypatch):
    monkeypatch.delenv("DAYAHEAD_ENTSOE_TOKEN")
    Secret(value=TOKEN).save("dayahead-entsoe-token", overwrite=True)
    try:
        result = cli("ingest", "PT", "--source", "entsoe", "--start", TOMORROW)
    finally:
        Secret.delete("dayahead-entsoe-token")
    assert result.status == 0, result.err
    assert TOKEN not in result.err
    assert stored(warehouse, "load_forecast") == true(TOMORROW, TOMORROW, "PT", "load_forecast")
