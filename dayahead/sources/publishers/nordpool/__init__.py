"""Nord Pool: its data portal, which serves recent days without a key, and its files."""

from collections.abc import Iterator
from datetime import date, timedelta
from http import HTTPStatus

from dayahead.markets import clock
from dayahead.markets.zones import Zone
from dayahead.network.client import Client, Reply
from dayahead.network.outcomes import Outage, OutsideFreeWindow
from dayahead.network.settings import Service
from dayahead.reading.documents import Document, Reading, ReadOptions
from dayahead.sources.publisher import Publisher
from dayahead.sources.publishers.nordpool import legacy, portal
from dayahead.sources.publishers.nordpool.areas import (
    NORDIC_AND_BALTIC,
    PORTAL_AREAS,
    SOURCE,
    SYSTEM,
)

# The portal says only "about two months". This is inside the shortest two.
_FREE_DAYS = 58
# Even if the window has shrunk, a refusal of a day as recent as this has another cause.
_SURELY_FREE_DAYS = 28
_FORECASTS = ("load_forecast", "wind_forecast", "solar_forecast")


class NordPool(Publisher):
    name = SOURCE
    title = "Nord Pool"
    service = Service("https://dataportal-api.nordpoolgroup.com/api", requests_per_minute=60)

    def recognises(self, document: Document) -> bool:
        return portal.recognises(document) or legacy.recognises(document)

    def read(self, document: Document, options: ReadOptions) -> Reading:
        is_json = "source" in document.context or portal.recognises(document)
        return (portal if is_json else legacy).read(document, options)

    def offers(self, zone: Zone) -> tuple[str, ...]:
        if zone.code in NORDIC_AND_BALTIC:
            return ("price", *_FORECASTS)
        return ("price",) if zone.code in PORTAL_AREAS else ()

    def free_window_start(self, zone: Zone) -> date:
        return zone.today() - timedelta(days=_FREE_DAYS)

    def requests_for(self, zone: Zone, series: str, first: date, last: date) -> set[str]:
        return {str(_request(zone, series, day)) for day in clock.day_range(first, last).tolist()}

    def fetch(
        self, client: Client, zone: Zone, series: str, first: date, last: date
    ) -> Iterator[Document]:
        """A closed day does not keep the later ones from being fetched."""
        oldest = self.free_window_start(zone)
        closed_until = min(last, oldest - timedelta(days=1)) if first < oldest else None
        is_open = False
        for day in clock.day_range(max(first, oldest), last).tolist():
            reply = _get(client, zone, series, day)
            if reply.status == HTTPStatus.UNAUTHORIZED:
                if is_open or not _is_too_old(client, zone, series, day):
                    raise Outage(
                        self.title,
                        f"HTTP 401 for {day}, which needs no account. "
                        "The portal's firewall turns scripts away at times",
                    )
                closed_until = day
                continue
            is_open = True
            if reply.status == HTTPStatus.OK:
                yield self.downloaded(f"{series} {day}", reply.content, zone, {"series": series})
        if closed_until:
            raise OutsideFreeWindow(
                self.title,
                f"its portal serves about two months without a paid account, "
                f"and not {zone.code} {series} for {closed_until} or before",
            )


def _get(client: Client, zone: Zone, series: str, day: date) -> Reply:
    path, query = _request(zone, series, day)
    return client.get(path, query, accept=(HTTPStatus.NO_CONTENT, HTTPStatus.UNAUTHORIZED))


def _is_too_old(client: Client, zone: Zone, series: str, refused: date) -> bool:
    """The portal refuses an old day and an unwelcome client alike. Today's answer tells which."""
    if (zone.today() - refused).days <= _SURELY_FREE_DAYS:
        return False
    key = f"serves {series}"
    if key not in client.memory:
        status = _get(client, zone, series, zone.today()).status
        client.memory[key] = status != HTTPStatus.UNAUTHORIZED
    return bool(client.memory[key])


def _request(zone: Zone, series: str, day: date) -> tuple[str, dict[str, str | int]]:
    area = PORTAL_AREAS[zone.code]
    query: dict[str, str | int] = {"date": day.isoformat()}
    if series == "load_forecast":
        return "/ConsumptionPrognoses", query | {"deliveryAreas": area, "locations": ""}
    if series != "price":
        return "/ProductionDataPrognoses", query | {"deliveryArea": area, "location": ""}
    # Prices in other currencies stay preliminary until their exchange rate is fixed.
    query |= {"market": "DayAhead", "currency": "EUR"}
    if zone.code != SYSTEM:
        return "/DayAheadPrices", query | {"deliveryArea": area}
    minutes = zone.auction_minutes(day) or 60
    return "/DayAheadPriceIndices", query | {"indexNames": area, "resolutionInMinutes": minutes}


PUBLISHER = NordPool()
