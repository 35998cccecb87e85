"""GME's API."""

import base64
import json
from datetime import date
from io import BytesIO
from zipfile import ZIP_DEFLATED, ZipFile

from dayahead.markets import clock
from tests.standin.server import Response

LOGIN, PASSWORD, TOKEN = "made-up-login", 'made-up "pässword" 1', "made.up.bearer-token"
ENVIRON = {"DAYAHEAD_GME_LOGIN": LOGIN, "DAYAHEAD_GME_PASSWORD": PASSWORD}
AREAS = ("PUN", "NORD", "CNOR", "CSUD", "SUD", "CALA", "SICI", "SARD")
_QUARTER_HOURS_FROM = date(2025, 10, 1)
_UNITS_PER_MINUTE = 225_000
_REAL_AREAS = 23


def answer(request, market):
    body = request.json()
    if request.path == "/Auth":
        if body == {"Login": LOGIN, "Password": PASSWORD}:
            return Response.of_json({"Success": True, "token": TOKEN, "Reason": None})
        return Response.of_json({"Success": False, "token": None, "Reason": "Wrong credentials"})
    if request.headers.get("Authorization") != f"Bearer {TOKEN}":
        return Response("", 401)
    if (request.path, body["Segment"], body["DataName"]) != (
        "/RequestData",
        "MGP",
        "ME_ZonalPrices",
    ):
        return Response.of_json({"ResultRequest": "Unknown data name", "ContentResponse": None})
    first, last = (date.fromisoformat(str(body[key])) for key in ("IntervalStart", "IntervalEnd"))
    minutes = int(body["Attributes"].get("GranularityType", "PT15")[2:])
    too_early = minutes != 60 and first < _QUARTER_HOURS_FROM
    found = [] if too_early else rows(market, first, last, minutes)
    if sum(map(len, found)) * _REAL_AREAS / len(AREAS) > _UNITS_PER_MINUTE:
        return Response("", 500)
    return Response.of_json(reply(found))


def rows(market, first, last, minutes):
    found = []
    for area in AREAS:
        starts, _, values = market.values(f"IT-{area}", "price", first, last, minutes)
        days = clock.delivery_days(starts, "Europe/Rome")
        elapsed = (starts - clock.midnights(days, "Europe/Rome")) // clock.MINUTE
        found += [
            {
                "FlowDate": f"{day:%Y%m%d}",
                "Hour": str(minute // 60 + 1),
                "Market": "MGP",
                "Zone": area,
                "Price": f"{value:.6f}",
                "Period": "0" if minutes == 60 else str(minute // minutes + 1),
            }
            for day, minute, value in zip(days.tolist(), elapsed.tolist(), values, strict=True)
        ]
    return found


def reply(found):
    packed = BytesIO()
    with ZipFile(packed, "w", ZIP_DEFLATED) as archive:
        archive.writestr("ME_ZonalPrices.json", json.dumps(found))
    content = base64.b64encode(packed.getvalue()).decode()
    return {
        "RequestId": "1",
        "FormatType": "json",
        "ResultRequest": None,
        "ContentResponse": content,
    }
