"""Requests to the Transparency Platform."""

from collections.abc import Iterator
from datetime import UTC, date, timedelta
from http import HTTPStatus

from dayahead.markets.series import end_of_day
from dayahead.markets.zones import Zone
from dayahead.network.client import Client
from dayahead.sources.publisher import day_chunks
from dayahead.sources.publishers.entsoe.areas import areas
from dayahead.sources.publishers.entsoe.auctions import SEQUENCES
from dayahead.sources.publishers.entsoe.xml_documents import DAY_AHEAD, NO_DATA, SEQUENCE

# Inside the limit of one month, however the service counts it.
CHUNK_DAYS = 28
_PAGE = 100
_LAST_OFFSET = 4800
_TOO_MUCH = (b"maximum allowed period", b"exceeds the allowed maximum")
_QUANTITIES = {
    "load": ("A65", "A16", "outBiddingZone_Domain"),
    "load_forecast": ("A65", "A01", "outBiddingZone_Domain"),
    "wind_forecast": ("A69", "A01", "in_Domain"),
    "solar_forecast": ("A69", "A01", "in_Domain"),
    "wind": ("A75", "A16", "in_Domain"),
    "hydro": ("A75", "A16", "in_Domain"),
}

Query = dict[str, str | int]


def queries(zone: Zone) -> dict[str, Query]:
    """What to ask for each series that the zone has."""
    area = areas().get(zone.code)
    if area is None:
        return {}
    price: Query = {"documentType": "A44", "in_Domain": area.eic, "out_Domain": area.eic}
    price["contract_MarketAgreement.type"] = DAY_AHEAD
    # Other zones' replies have no sequence, and a filter on it would match nothing.
    found = {"price": price}
    if area.exaa:
        found = {series: price | {SEQUENCE: number} for series, number in SEQUENCES.items()}
    for series, (kind, process, domain) in _QUANTITIES.items():
        found[series] = {"documentType": kind, "processType": process, domain: area.eic}
    for sender in area.borders:
        ends = {"in_Domain": area.eic, "out_Domain": areas()[sender].eic}
        found[f"flow_from_{sender}"] = {"documentType": "A11", **ends}
    return found


def replies(
    client: Client, zone: Zone, series: str, first: date, last: date, days: int = CHUNK_DAYS
) -> Iterator[tuple[str, bytes]]:
    """(description, body) for each request. A range that is refused as too long is halved."""
    headers = {"SECURITY_TOKEN": client.secret("token")}
    for begin, end in day_chunks(first, last, days):
        query = queries(zone)[series] | {
            "periodStart": _end_of(begin - timedelta(days=1), zone),
            "periodEnd": _end_of(end, zone),
        }
        is_paged = series in SEQUENCES
        for offset in range(0, _LAST_OFFSET + 1, _PAGE):
            page = query | {"offset": offset} if is_paged else query
            reply = client.get("", page, headers=headers, accept=(HTTPStatus.BAD_REQUEST,))
            if begin < end and any(words in reply.content for words in _TOO_MUCH):
                yield from replies(client, zone, series, begin, end, ((end - begin).days + 2) // 2)
                break
            yield f"{series} {begin} to {end}" + f", from {offset}" * bool(offset), reply.content
            is_full = reply.content.count(b"</TimeSeries>") >= _PAGE
            if not (is_paged and is_full) or NO_DATA.encode() in reply.content:
                break


def _end_of(day: date, zone: Zone) -> str:
    return f"{end_of_day(day, zone.timezone).astimezone(UTC):%Y%m%d%H%M}"
