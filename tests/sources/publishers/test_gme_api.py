import json
import logging
import traceback
from datetime import date, timedelta

import pytest

from dayahead.errors import DayaheadError, UnreadableError
from dayahead.markets import clock
from dayahead.markets.zones import builtin_zones
from dayahead.network.outcomes import BadCredentials, MissingCredentials, Outage, UnknownShape
from dayahead.network.settings import Settings
from dayahead.sources.publishers.gme import PUBLISHER
from tests.standin import gme
from tests.standin.fixtures import NOW
from tests.standin.server import Response

DAY = date(2025, 11, 10)


def paths(standin):
    return [request.path for request in standin.requests]


def test_requests_are_split_at_the_switch_and_kept_within_the_quota(standin, download):
    batches = download("gme", "IT-NORD", "price", date(2025, 9, 17), date(2025, 10, 4))
    bodies = [request.json() for request in standin.requests[1:]]
    assert [(b["IntervalStart"], b["IntervalEnd"], *b["Attributes"].values()) for b in bodies] == [
        (20250917, 20250928, "PT60"),
        (20250929, 20250930, "PT60"),
        (20251001, 20251003, "PT15"),
        (20251004, 20251004, "PT15"),
    ]
    assert [len(batch) for batch in batches] == [12 * 24, 2 * 24, 3 * 96, 96]
    assert {batch.zone for batch in batches} == {"IT-NORD"}


def test_one_reply_serves_all_zones(standin):
    with PUBLISHER.connect(Settings()) as client:
        for code in ("IT-NORD", "IT-SUD"):
            (document,) = PUBLISHER.fetch(client, builtin_zones()[code], "price", DAY, DAY)
            assert document.context["zone"] == code
    assert paths(standin) == ["/Auth", "/RequestData"]


def test_tomorrow_is_simply_absent_before_the_auction(download):
    today = NOW.date()
    (batch,) = download("gme", "IT-PUN", "price", today, today + timedelta(days=1))
    assert set(clock.delivery_days(batch.start_utc, "Europe/Rome").tolist()) == {today}


def test_a_reply_that_says_no_data_has_no_values(standin, download):
    standin.script("gme", None, Response.of_json({"resultRequest": "No data found"}))
    assert download("gme", "IT-PUN", "price", DAY, DAY) == []


@pytest.mark.parametrize("spell", [str.lower, str.upper])
def test_keys_match_in_any_case(standin, download, spell):
    def respelt(entry):
        return {spell(key): cell for key, cell in entry.items()}

    found = [respelt(row) for row in gme.rows(standin.markets["gme"], DAY, DAY, 15)]
    login = respelt({"Success": True, "Token": gme.TOKEN})
    standin.script("gme", Response.of_json(login), Response.of_json(respelt(gme.reply(found))))
    assert len(download("gme", "IT-PUN", "price", DAY, DAY)[0]) == 96


@pytest.mark.parametrize("status", [401, 403])
def test_an_expired_token_leads_to_one_new_login(standin, download, status):
    standin.script("gme", None, Response("", status))
    assert len(download("gme", "IT-PUN", "price", DAY, DAY)[0]) == 96
    assert paths(standin) == ["/Auth", "/RequestData"] * 2


def test_a_second_refusal_is_bad_credentials(standin, download):
    standin.script("gme", None, Response("", 401), None, Response("", 401))
    with pytest.raises(BadCredentials):
        download("gme", "IT-PUN", "price", DAY, DAY)
    assert len(standin.requests) == 4


def test_a_login_refused_with_status_200_mentions_that_passwords_expire(download, monkeypatch):
    monkeypatch.setenv("DAYAHEAD_GME_PASSWORD", "an-expired-password")
    with pytest.raises(BadCredentials, match=r"Wrong credentials.*six months"):
        download("gme", "IT-PUN", "price", DAY, DAY)


def test_without_an_account_nothing_is_asked(standin, download, monkeypatch):
    monkeypatch.delenv("DAYAHEAD_GME_PASSWORD")
    with pytest.raises(MissingCredentials, match="DAYAHEAD_GME_PASSWORD"):
        download("gme", "IT-PUN", "price", DAY, DAY)
    assert standin.requests == []


@pytest.mark.parametrize(
    "reply", [Response("", 500), Response.of_json({"ResultRequest": "Hourly limit exceeded"})]
)
def test_a_spent_quota_is_an_outage_that_says_so(standin, download, reply):
    standin.script("gme", None, reply)
    with pytest.raises(Outage, match="quota"):
        download("gme", "IT-PUN", "price", DAY, DAY)


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("<html><title>Manutenzione</title></html>", "HTML page"),
        (json.dumps(gme.reply([]))[:-20], "truncated"),
        (json.dumps({"Rows": []}), "unknown shape"),
        (json.dumps({"ResultRequest": "Unknown segment"}), "refused.*Unknown segment"),
        (json.dumps({"ContentResponse": "not base64!"}), "not base64"),
        (json.dumps({"ContentResponse": gme.reply([])["ContentResponse"][:80]}), "truncated"),
        (json.dumps(gme.reply({"rows": []})), "not a list of rows"),
        (json.dumps(gme.reply([{"Day": 20251110}])), "no column"),
    ],
    ids=range(8),
)
def test_unknown_replies_are_refused(standin, download, body, message):
    standin.script("gme", None, Response(body))
    with pytest.raises(UnreadableError, match=message):
        download("gme", "IT-PUN", "price", DAY, DAY)


def test_a_web_page_in_place_of_the_login_is_not_blamed_on_the_password(standin, download):
    standin.script("gme", Response("<html>Manutenzione</html>"))
    with pytest.raises(UnknownShape, match="no token"):
        download("gme", "IT-PUN", "price", DAY, DAY)


def echo(status, **fields):
    """A reply that quotes the secrets, in ASCII and in UTF-8."""
    said = f"{gme.LOGIN} {gme.PASSWORD} {gme.TOKEN if 'ResultRequest' in fields else ''}"
    payload = {key: said if cell is None else cell for key, cell in fields.items()}
    return [Response(json.dumps(payload, ensure_ascii=only), status) for only in (True, False)]


@pytest.mark.parametrize(
    "replies",
    [
        *(
            [reply]
            for status in (200, 401, 503)
            for reply in echo(status, Success=False, Reason=None)
        ),
        *(
            [None, reply]
            for status in (200, 400, 500)
            for reply in echo(status, ResultRequest=None)
        ),
        [Response.of_json({"Success": True, "jwt": gme.TOKEN})],
    ],
)
def test_secrets_reach_no_error_log_or_document(standin, caplog, replies):
    caplog.set_level(logging.DEBUG)
    standin.script("gme", *replies)
    seen = []
    try:
        with PUBLISHER.connect(Settings()) as client:
            seen += map(repr, PUBLISHER.fetch(client, builtin_zones()["IT-PUN"], "price", DAY, DAY))
    except DayaheadError as error:
        seen += traceback.format_exception(error)
    assert seen
    for secret in (gme.LOGIN, "ssword\\", 'ssword"', gme.TOKEN):
        assert secret not in "".join(seen) + caplog.text
