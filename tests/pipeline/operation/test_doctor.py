"""`dayahead doctor`, against the stand-in."""

import re
from dataclasses import replace
from email.utils import formatdate

import pytest

from tests.pipeline.intake.ingestion.support import TODAY, ago
from tests.standin.entsoe import TOKEN
from tests.standin.server import Response, StandIn
from tests.support import batch, store, wavy


@pytest.fixture
def doctor(standin, cli):
    """Gives the exit status, and all output with single spaces."""

    def run(*arguments):
        result = cli("doctor", *arguments)
        assert "Unexpected" not in result.err
        return result.status, re.sub(" +", " ", result.out + result.err)

    return run


def test_every_source_and_series_is_tried_and_nothing_is_stored(standin, doctor, warehouse):
    status, text = doctor("dk1")
    assert status == 0, text
    for source in ("entsoe", "energinet", "nordpool", "smard", "energy_charts"):
        assert f"DK1 price {source} ok 15 {TODAY} 22:45" in text
    assert f"DK1 gas energinet ok 1440 {ago(3)} 23:00" in text
    assert f"DK1 load entsoe ok 15 {TODAY} 08:45" in text
    assert "entsoe and nordpool agree in all 24 hours" in text
    assert "token is set in DAYAHEAD_ENTSOE_TOKEN" in text
    assert re.search(r"clock .* within \d+ s", text)
    asked = [(each.source, each.path, str(each.query)) for each in standin.requests]
    assert len(asked) == len(set(asked)) == 11 + 2 + 3 + 2 + 1
    assert not warehouse.root.exists()


@pytest.mark.parametrize("zone", ["ES", "IT-PUN", "JP-TOKYO", "NP-SYS"])
def test_the_other_sources_pass_too(standin, doctor, zone):
    standin.change("jepx", first_day=ago(3))
    status, text = doctor(zone)
    assert status == 0, text
    assert set(re.findall(rf"(?m)^{zone} \S+ \S+ (\D+) \d+ 20", text)) == {"ok"}
    assert "remarks" not in text


def test_each_kind_of_trouble_is_named(standin, doctor, monkeypatch):
    monkeypatch.delenv("DAYAHEAD_ENTSOE_TOKEN")
    standin.change("nordpool", withheld={TODAY})
    standin.change("smard", shifts={TODAY: 5})
    standin.always("energy_charts", Response("<html>Maintenance</html>", 503))
    status, text = doctor("DK1")
    assert status == 1
    assert "DK1 all entsoe no account" in text
    assert f"DK1 price nordpool late 15 {ago(1)} 22:45" in text
    assert "FAULT: energinet and smard differ in 24 of 48 hours, by up to 5 EUR/MWh" in text
    assert "FAULT: Energy-Charts is unavailable: HTTP 503 (Maintenance)" in text
    assert "Error: The check found faults: DK1 price, energy_charts." in text


def test_it_does_not_outwait_a_rate_limit(standin, doctor, monkeypatch):
    monkeypatch.setenv("DAYAHEAD_ENERGY_CHARTS_RATE", "0.1")
    status, text = doctor("FR", "--source", "energy_charts")
    assert (status, len(standin.requests)) == (0, 1)
    assert "FR price energy_charts ok" in text
    assert "FR load energy_charts not asked" in text


def test_no_secret_is_shown_though_a_reply_quotes_them_all(standin, doctor, monkeypatch):
    address = standin.url.replace("//", "//anna:in-the-url@")
    monkeypatch.setenv("DAYAHEAD_ENTSOE_URL", f"{address}/entsoe")
    with StandIn() as proxy:
        monkeypatch.setenv("http_proxy", proxy.url.replace("//", "//bert:pw%2F7@"))
        for name in ("NO_PROXY", "no_proxy"):
            monkeypatch.delenv(name)
        echo = f"{TOKEN} in-the-url pw/7"
        proxy.always(
            "entsoe",
            lambda request: Response(f"{echo} {request.headers['Proxy-Authorization']}", 401),
        )
        status, text = doctor("NL", "--source", "entsoe")
    assert (status, len(proxy.requests)) == (1, 1)
    assert "HTTP 401 ([redacted] [redacted] [redacted] Basic [redacted])" in text
    assert f"proxy {proxy.url} for entsoe" in text
    assert not re.search(f"{TOKEN}|in-the-url|anna|bert|pw", text)


def test_a_wrong_clock_is_a_fault(standin, doctor):
    long_ago = {"Date": formatdate(1e9, usegmt=True)}
    standin.always("smard", lambda request: replace(standin.usual(request), headers=long_ago))
    status, text = doctor("NL", "--source", "smard")
    assert status == 1
    assert re.search(r"clock FAULT: .* minutes ahead of the services'", text)


def test_a_warehouse_is_described_and_left_as_it_is(doctor, warehouse):
    def files():
        return {path: path.read_bytes() for path in warehouse.root.rglob("*") if path.is_file()}

    store(warehouse, batch(wavy(24)))
    before = files()
    assert "DE-LU has prices to 2024-01-01" in doctor("DE-LU", "--source", "energinet")[1]
    assert files() == before
    (warehouse.root / "zones.toml").write_text("[")
    status, text = doctor("NL", "--source", "smard")
    assert status == 1
    assert re.search("(?s)warehouse FAULT: .*zones.toml.*NL price smard ok", text)


def test_a_zone_without_a_source_asks_for_no_token(standin, doctor, monkeypatch):
    monkeypatch.delenv("DAYAHEAD_ENTSOE_TOKEN")
    status, text = doctor("GB")
    assert (status, standin.requests) == (0, [])
    assert "None of these sources has its current prices" in text
    assert "TOKEN" not in text
