import json
import shutil
import tarfile
from datetime import UTC, datetime, timedelta
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from dayahead import frames
from dayahead.markets import clock
from dayahead.markets.zones import builtin_zones, new_zone
from dayahead.pipeline.operation.compaction import compact
from dayahead.store.warehouse import Warehouse
from tests.stored_forecasts import DAY, Banded, issue, store_prices
from tests.support import batch, contents, store, wavy

TOKEN = "0123456789abcdef"


def ask(client, path, **parameters):
    reply = client.get(path, params={"zone": "DE-LU"} | parameters)
    assert reply.status_code == 200, reply.text
    return reply.json()


@pytest.mark.parametrize("days", [{}, {"start": "2024-09-01", "end": "2024-10-27"}])
def test_the_curve_is_the_view_from_memory_and_from_the_files(visit, filled, days):
    found = pd.DataFrame(ask(visit(filled), "curve", **days)["intervals"])
    query = "FROM price_curve WHERE delivery_day BETWEEN ? AND ? ORDER BY start_utc"
    span = [days.get("start", "2024-10-26"), days.get("end", "2030-01-01")]
    view = frames.query(query, span, warehouse=filled.root)
    assert pd.to_datetime(found["start_utc"]).tolist() == view["start_utc"].tolist()
    for column in "price", "p05", "p25", "p75", "p95":
        np.testing.assert_array_equal(found[column], view[column])
    for column in "kind", "model", "imputed":
        pd.testing.assert_series_equal(found[column], view[column])


def test_percentiles_odds_spikes_and_error_are_those_of_the_views(visit, filled):
    client = visit(filled)

    def view(query):
        return frames.query(query, warehouse=filled.root)

    odds = view(f"FROM price_probabilities WHERE delivery_day - horizon + 1 = '{DAY}' ORDER BY 6")
    percentiles = ask(client, "percentiles", unit="ct/kWh")["intervals"]
    found = np.array([each["percentiles"] for each in percentiles])
    np.testing.assert_allclose(10 * found, np.stack(odds["percentiles"]), atol=1e-8)
    spikes = ask(client, "spikes", start="2024-06-01")
    for column in "negative_probability", "spike_probability", "spike_threshold":
        assert [each[column] for each in spikes["odds"]] == pytest.approx(odds[column].tolist())
    events = view("FROM spike_events ORDER BY start_utc")["price"].tolist()
    assert [event["price"] for event in spikes["events"]] == events != []
    errors = view("""SELECT avg(abs(error)) AS mae FROM forecast_errors
        WHERE model = 'banded' AND horizon = 1 AND delivery_day > DATE '2024-10-26' - 28""")
    assert ask(client, "health")["zones"][0]["recent_error"] == {
        "model": "banded",
        "mae": pytest.approx(errors["mae"][0]),
        "days": 28,
        "backfilled_days": 28,
    }


def test_the_feeds_agree_over_a_day_of_25_hours(visit, filled):
    client, tariff = visit(filled), {"surcharge": 0.15, "tax": 0.19}
    prices = [(row["price"] / 1000 + 0.15) * 1.19 for row in ask(client, "curve")["intervals"]]
    evcc, emhass = ask(client, "feeds/evcc", **tariff), ask(client, "feeds/emhass", **tariff)
    assert [rate["value"] for rate in evcc] == pytest.approx(prices, abs=5e-6)
    assert [rate["start"] for rate in evcc[1:]] == [rate["end"] for rate in evcc[:-1]]
    assert (evcc[0]["start"], evcc[-1]["end"]) == ("2024-10-25T22:00:00Z", "2024-10-28T23:00:00Z")
    assert emhass == {rate["start"]: rate["value"] for rate in evcc}
    assert ask(client, "feeds/home-assistant", **tariff) == {
        "zone": "DE-LU",
        "unit": "EUR/kWh",
        "price": evcc[11]["value"],
        "start": evcc[0]["start"],
        "minutes": 60,
        "auction_until": "2024-10-26T22:00:00Z",
        "prices": list(emhass.values()),
    }


def test_a_sensor_has_equal_steps_and_fits_in_16_kb(visit, warehouse, at):
    at("2024-01-01 00:50")
    zone = builtin_zones()["JP-TOKYO"]
    store(warehouse, batch(wavy(24), zone=zone))
    later = batch(wavy(96 * 12), pd.Timestamp("2024-01-02").date(), zone=zone, minutes=15)
    store(warehouse, later)
    client, dearest = visit(warehouse), {"surcharge": -9999.12345, "tax": 0.99}
    feed = ask(client, "feeds/home-assistant", zone="jp-tokyo")
    assert (feed["unit"], feed["minutes"], feed["price"]) == ("JPY/kWh", 15, wavy(24)[9])
    assert feed["prices"][:97] == [*wavy(24).repeat(4), later.value[0]]
    feed = ask(client, "feeds/home-assistant", zone="JP-TOKYO", **dearest)
    assert len(feed["prices"]) == 9 * 96
    assert len(json.dumps(feed)) < 16_000


def test_a_commit_shows_at_once_and_only_then_does_the_tag_change(visit, market, monkeypatch):
    client, address = visit(market), "curve?zone=DE-LU"
    held = {"if-none-match": client.get(address).headers["etag"]}
    store(market, batch(wavy(24), zone=builtin_zones()["FR"]))
    issue(market, Banded(shift=1), DAY - timedelta(days=60))
    compact(market)
    assert client.get(address, headers=held).status_code == 304
    with monkeypatch.context() as later:
        later.setattr(clock, "now", lambda: datetime.now(UTC))
        issue(market, "persistence", DAY, horizon=3)
    assert len(client.get(address, headers=held).json()["intervals"]) == 24 + 25 + 24 + 24
    store(market, batch(wavy(25), DAY))
    reply = client.get(address, headers=held)
    assert [row["price"] for row in reply.json()["intervals"][24:49]] == wavy(25).tolist()
    assert [zone["zone"] for zone in client.get("zones").json()] == ["DE-LU", "FR"]


def test_what_is_late_follows_the_clock(visit, filled, at, tmp_path):
    (tmp_path / "s.toml").write_text("[zones.DE-LU]\n[zones.FR]")
    client = visit(filled, tmp_path / "s.toml")

    def told(time):
        at(time)
        return [each["message"] for each in ask(client, "health")["zones"][0]["problems"]]

    assert told("2024-10-26 14:14") == []
    assert told("2024-10-26 14:15") == ["The auction's prices for 2024-10-27 have not come."]
    assert told("2024-10-27 10:50")[1:] == [
        "The forecast for 2024-10-28 is an earlier one, made 2 days ahead."
    ]
    assert told("2024-10-29 09:00")[1:] == ["There is no forecast for 2024-10-29."]
    assert client.get("feeds/evcc?zone=DE-LU").status_code == 404
    assert "Not tomorrow: Sun 2024-10-27" in client.get("http://localhost/").text
    health = client.get("health").json()
    assert (health["status"], health["zones"][1]["zone"]) == ("late", "FR")


def test_a_stand_in_and_a_forecast_made_from_less_are_degraded(visit, warehouse, at):
    at("2024-10-25 08:00")
    store_prices(warehouse, DAY - timedelta(days=35), DAY - timedelta(days=2))
    for model in Banded(), "naive":
        issue(warehouse, model, DAY - timedelta(days=2), daily=True)
    at("2024-10-26 08:00")
    issue(warehouse, "naive", DAY, daily=True)
    problems = ask(visit(warehouse), "health")["zones"][0]["problems"]
    assert [each["kind"] for each in problems] == ["late"] * 2 + ["degraded"] * 3
    assert problems[2]["message"] == "naive stands in for banded."
    assert problems[3]["message"].startswith("naive: ")
    assert problems[4]["message"] == "Missing prices of 2024-10-26 are filled in."


def test_refusals_name_their_cause(visit, market):
    store(market, batch(wavy(24), DAY, zone=(bare := new_zone("BARE", "UTC"))), zone=bare)
    client = visit(market)
    for address, status, cause in [
        ("curve", 422, "zone: Field required"),
        ("curve?zone=DE-LX", 404, "The nearest is 'DE-LU'"),
        ("curve?zone=NL", 404, "NL has no prices"),
        ("curve?zone=DE-LU&start=2024-01-01&end=2024-04-02", 422, "at most 92 days"),
        ("curve?zone=DE-LU&start=2024-01-02&end=2024-01-01", 422, "before the start"),
        ("spikes?zone=DE-LU&start=9999-12-31", 422, "start: days lie in"),
        ("curve?zone=DE-LU&timezone=../../etc", 422, "Unknown time zone"),
        ("percentiles?zone=DE-LU&unit=USD/MWh", 422, "cannot be given in"),
        ("feeds/evcc?zone=DE-LU&surchage=0.1", 422, "surchage: Extra inputs"),
        ("feeds/evcc?zone=DE-LU&tax=19", 422, "tax: Input should be less"),
        ("feeds/emhass?zone=DE-LU&surcharge=nan", 422, "surcharge: Input should be a finite"),
        ("feeds/emhass?zone=BARE", 422, "cannot be converted"),
    ]:
        reply = client.get(address)
        assert reply.status_code == status, address
        assert cause in reply.json()["detail"]
    assert ask(client, "curve", start="2030-01-01", hourly=True, unit="kWh")["intervals"] == []
    assert client.post("curve?zone=DE-LU").status_code == 405


def test_the_token_is_asked_for_everywhere(visit, tmp_path):
    warehouse = Warehouse(tmp_path / "none")
    client = visit(warehouse, token=TOKEN)
    for path in "/", "/docs", "/site.css", "/api/v1/openapi.json", "/api/v1/health":
        address = f"http://localhost{path}"
        for wrong in "", f"Bearer {TOKEN}x", "Bearer", "Basic ???", TOKEN:
            assert client.get(address, headers={"authorization": wrong}).status_code == 401
        assert client.get(address, headers={"authorization": f"bearer {TOKEN}"}).status_code == 200
        assert client.head(address, auth=("anyone", TOKEN)).status_code == 200
    assert not warehouse.root.exists()


def test_nothing_is_written_though_the_catalogue_is_stale(visit, market, tmp_path):
    moved = Warehouse(tmp_path / "it's [moved]*")
    store(market, batch(wavy(24), zone=builtin_zones()["FR"]))
    shutil.copytree(market.root, moved.root)
    shutil.rmtree(moved.root / "tables" / "scheduled_models")
    before, client = contents(moved.root), visit(moved)
    assert len(ask(client, "curve")["intervals"]) == 73
    assert "DE-LU day-ahead prices" in client.get("http://localhost/report?zone=DE-LU").text
    # The report has replaced views, but only its own.
    assert [row["price"] for row in ask(client, "curve", zone="FR")["intervals"]] == [*wavy(24)]
    assert contents(moved.root) == before


def test_a_damaged_warehouse_shows_no_path_and_an_old_one_is_left_alone(visit, market, tmp_path):
    [damaged] = (market.root / "tables" / "prices").glob("DE-LU.*")
    damaged.write_bytes(b"PAR1")
    client = visit(market)
    assert client.get("curve?zone=DE-LU").status_code == 503
    assert "cannot be read" in client.get("http://localhost/").text
    (market.root / "zones.toml").write_text("[broken")
    reply = client.get("zones")
    assert (reply.status_code, str(tmp_path) in reply.text) == (503, False)
    (market.root / "zones.toml").unlink()
    assert client.get("zones").status_code == 200

    with tarfile.open(Path(__file__).parents[1] / "record" / "format-1.tar.xz") as archive:
        archive.extractall(tmp_path / "old", filter="data")
    before = contents(tmp_path / "old")
    assert visit(Warehouse(tmp_path / "old" / "warehouse")).get("zones").status_code == 503
    assert contents(tmp_path / "old") == before
