"""Nord Pool's data portal."""

from datetime import date

from dayahead.markets import clock
from tests.standin.market import ONSHORE_SHARE
from tests.standin.server import Response

OPEN_DAYS = 61
_ZONES = {"GER": "DE-LU", "TEL": "RO", "SYSTEM": "NP-SYS"}


def answer(request, market):
    query = request.query
    day = date.fromisoformat(query["date"])
    if (clock.now().date() - day).days > OPEN_DAYS:
        return Response("", 401)
    match request.path:
        case "/DayAheadPrices":
            reply = prices(market, query["deliveryArea"].split(","), day)
            return Response.of_json(reply) if reply["multiAreaEntries"] else Response("", 204)
        case "/DayAheadPriceIndices":
            minutes = int(query["resolutionInMinutes"])
            reply = prices(market, query["indexNames"].split(","), day, minutes)
            reply["multiIndexEntries"] = reply.pop("multiAreaEntries")
            return Response.of_json(reply)
        case "/ConsumptionPrognoses":
            return Response.of_json(consumption(market, query["deliveryAreas"], day))
        case "/ProductionDataPrognoses":
            return Response.of_json(production(market, query["deliveryArea"], day))
    return Response("Not Found", 404)


def prices(market, areas, day, minutes=None):
    columns = [_rows(market, area, "price", day, minutes) for area in areas]
    entries = [
        row[0][0] | {"entryPerArea": {a: price for a, (_, price) in zip(areas, row, strict=True)}}
        for row in zip(*columns, strict=True)
    ]
    return {
        "deliveryDateCET": day.isoformat(),
        "version": 3 if entries else 0,
        "market": "DayAhead",
        "multiAreaEntries": entries,
        "currency": "EUR",
        "areaStates": [{"state": "Final", "areas": areas}] if entries else [],
    }


def consumption(market, area, day):
    rows = _rows(market, area, "load_forecast", day)
    entries = [span | {"entryPerArea": {area: {"volume": load}}} for span, load in rows]
    return {"deliveryDateCET": day.isoformat(), "multiAreaEntries": entries}


def production(market, area, day):
    winds, suns = (_rows(market, area, f"{kind}_forecast", day) for kind in ("wind", "solar"))
    content = []
    for (span, wind), (_, solar) in zip(winds, suns, strict=True):
        onshore = wind * ONSHORE_SHARE
        kinds = {"Solar": solar, "WindOnshore": onshore, "WindOffshore": wind - onshore}
        forecasts = {kind: {"dayAheadPrognosis": power} for kind, power in kinds.items()}
        content.append(span | {"forecastByType": forecasts, "totalDayAheadPrognosis": wind + solar})
    return {"deliveryDateCET": day.isoformat(), "deliveryArea": area, "content": content}


def _rows(market, area, series, day, minutes=None):
    starts, lengths, values = market.values(_ZONES.get(area, area), series, day, day, minutes)
    return [
        ({"deliveryStart": f"{start}Z", "deliveryEnd": f"{start + length * clock.MINUTE}Z"}, value)
        for start, length, value in zip(starts, lengths, values.tolist(), strict=True)
    ]
