"""The XML documents of the API, which the site offers for download too."""

import re
from dataclasses import replace
from xml.etree.ElementTree import Element

import numpy as np

from dayahead.errors import UnreadableError
from dayahead.markets.batch import Batch
from dayahead.reading.documents import Document, Reading, ReadOptions
from dayahead.reading.files import File, unpack
from dayahead.sources.common.parsing import finish
from dayahead.sources.common.sums import PUMPING
from dayahead.sources.publishers.entsoe.areas import zone_named, zones_of
from dayahead.sources.publishers.entsoe.auctions import by_auction
from dayahead.sources.publishers.entsoe.periods import read_period, text_of

SEQUENCE = "classificationSequence_AttributeInstanceComponent.position"
DAY_AHEAD = "A01"
NO_DATA = "No matching data found"
MAX_VALUES = 10_000_000

_ROOT = re.compile(r"<(\w+:)?(Publication|GL|Acknowledgement)_MarketDocument\b")
_GENERATION = {
    "B10": "hydro/pumped storage",
    "B11": "hydro/run-of-river",
    "B12": "hydro/reservoir",
    "B18": "wind/offshore",
    "B19": "wind/onshore",
}
_CONSUMER = "outBiddingZone_Domain.mRID"
_CONSUMPTION = {"B10": PUMPING}
_FORECASTS = {
    "B16": "solar_forecast",
    "B18": "wind_forecast/offshore",
    "B19": "wind_forecast/onshore",
}
# By document and process type: the element that names the zone, and the series, which may depend
# on the production type. What a plant consumes has another element.
_KINDS: dict[tuple[str, str], tuple[str, str | dict[str, str]]] = {
    ("A44", ""): ("in_Domain.mRID", "price"),
    ("A11", ""): ("in_Domain.mRID", "flow_from_"),
    ("A65", "A16"): ("outBiddingZone_Domain.mRID", "load"),
    ("A65", "A01"): ("outBiddingZone_Domain.mRID", "load_forecast"),
    ("A69", "A01"): ("inBiddingZone_Domain.mRID", _FORECASTS),
    ("A71", "A01"): ("inBiddingZone_Domain.mRID", "generation_forecast"),
    ("A74", "A16"): ("inBiddingZone_Domain.mRID", _GENERATION),
    ("A75", "A16"): ("inBiddingZone_Domain.mRID", _GENERATION),
}


def is_xml_document(opening: str) -> bool:
    return bool(_ROOT.search(opening))


def read_xml(document: Document, options: ReadOptions) -> Reading:
    batches: list[Batch] = []
    notes: list[str] = []
    for member in unpack(document):
        root = File(member, options).xml
        if root is None or not is_xml_document(f"<{root.tag}"):
            raise UnreadableError(f"{member.name} is not an ENTSO-E market document.")
        if root.tag != "Acknowledgement_MarketDocument":
            batches += _read_market_document(member, root, options, notes)
        elif NO_DATA not in (reason := text_of(root, "Reason/text")):
            raise UnreadableError(f"{member.name} holds no data, only a refusal: {reason:.300}")
    return finish(document.name, "ENTSO-E XML", batches, notes, options)


def _read_market_document(
    document: Document, root: Element, options: ReadOptions, notes: list[str]
) -> list[Batch]:
    kind, process = text_of(root, "type"), text_of(root, "process.processType")
    found = _KINDS.get((kind, process)) or _KINDS.get((kind, ""))
    if found is None:
        raise UnreadableError(
            f"{document.name} has document type {kind!r} and process type {process!r}. Readable "
            "are day-ahead prices and forecasts, actual load and generation, and physical flows."
        )
    zone_tag, named = found
    elements = root.findall("TimeSeries")
    areas = [text_of(element, zone_tag) for element in elements]
    if not any(areas):
        raise UnreadableError(f"{document.name} has no TimeSeries with {zone_tag}.")
    if root.find("TimeSeries/Period/Point") is None:
        raise UnreadableError(f"{document.name} has no Period with a Point.")
    zones = zones_of(set(filter(None, areas)), document, options, notes)

    batches: list[Batch] = []
    room = MAX_VALUES
    for number, element in enumerate(elements, start=1):
        area, names = text_of(element, zone_tag), named
        if not area and named is _GENERATION:
            area, names = text_of(element, _CONSUMER), _CONSUMPTION
        series = _series(element, names, notes) if area in zones else None
        if series:
            place = f"{document.name}, TimeSeries {number}"
            periods = _read_periods(place, element, zones[area], series, room, notes)
            room -= sum(map(len, periods))
            for batch in periods:
                is_price = series == "price"
                batches += by_auction(batch, _sequence(element), notes) if is_price else [batch]
    return _finest(batches)


def _series(element: Element, named: str | dict[str, str], notes: list[str]) -> str | None:
    if isinstance(named, dict):
        return named.get(text_of(element, "MktPSRType/psrType"))
    if named == "price":
        contract = text_of(element, "contract_MarketAgreement.type") or DAY_AHEAD
        if contract != DAY_AHEAD:
            notes.append(f"Passed over: prices of contract type {contract}, not day-ahead.")
            return None
    if named == "flow_from_":
        sender = text_of(element, "out_Domain.mRID")
        if zone := zone_named(sender):
            return named + zone
        notes.append(f"Passed over: the flow from {sender}, which is no known bidding zone.")
        return None
    return named


def _sequence(element: Element) -> int | None:
    text = text_of(element, SEQUENCE)
    return (int(text) if text.isdecimal() else 0) if text else None


def _read_periods(
    place: str, element: Element, zone: str, series: str, room: int, notes: list[str]
) -> list[Batch]:
    if series == "price":
        currency = text_of(element, "currency_Unit.name")
        tag, unit = "price.amount", f"{currency}/MWh"
        is_known = currency.isalpha() and text_of(element, "price_Measure_Unit.name") == "MWH"
    else:
        tag, unit = "quantity", "MW"
        is_known = text_of(element, "quantity_Measure_Unit.name") == "MAW"
    if not is_known:
        raise UnreadableError(f"{place}: the unit is missing, or neither MAW nor a price per MWH.")
    if element.find("Period/Point") is None:
        notes.append(f"Passed over: {place}, which has no Period with a Point.")
        return []
    batches = []
    for child in element.findall("Period"):
        period = read_period(place, child, text_of(element, "curveType"), tag, room)
        room -= len(period.starts)
        notes += filter(None, [period.doubt])
        batch = Batch.of(zone, series, "entsoe", unit, period.starts, period.minutes, period.values)
        batches.append(replace(batch, rejected=period.rejected))
    return batches


def _finest(batches: list[Batch]) -> list[Batch]:
    """Some zones publish a series at two resolutions at once. Each batch has one resolution."""
    finer: dict[tuple[str, str], list[Batch]] = {}
    for batch in filter(len, batches):
        finer.setdefault((batch.zone, batch.series), []).append(batch)
    kept = []
    for batch in batches:
        if len(batch):
            minutes = batch.minutes[0]
            rivals = [b for b in finer[batch.zone, batch.series] if b.minutes[0] < minutes]
            covered = [b.start_utc.astype(np.int64) // (minutes * 60) for b in rivals]
            if covered:
                own = batch.start_utc.astype(np.int64) // (minutes * 60)
                batch = batch.take(~np.isin(own, np.concatenate(covered)))
        kept.append(batch)
    return kept
