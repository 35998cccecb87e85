"""Energinet's Energi Data Service."""

import json
from datetime import date, timedelta

from dayahead.markets import clock
from tests.standin.server import Response

RATE = 745.0  # kroner for 100 euros
_CHANGE = date(2025, 10, 1)
_USUAL_LIMIT = 100


def answer(request, market):
    query, dataset = request.query, request.path.removeprefix("/dataset/")
    first, last = (
        date.fromisoformat(query["start"]),
        date.fromisoformat(query["end"]) - timedelta(1),
    )
    areas = json.loads(query.get("filter", "{}")).get("PriceArea", ["DK1", "DK2", "SE3"])
    match dataset:
        case "Elspotprices":
            days = first, min(last, _CHANGE - timedelta(1))
            rows = _prices(market, areas, days, "HourUTC", "SpotPriceEUR")
        case "DayAheadPrices":
            rows = _prices(
                market, areas, (max(first, _CHANGE), last), "TimeUTC", "DayAheadPriceEUR"
            )
        case "GasDailyBalancingPrice":
            rows = _gas(market, first, last)
        case _:
            return Response("Not Found", 404)
    columns = query["columns"].split(",")
    rows = sorted(({key: row[key] for key in columns} for row in rows), key=lambda r: r[columns[0]])
    limit = int(query.get("limit", _USUAL_LIMIT)) or None
    return Response.of_json({"total": len(rows), "dataset": dataset, "records": rows[:limit]})


def _prices(market, areas, days, time, price):
    for area in areas:
        starts, _, values = market.values(area, "price", *days)
        for start, value in zip(starts, values.tolist(), strict=True):
            yield {time: str(start), "PriceArea": area, price: value}


def _gas(market, first, last):
    starts, _, danish = market.values("DK1", "gas", first, last)
    german = market.values("DE-LU", "gas", first, last)[2]
    days = clock.delivery_days(starts, "Europe/Copenhagen")
    for day, index, hub in zip(days, danish.tolist(), german.tolist(), strict=True):
        yield {
            "GasDay": f"{day}T00:00:00",
            "EEXSpotIndexEUR_MWh": index,
            "THEPriceDKK_kWh": round(hub * RATE / 100_000, 6),
            "ExchangeRateEUR_DKK": RATE,
        }
