"""Energy-Charts, of the Fraunhofer Institute for Solar Energy Systems. It needs no account."""

import re
from collections.abc import Iterator
from dataclasses import replace
from datetime import UTC, date, timedelta
from http import HTTPStatus
from itertools import chain, repeat
from typing import Any

from dayahead.errors import UnreadableError
from dayahead.markets.batch import Batch
from dayahead.markets.series import end_of_day
from dayahead.markets.zones import Zone
from dayahead.network.client import Client
from dayahead.network.outcomes import Outage, UnknownShape
from dayahead.network.settings import Service
from dayahead.reading.documents import Document, Reading, ReadOptions
from dayahead.sources.common.parsing import (
    epoch_instants,
    finish,
    join_replies,
    json_numbers,
    json_replies,
    lengths_of,
    opening,
)
from dayahead.sources.common.sums import PUMPING, needed_parts
from dayahead.sources.publisher import Publisher, day_chunks

_YEAR = 366
# Each request costs half a minute. The actuals' reply holds every production type, and is large.
_CHUNK_DAYS = {"/price": 4 * _YEAR, "/public_power_forecast": 4 * _YEAR, "/public_power": _YEAR}
_REFUSES_YEARS = "refuses several years at once"
_SAME_NAMES = (
    *("AT", "BE", "BG", "CH", "CZ", "DE-AT-LU", "DE-LU", "DK1", "DK2", "EE", "ES", "FI", "FR"),
    *("GR", "HR", "HU", "LT", "LV", "NL", "NO1", "NO2", "NO3", "NO4", "NO5", "PL", "PT", "RO"),
    *("SE1", "SE2", "SE3", "SE4", "SI", "SK"),
)
PRICE_ZONES = {zone: zone for zone in _SAME_NAMES} | {
    "IT-NORD": "IT-North",
    "IT-CNOR": "IT-Centre-North",
    "IT-CSUD": "IT-Centre-South",
    "IT-SUD": "IT-South",
    "IT-CALA": "IT-Calabria",
    "IT-SICI": "IT-Sicily",
    "IT-SARD": "IT-Sardinia",
}
# Quantities come by country, so only a zone that is a country has them. DE-LU nearly is one.
COUNTRIES = {zone: zone.lower() for zone in _SAME_NAMES if len(zone) == 2} | {"DE-LU": "de"}
# Their first offshore farms count where they are reported, and are not needed elsewhere.
_SOME_OFFSHORE = ("PL", "PT")
FORECASTS = {
    "load": "load_forecast",
    "wind_onshore": "wind_forecast/onshore",
    "wind_offshore": "wind_forecast/offshore",
    "solar": "solar_forecast",
}
ACTUALS = {
    "load": "load",
    "wind onshore": "wind/onshore",
    "wind offshore": "wind/offshore",
    "hydro run-of-river": "hydro/run-of-river",
    "hydro water reservoir": "hydro/reservoir",
    "hydro pumped storage": "hydro/pumped storage",
    "hydro pumped storage consumption": PUMPING,
}

Query = dict[str, str | int]


class EnergyCharts(Publisher):
    name = "energy_charts"
    title = "Energy-Charts"
    # The service allows two requests a minute.
    service = Service(
        "https://api.energy-charts.info",
        requests_per_minute=60 / 31,
        history_from=date(2015, 1, 1),
        days_per_request=4 * _YEAR,
    )

    def recognises(self, document: Document) -> bool:
        is_object = opening(document).lstrip().startswith("{")
        return is_object and b'"unix_seconds"' in document.content.replace(b"\0", b"")

    def read(self, document: Document, options: ReadOptions) -> Reading:
        payloads = json_replies(document, options)
        if options.zone is None:
            raise UnreadableError(f"{document.name}: Energy-Charts names no zone. Say --zone.")
        batches: list[Batch] = []
        notes: list[str] = []
        for payload, asked in zip(
            payloads, chain(_asked(document, options), repeat({})), strict=False
        ):
            batches += _batches(document.name, asked | payload, options.zone)
            notes += _notes(payload, options.zone)
        reading = finish(document.name, "Energy-Charts JSON", batches, notes, options)
        return replace(reading, columns=tuple({"forecast_values"} & payloads[0].keys()))

    def offers(self, zone: Zone) -> tuple[str, ...]:
        names = [*FORECASTS.values(), *ACTUALS.values()] if zone.code in COUNTRIES else []
        quantities = dict.fromkeys(name.partition("/")[0] for name in names)
        return ("price", *quantities) if zone.code in PRICE_ZONES else ()

    def requests_for(self, zone: Zone, series: str, first: date, last: date) -> set[str]:
        path, queries = _requests(zone, series)
        chunks = day_chunks(first, last, _CHUNK_DAYS[path])
        return {f"{path} {query} {begin}" for begin, _ in chunks for query in queries}

    def fetch(
        self, client: Client, zone: Zone, series: str, first: date, last: date
    ) -> Iterator[Document]:
        """Several years are tried at once. If that brings nothing, they are asked one by one."""
        for begin, end in day_chunks(first, last, _CHUNK_DAYS[_requests(zone, series)[0]]):
            years, whole = list(day_chunks(begin, end, _YEAR)), None
            if len(years) > 1 and _REFUSES_YEARS not in client.memory:
                try:
                    whole = self._range(client, zone, series, begin, end, retries=0)
                except (Outage, UnknownShape):
                    client.memory[_REFUSES_YEARS] = True
            parts = (self._range(client, zone, series, *year) for year in years)
            yield from [whole] if whole else filter(None, parts)

    def _range(
        self,
        client: Client,
        zone: Zone,
        series: str,
        first: date,
        last: date,
        retries: int | None = None,
    ) -> Document | None:
        # A bare date would be on the country's clock, and the end is included.
        opens = end_of_day(first - timedelta(days=1), zone.timezone).astimezone(UTC)
        closes = end_of_day(last, zone.timezone).astimezone(UTC) - timedelta(minutes=1)
        span = {"start": f"{opens:%Y-%m-%dT%H:%MZ}", "end": f"{closes:%Y-%m-%dT%H:%MZ}"}
        path, queries = _requests(zone, series)
        found = [(q, body) for q in queries if (body := _get(client, path, q | span, retries))]
        if not found:
            return None
        content = join_replies(body for _, body in found)
        kinds = " ".join(str(query.get("production_type", "")) for query, _ in found)
        return self.downloaded(f"{series} {first} to {last}", content, zone, {"types": kinds})


def _asked(document: Document, options: ReadOptions) -> list[dict[str, Any]]:
    """What each forecast is of, in case the reply does not say: from the request, or the user."""
    stated = [series for header, series in options.columns if header.strip() == "forecast_values"]
    kinds = [kind for kind, series in FORECASTS.items() if series in stated]
    kinds = document.context.get("types", "").split() or kinds
    return [{"production_type": kind, "forecast_type": "day-ahead"} for kind in kinds]


def _requests(zone: Zone, series: str) -> tuple[str, list[Query]]:
    if series == "price":
        return "/price", [{"bzn": PRICE_ZONES[zone.code]}]
    country: Query = {"country": COUNTRIES[zone.code]}
    if not series.endswith("_forecast"):
        return "/public_power", [country]
    wanted = {series, f"{series}/onshore"}
    if "offshore" in needed_parts(zone.code, "wind") or zone.code in _SOME_OFFSHORE:
        wanted.add(f"{series}/offshore")
    kinds = [kind for kind, name in FORECASTS.items() if name in wanted]
    # Without forecast_type the service gives a later revision, which was not known at the gate.
    day_ahead = country | {"forecast_type": "day-ahead"}
    return "/public_power_forecast", [day_ahead | {"production_type": kind} for kind in kinds]


def _get(client: Client, path: str, query: Query, retries: int | None) -> bytes | None:
    """The service answers 404 where it has no data. A web page with 404 is a server in front."""
    reply = client.get(path, query, accept=(HTTPStatus.NOT_FOUND,), retries=retries)
    if reply.status == HTTPStatus.OK and reply.content:
        return reply.content
    if reply.status == HTTPStatus.OK or reply.content.lstrip().startswith(b"<"):
        raise Outage(client.title, f"HTTP {reply.status} ({reply.excerpt() or 'an empty reply'})")
    return None


def _batches(origin: str, payload: dict[str, Any], zone: Zone) -> Iterator[Batch]:
    starts = epoch_instants(f"{origin}, unix_seconds", payload.get("unix_seconds"))
    minutes = lengths_of(origin, starts, zone.timezone)
    for key, series, unit, cells in _columns(origin, payload):
        values, rejected = json_numbers(f"{origin}, {key}", cells, starts)
        yield Batch.of(zone.code, series, "energy_charts", unit, starts, minutes, values, rejected)


def _columns(origin: str, payload: dict[str, Any]) -> Iterator[tuple[str, str, str, Any]]:
    """(place, series, unit, values) of each list that runs beside the times."""
    if "price" in payload:
        unit = str(payload.get("unit")).replace(" ", "").replace("megawatt_hour", "MWh")
        if not re.fullmatch("[A-Z]{3}/MWh", unit):
            raise UnreadableError(f"{origin}: the unit {unit!r:.40} is no price per MWh.")
        yield "price", "price", unit, payload["price"]
    elif "forecast_values" in payload:
        kind, made = str(payload.get("production_type")), payload.get("forecast_type")
        if kind not in FORECASTS or made != "day-ahead":
            raise UnreadableError(
                f"{origin} has production_type {kind!r:.40} and forecast_type {made!r:.40}. "
                f"Readable are day-ahead forecasts of {', '.join(FORECASTS)}. Where the file does "
                "not say, name the series, as in --column forecast_values=load_forecast."
            )
        yield "forecast_values", FORECASTS[kind], "MW", payload["forecast_values"]
    elif isinstance(kinds := payload.get("production_types"), list):
        for entry in kinds:
            if not isinstance(entry, dict) or not isinstance(entry.get("name"), str):
                raise UnreadableError(f"{origin}: an entry of production_types has no name.")
            if series := ACTUALS.get(entry["name"].casefold()):
                yield entry["name"], series, "MW", entry.get("data")
    else:
        raise UnreadableError(f"{origin} has no price, forecast_values or production_types.")


def _notes(payload: dict[str, Any], zone: Zone) -> Iterator[str]:
    if payload.get("deprecated"):
        yield "Energy-Charts has announced that this part of its API will be removed."
    if licence := payload.get("license_info"):
        yield f"Energy-Charts gives these terms: {licence!s:.300}"
    if zone.code == "DE-LU" and "price" not in payload:
        yield "Energy-Charts' quantities are Germany's, without Luxembourg."


PUBLISHER = EnergyCharts()
