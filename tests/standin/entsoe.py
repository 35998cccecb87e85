"""ENTSO-E's API, and builders of its XML."""

from datetime import datetime, timedelta

import numpy as np

from dayahead.markets import clock
from dayahead.markets.zones import builtin_zones
from dayahead.sources.publishers.entsoe.areas import areas, zone_named
from tests.standin.market import ONSHORE_SHARE
from tests.standin.server import Response

TOKEN = "0f0e0d0c-made-up-token-0b0a09080706"
ENVIRON = {"DAYAHEAD_ENTSOE_TOKEN": TOKEN}
SEQUENCE = "classificationSequence_AttributeInstanceComponent.position"
_PARAMETERS = {
    *("documentType", "processType", "periodStart", "periodEnd", "offset", SEQUENCE),
    *("in_Domain", "out_Domain", "outBiddingZone_Domain", "contract_MarketAgreement.type"),
}
_WIND = {"B19": ONSHORE_SHARE, "B18": 1 - ONSHORE_SHARE}
# By document type: each series, with its production types and their shares.
_GENERATION = {
    "A69": {"wind_forecast": _WIND, "solar_forecast": {"B16": 1}},
    "A75": {"wind": _WIND, "hydro": {"B10": 0.25, "B11": 0.5, "B12": 0.25}},
}


def period(start, minutes, values, tag="price.amount", length=None):
    """A value of None is a point left out."""
    begin = np.datetime64(start, "m")
    end = begin + np.timedelta64(int(minutes) * (length or len(values)), "m")
    points = "".join(
        f"<Point><position>{position}</position><{tag}>{value}</{tag}></Point>"
        for position, value in enumerate(values, start=1)
        if value is not None
    )
    return (
        f"<Period><timeInterval><start>{begin}Z</start><end>{end}Z</end></timeInterval>"
        f"<resolution>PT{minutes}M</resolution>{points}</Period>"
    )


def time_series(fields, *periods, curve="A03"):
    head = "".join(f"<{tag}>{text}</{tag}>" for tag, text in fields.items() if text is not None)
    return f"<TimeSeries>{head}<curveType>{curve}</curveType>{''.join(periods)}</TimeSeries>"


def prices(zone, *periods, sequence=None, contract="A01", currency="EUR", curve="A03"):
    eic = areas()[zone].eic
    fields = {"in_Domain.mRID": eic, "out_Domain.mRID": eic, SEQUENCE: sequence}
    fields |= {"contract_MarketAgreement.type": contract, "currency_Unit.name": currency}
    return time_series(fields | {"price_Measure_Unit.name": "MWH"}, *periods, curve=curve)


def quantities(zone, *periods, domain="inBiddingZone", production=None, sender=None):
    fields = {f"{domain}_Domain.mRID": areas()[zone].eic, "quantity_Measure_Unit.name": "MAW"}
    fields["out_Domain.mRID"] = sender and areas()[sender].eic
    fields["MktPSRType"] = production and f"<psrType>{production}</psrType>"
    return time_series(fields, *periods)


def market_document(kind, *series, process=None):
    root = "GL_MarketDocument" if process else "Publication_MarketDocument"
    process = f"<process.processType>{process}</process.processType>" if process else ""
    return (
        f'<?xml version="1.0" encoding="utf-8"?>\n<{root} xmlns="urn:made-up:7:3">'
        f"<type>{kind}</type>{process}{''.join(series)}</{root}>"
    )


def acknowledgement(text, status=200):
    reason = f"<Reason><code>999</code><text>{text}</text></Reason>"
    root = "Acknowledgement_MarketDocument"
    return Response(f'<{root} xmlns="urn:made-up:7:0">{reason}</{root}>', status)


def asked_range(request):
    return [datetime.strptime(request.query[f"period{x}"], "%Y%m%d%H%M") for x in ("Start", "End")]


def answer(request, market):
    query = request.query
    if request.headers["SECURITY_TOKEN"] != TOKEN:
        return Response("<html><body>Unauthorized</body></html>", 401)
    if set(query) - _PARAMETERS:
        return acknowledgement("Unknown parameter", 400)
    begin, end = asked_range(request)
    if end - begin > timedelta(days=30):
        return acknowledgement("The interval is larger than maximum allowed period 'P1M'", 400)
    zone = zone_named(query.get("in_Domain") or query["outBiddingZone_Domain"])
    ends = np.array([begin, end - timedelta(minutes=1)], "datetime64[s]")
    first, last = clock.delivery_days(ends, builtin_zones()[zone].timezone).tolist()

    def daily_periods(series, tag="quantity", share=1):
        for day in clock.day_range(first, last).tolist():
            starts, minutes, values = market.values(zone, series, day, day)
            if len(starts):
                repeats = np.diff(values, prepend=np.nan) == 0
                yield period(starts[0], minutes[0], np.where(repeats, None, values * share), tag)

    offset = int(query.get("offset", 0))
    series = list(_series(query, zone, daily_periods))[offset : offset + 100]
    if not series:
        return acknowledgement("No matching data found for this item.")
    process = query.get("processType")
    return Response(market_document(query["documentType"], *series, process=process))


def _series(query, zone, daily_periods):
    match query["documentType"]:
        case "A44":
            auctions = {2: "exaa_price", 1: "price"} if areas()[zone].exaa else {None: "price"}
            for sequence, name in auctions.items():
                if query.get(SEQUENCE, str(sequence)) == str(sequence):
                    days = daily_periods(name, "price.amount")
                    yield from (prices(zone, day, sequence=sequence) for day in days)
        case "A65":
            name = "load" if query["processType"] == "A16" else "load_forecast"
            yield from (quantities(zone, d, domain="outBiddingZone") for d in daily_periods(name))
        case "A11":
            sender = zone_named(query["out_Domain"])
            days = daily_periods(f"flow_from_{sender}")
            yield from (quantities(zone, day, domain="in", sender=sender) for day in days)
        case kind:
            for name, shares in _GENERATION[kind].items():
                for production, share in shares.items():
                    if days := list(daily_periods(name, share=share)):
                        yield quantities(zone, *days, production=production)
