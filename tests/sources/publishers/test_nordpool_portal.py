import json
from datetime import date, timedelta

import pytest

from dayahead.errors import UnreadableError
from dayahead.markets.zones import builtin_zones
from dayahead.network.outcomes import Outage, OutsideFreeWindow
from dayahead.network.settings import Settings
from dayahead.sources.publishers.nordpool import PUBLISHER
from tests.pipeline.intake.ingestion.support import ago
from tests.sources.support import names, only, read, rows
from tests.standin import nordpool
from tests.standin.fixtures import NOW
from tests.standin.market import Market, true_values
from tests.standin.server import Response

MARKET = Market(ahead_of_time=True)
DAY = date(2025, 11, 10)
TOMORROW = NOW.date() + timedelta(days=1)


def prices(*areas, **changes):
    return nordpool.prices(MARKET, list(areas or ["FI"]), DAY) | changes


def read_json(payload, name="file", **options):
    return read(json.dumps(payload), name, **options)


@pytest.mark.parametrize(("zone", "area"), [("DE-LU", "GER"), ("RO", "TEL"), ("NP-SYS", "SYSTEM")])
def test_zones_are_asked_for_under_the_portals_names_and_in_euros(standin, download, zone, area):
    (batch,) = download("nordpool", zone, "price", DAY, DAY)
    assert {area, "EUR"} <= set(standin.requests[0].query.values())
    assert (batch.zone, batch.unit) == (zone, "EUR/MWh")
    assert batch.value.tolist() == true_values(zone, "price", batch.start_utc).tolist()


def test_a_finnish_day_is_the_central_european_day_in_utc(download):
    (batch,) = download("nordpool", "FI", "price", DAY, DAY)
    assert [row[0] for row in rows(batch)[::95]] == ["2025-11-09T23:00", "2025-11-10T22:45"]


@pytest.mark.parametrize("zone", ["SE3", "NP-SYS"])
def test_days_keep_their_own_length_and_resolution(download, zone):
    switch = download("nordpool", zone, "price", date(2025, 9, 30), date(2025, 10, 1))
    autumn = download("nordpool", zone, "price", date(2025, 10, 26), date(2025, 10, 26))
    shapes = [(len(batch), set(batch.minutes)) for batch in switch + autumn]
    assert shapes == [(24, {60}), (96, {15}), (100, {15})]


def test_the_spring_day_has_92_quarter_hours():
    assert len(read_json(nordpool.prices(MARKET, ["FI"], date(2026, 3, 29))).batches[0]) == 92


@pytest.mark.parametrize("zone", ["SE3", "NP-SYS"])
def test_unpublished_prices_are_no_values(standin, download, zone):
    assert download("nordpool", zone, "price", TOMORROW, TOMORROW) == []
    assert len(standin.requests) == 1


@pytest.mark.parametrize("cell", [float("inf"), float("nan"), "Infinity", True])
def test_a_price_that_is_not_finite_is_rejected(standin, download, cell):
    reply = prices()
    reply["multiAreaEntries"][0]["entryPerArea"]["FI"] = cell
    reply["multiAreaEntries"][1]["entryPerArea"]["FI"] = None
    standin.script("nordpool", Response.of_json(reply))
    (batch,) = download("nordpool", "FI", "price", DAY, DAY)
    assert (len(batch), [row.rule for row in batch.rejected]) == (94, ["not_a_number"])


REFUSED = Response("", 401)


def fetched_until_refused(first, last):
    documents = []
    with PUBLISHER.connect(Settings()) as client, pytest.raises(OutsideFreeWindow) as refusal:
        documents.extend(PUBLISHER.fetch(client, builtin_zones()["FI"], "price", first, last))
    return documents, str(refusal.value)


def test_history_past_two_months_is_explained_and_not_asked_for(standin):
    oldest = PUBLISHER.free_window_start(builtin_zones()["FI"])
    documents, message = fetched_until_refused(date(2020, 1, 1), oldest)
    assert len(documents) == len(standin.requests) == 1
    assert "outside the free window" in message
    assert "two months" in message


def test_a_window_that_has_shrunk_does_not_stop_the_later_days(standin, monkeypatch):
    monkeypatch.setenv("DAYAHEAD_HTTP_RETRIES", "3")
    monkeypatch.setattr("tests.standin.nordpool.OPEN_DAYS", 40)
    documents, message = fetched_until_refused(ago(42), ago(39))
    assert (len(documents), len(standin.requests)) == (2, 5)
    assert f"{ago(41)} or before" in message


@pytest.mark.parametrize(
    ("age", "replies", "requests"),
    [(3, [REFUSED], 1), (50, [REFUSED, REFUSED], 2), (50, [None, REFUSED], 2)],
    ids=["a recent day", "an old day and today", "after an older day was served"],
)
def test_any_other_401_is_not_blamed_on_the_window(standin, download, age, replies, requests):
    standin.script("nordpool", *replies)
    with pytest.raises(Outage, match=r"HTTP 401.*firewall"):
        download("nordpool", "FI", "price", ago(age), ago(0))
    assert len(standin.requests) == requests


def test_preliminary_prices_wait_until_they_are_final():
    states = [{"state": "Final", "areas": ["FI"]}, {"state": "Preliminary", "areas": ["SE3"]}]
    reading = read_json(prices("FI", "SE3", areaStates=states))
    assert names(reading) == [("FI", "price")]
    assert "SE3's Preliminary" in reading.notes[0]


def test_the_currency_is_kept_and_other_areas_are_passed_over():
    reply = json.dumps(prices("NO1", "SE3", currency="NOK")).replace('"SE3"', '"UK"')
    reading = read(reply)
    assert [(batch.zone, batch.unit) for batch in reading.batches] == [("NO1", "NOK/MWh")]
    assert "UK" in reading.notes[0]


def test_numbers_saved_as_text_are_numbers():
    reply = prices()
    reply["multiAreaEntries"][0]["entryPerArea"]["FI"] = "-12.50"
    assert read_json(reply).batches[0].value[0] == -12.5


def test_an_intraday_auction_is_never_the_price():
    assert names(read_json(prices(market="SIDC_IntradayAuction1"))) == [("FI", "intraday_price")]


def test_the_paid_api_lists_areas():
    span = {"deliveryStart": "2024-07-01T22:00:00Z", "deliveryEnd": "2024-07-02T01:00:00+02:00"}
    area = {"market": "DayAhead", "currency": "EUR", "prices": [span | {"price": -1.5}]}
    reply = [
        area | {"deliveryArea": "SE4", "status": "Final"},
        area | {"deliveryArea": "FI", "status": "Preliminary"},
    ]
    assert rows(only(read_json(reply), "price")) == [("2024-07-01T22:00", 60, -1.5)]


@pytest.mark.parametrize("series", ["load_forecast", "wind_forecast", "solar_forecast"])
def test_forecasts_are_fetched_in_megawatts(download, series):
    (batch,) = [b for b in download("nordpool", "DK1", series, DAY, DAY) if b.series == series]
    assert (batch.unit, len(batch)) == ("MW", 96)
    assert batch.value.tolist() == true_values("DK1", series, batch.start_utc).tolist()


def test_wind_without_its_offshore_part_is_missing_and_not_smaller():
    reply = nordpool.production(MARKET, "DK1", DAY)
    del reply["content"][0]["forecastByType"]["WindOffshore"]
    reply["content"][1]["forecastByType"]["WindOffshore"]["dayAheadPrognosis"] = None
    reply["content"][2]["forecastByType"] = {}
    assert len(only(read_json(reply), "wind_forecast")) == 93


def test_actual_wind_is_no_forecast():
    reply = nordpool.production(MARKET, "DK1", DAY)
    for row in reply["content"]:
        del row["forecastByType"]
        row["byType"] = {"WindOnshore": 30, "WindOffshore": 12.5, "Biomass": 7}
    (batch,) = read_json(reply).batches
    assert (batch.series, set(batch.value)) == ("wind", {42.5})


def test_saved_consumption_must_be_said_to_be_actual_or_forecast():
    reply = nordpool.consumption(MARKET, "DK1", DAY)
    with pytest.raises(UnreadableError, match="--column volume=load"):
        read_json(reply)
    assert names(read_json(reply, columns=(("volume", "load"),))) == [("DK1", "load")]
    assert names(read_json(reply, "ConsumptionPrognoses.json")) == [("DK1", "load_forecast")]


def test_energy_per_quarter_hour_becomes_power():
    reply = nordpool.consumption(MARKET, "DK1", DAY) | {"unit": "MWh"}
    batch = only(read_json(reply, "prognosis.json"), "load_forecast")
    assert batch.value[0] == 4 * reply["multiAreaEntries"][0]["entryPerArea"]["DK1"]["volume"]


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("<!DOCTYPE html><title>Just a moment</title>", "HTML page"),
        ("", "empty"),
        ("OK", "not a JSON object"),
        (json.dumps(prices())[:900], "truncated"),
        (json.dumps({"data": {"Rows": []}}), r"unknown shape.*\(data\)"),
        (json.dumps(prices(multiAreaEntries={})), "not a list"),
        (json.dumps(prices(market="N2EX_DayAhead")), "not the coupled day-ahead auction"),
        (json.dumps(prices()).replace("entryPerArea", "prices"), "entryPerArea"),
        (json.dumps(prices()).replace(":00Z", ":00"), r"\[0\].deliveryStart.*offset"),
        (json.dumps(prices()).replace("09T23:15", "09T23:05"), "lasts 5 minutes"),
        (json.dumps(prices("SE3")), "holds SE3, and not FI"),
    ],
    ids=range(11),
)
def test_a_replaced_api_fails_loudly(standin, download, body, message):
    standin.script("nordpool", Response(body))
    with pytest.raises(UnreadableError, match=message):
        download("nordpool", "FI", "price", DAY, DAY)
