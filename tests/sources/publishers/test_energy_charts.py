import json
from datetime import date

import pytest

from dayahead.errors import UnreadableError
from dayahead.network.outcomes import Outage
from tests.sources.support import names, only, read, rows
from tests.standin.server import Response

CHANGE = 1759269600  # 2025-09-30T22:00Z, when quarter-hours began
DAY = date(2025, 11, 4)


def reply(minutes, **fields):
    return json.dumps({"unix_seconds": [CHANGE + 60 * m for m in minutes], **fields})


def price_reply(minutes, values=None, **fields):
    return reply(minutes, **{"price": values or minutes, "unit": "EUR / MWh", **fields})


def test_the_step_changes_at_midnight_and_a_gap_lengthens_nothing():
    batch = only(read(price_reply([-180, -60, 0, 15, 60, 1440]), zone="FR"), "price")
    assert batch.minutes.tolist() == [60, 60, 15, 15, 15, 15]


def test_null_is_missing_and_infinity_is_rejected():
    text = price_reply([0, 15, 30, 45], [1.5, None, float("inf"), True])
    batch = only(read(text, zone="FR"), "price")
    assert rows(batch) == [("2025-09-30T22:00", 15, 1.5)]
    assert len(batch.rejected) == 2


def test_the_zone_is_never_guessed():
    with pytest.raises(UnreadableError, match="--zone"):
        read(price_reply([0, 15]))


def test_terms_and_deprecation_reach_the_user():
    notes = read(price_reply([0, 15], deprecated=True, license_info="Private"), zone="FI").notes
    assert "removed" in notes[0]
    assert "Private" in notes[1]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (price_reply([0, 15], [1]), "not a list of 2 values"),
        (price_reply([0, 15], unit="ct/kWh"), "no price per MWh"),
        (price_reply([0, 1440]), "minutes apart"),
        (price_reply([0, 7]), "no start of a quarter-hour"),
        (price_reply([0, 15])[:-20], "truncated"),
        (reply([0, 15], data=[1, 2]), "no price, forecast_values"),
        (
            reply([0, 15], forecast_values=[1, 2], production_type="load", forecast_type="current"),
            "forecast_type 'current'",
        ),
    ],
)
def test_an_unknown_shape_is_refused(text, message):
    with pytest.raises(UnreadableError, match=message):
        read(text, zone="FR")


def test_a_forecast_that_does_not_say_what_it_is_takes_the_users_word():
    stated = (("forecast_values", "load_forecast"),)
    reading = read(reply([0, 15], forecast_values=[1, 2]), zone="FR", columns=stated)
    assert names(reading) == [("FR", "load_forecast")]


def test_the_day_ahead_forecast_is_asked_for_on_the_markets_clock(standin, download):
    download("energy_charts", "FI", "wind_forecast", DAY, DAY)
    assert [request.query for request in standin.requests] == [
        {
            "country": "fi",
            "production_type": "wind_onshore",
            "forecast_type": "day-ahead",
            "start": "2025-11-03T23:00Z",
            "end": "2025-11-04T22:59Z",
        }
    ]


def test_404_is_no_data_unless_it_is_a_web_page(standin, download):
    standin.script("energy_charts", Response("no content", 404), Response("<html>Gone</html>", 404))
    assert download("energy_charts", "FR", "price", DAY, DAY) == []
    with pytest.raises(Outage):
        download("energy_charts", "FR", "price", DAY, DAY)


def test_onshore_alone_is_not_the_wind_forecast(standin, download):
    standin.script("energy_charts", None, Response("no content", 404))
    assert download("energy_charts", "DE-LU", "wind_forecast", DAY, DAY) == []


@pytest.mark.parametrize(
    ("refusal", "requests"),
    [(None, 1), (Response(status=504), 3), (Response(status=422), 3), (Response("none", 404), 3)],
)
def test_years_are_asked_for_at_once_and_else_one_by_one(
    standin, download, monkeypatch, refusal, requests
):
    monkeypatch.setenv("DAYAHEAD_HTTP_RETRIES", "3")
    standin.change("energy_charts", first_day=date(2025, 1, 1))
    standin.script("energy_charts", refusal)
    batches = download("energy_charts", "FR", "price", date(2024, 1, 1), date(2025, 1, 3))
    assert (sum(map(len, batches)), len(standin.requests)) == (3 * 24, requests)
