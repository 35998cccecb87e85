"""Requests to GME's API: a login, then a few days at a time."""

import json
import re
from collections.abc import Iterator
from datetime import date, timedelta
from http import HTTPStatus
from typing import Any

from dayahead.markets.zones import Zone
from dayahead.network.client import Client, Reply
from dayahead.network.outcomes import BadCredentials, Outage, UnknownShape
from dayahead.sources.publisher import day_chunks

# Quotas count rows times fields: 225,000 a minute, where a quarter-hourly day has up to 15,500.
# Four of these chunks fit, and no more than four requests fall into any minute.
CHUNK_DAYS = {60: 12, 15: 3}
REQUESTS_PER_MINUTE = 3.75
_REFUSALS = (HTTPStatus.UNAUTHORIZED, HTTPStatus.FORBIDDEN)
_OVER_QUOTA = re.compile("quota|limit|exceed|superat", re.IGNORECASE)
_QUOTA_ADVICE = "The hourly quota allows about 70 quarter-hourly days; import longer histories"


def chunks(zone: Zone, first: date, last: date) -> Iterator[tuple[date, date, int]]:
    """(first day, last day, minutes). A quarter-hourly request that starts too early is empty."""
    switch = zone.quarter_hours_from or date.max
    spans = {60: (first, min(last, switch - timedelta(days=1))), 15: (max(first, switch), last)}
    for minutes, span in spans.items():
        for begin, end in day_chunks(*span, CHUNK_DAYS[minutes]):
            yield begin, end, minutes


def zonal_prices(client: Client, first: date, last: date, minutes: int) -> bytes:
    """A reply holds all zones, so it is kept for the others, to spare the quota."""
    key = f"{first} {last}"
    if key not in client.memory:
        client.memory[key] = _request(
            client,
            {
                "Platform": "PublicMarketResults",
                "Segment": "MGP",
                "DataName": "ME_ZonalPrices",
                "IntervalStart": int(f"{first:%Y%m%d}"),
                "IntervalEnd": int(f"{last:%Y%m%d}"),
                "Attributes": {"GranularityType": f"PT{minutes}"},
            },
        )
    return client.memory[key]


def folded(entry: Any) -> dict[str, Any]:
    """An object with its keys in lower case, since GME's manuals disagree on theirs."""
    return {key.casefold(): cell for key, cell in entry.items()} if isinstance(entry, dict) else {}


def _request(client: Client, body: dict[str, Any]) -> bytes:
    try:
        reply = _post(client, body, accept=_REFUSALS)
        if reply.status in _REFUSALS:  # the token has expired
            _log_in(client)
            reply = _post(client, body, accept=())
    except Outage as outage:
        if not outage.detail.startswith(f"HTTP {HTTPStatus.INTERNAL_SERVER_ERROR}"):
            raise
        detail = f"{outage.detail}, which is also its answer once a quota is spent"
        raise Outage(client.title, f"{detail}. {_QUOTA_ADVICE}") from None
    fields = _fields(reply)
    reason = _said(client, fields.get("resultrequest"))
    if not fields.get("contentresponse") and _OVER_QUOTA.search(reason):
        raise Outage(client.title, f"a quota is spent ({reason}). {_QUOTA_ADVICE}")
    return reply.content


def _post(client: Client, body: dict[str, Any], accept: tuple[int, ...]) -> Reply:
    if "token" not in client.memory:
        _log_in(client)
    headers = {"Authorization": f"Bearer {client.memory['token']}"}
    return client.post("/RequestData", json=body, headers=headers, accept=accept)


def _log_in(client: Client) -> None:
    """A refused login can come with status 200."""
    account = {"Login": client.secret("login"), "Password": client.secret("password")}
    for secret in account.values():
        # A reply that quotes the request has them as JSON spells them.
        for in_ascii in (True, False):
            client.hide(json.dumps(secret, ensure_ascii=in_ascii)[1:-1])
    reply = client.post("/Auth", json=account, accept=(HTTPStatus.BAD_REQUEST, *_REFUSALS))
    fields = _fields(reply)
    success, token = str(fields.get("success")).casefold(), fields.get("token")
    if success == "false" or reply.status in _REFUSALS:
        raise BadCredentials(
            client.title,
            f"{_said(client, fields.get('reason')) or 'the login failed'}. Check "
            "DAYAHEAD_GME_LOGIN and DAYAHEAD_GME_PASSWORD. A password expires after six months, "
            "and the temporary one must be changed before the API accepts it",
        )
    if success != "true" or not token or not isinstance(token, str):
        # Nothing of it is quoted: it may hold a token under a key that we do not know.
        raise UnknownShape(client.title, f"the login gave HTTP {reply.status} and no token")
    # If the token is the one that we had, the client has already masked it in this reply.
    if token != client.redact(client.memory.get("token", "")):
        client.hide(token)
        client.memory["token"] = token


def _fields(reply: Reply) -> dict[str, Any]:
    try:
        return folded(json.loads(reply.content))
    except (ValueError, RecursionError):
        return {}


def _said(client: Client, reason: Any) -> str:
    return " ".join(client.redact(str(reason or "")).split())[:200].rstrip(".")
