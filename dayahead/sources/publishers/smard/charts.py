"""The JSON files behind SMARD's charts: an index of weeks, and a file for each week."""

import re
from datetime import date
from pathlib import PurePath
from typing import Any

import numpy as np

from dayahead.arrays import Days, Flags, Instants
from dayahead.errors import UnreadableError
from dayahead.markets import clock
from dayahead.markets.batch import Batch
from dayahead.markets.zones import Zone
from dayahead.reading.documents import Document, Reading, ReadOptions
from dayahead.sources.common.parsing import epoch_instants, finish, json_numbers, json_replies
from dayahead.sources.publishers.smard.catalogue import (
    PRICE_FILTERS,
    QUANTITY_FILTERS,
    REGIONS,
    RESOLUTIONS,
)

_FORMAT = "SMARD JSON"
_FILE_NAME = re.compile(rf"(\d+)_([\w-]+?)_({'|'.join(RESOLUTIONS)})_\d+")
_MILLISECONDS = 1000
_VALUE = re.compile(rb"\[\s*\d+\s*,\s*-?\d")
# The only one that was archived at both steps without saying its days.
_WEEK_OF_THE_COUPLED_CHANGE = clock.day_range(date(2025, 9, 29), date(2025, 10, 5))


def is_chart(opening: str) -> bool:
    return opening.lstrip().startswith("{") and '"meta_data"' in opening and '"series"' in opening


def is_blank(week: Document) -> bool:
    return b'"series"' in week.content and not _VALUE.search(week.content)


def week_starts(index: Document) -> Instants:
    stamps = json_replies(index, ReadOptions())[0].get("timestamps")
    return np.sort(epoch_instants(f"{index.name}, timestamps", stamps, _MILLISECONDS))


def read_chart(document: Document, options: ReadOptions) -> Reading:
    """The JSON does not say what it holds. A download's context does, and a file's name."""
    if "index" in document.context:
        week_starts(document)
        return Reading(document.name, _FORMAT, ())
    payloads = json_replies(document, options)
    if "filters" in document.context:
        names = document.context["filters"].split()
    else:
        names = [PurePath(document.name).name]
    if len(names) != len(payloads):
        raise UnreadableError(f"{document.name} is not valid JSON: it holds a control character.")
    pairs = zip(names, payloads, strict=True)
    batches = [_batch(document, name, payload, options) for name, payload in pairs]
    return finish(document.name, _FORMAT, batches, (), options)


def _batch(document: Document, name: str, payload: dict[str, Any], options: ReadOptions) -> Batch:
    zone, series, minutes = _meaning(document.name, name, options)
    place, pairs = f"{document.name}, series", payload.get("series")
    if not isinstance(pairs, list) or not all(type(p) is list and len(p) == 2 for p in pairs):
        raise UnreadableError(f"{place} is not a list of pairs of time and value.")
    starts = epoch_instants(place, [pair[0] for pair in pairs], _MILLISECONDS)
    values, rejected = json_numbers(place, [pair[1] for pair in pairs], starts)
    if len(starts) > 1 and np.diff(np.sort(starts)).min() != minutes * clock.MINUTE:
        raise UnreadableError(f"{place}: the times are not {minutes} minutes apart.")
    if series != "price":
        megawatts = values * (60 / minutes)
        return Batch.of(zone, series, "smard", "MW", starts, minutes, megawatts, rejected)
    batch = Batch.of(zone, series, "smard", "EUR/MWh", starts, minutes, values, rejected)
    if "source" not in document.context or options.zone is None:
        return batch
    days = clock.delivery_days(batch.start_utc, options.zone.timezone)
    return batch.take(_is_taken(days, minutes, document, options.zone))


def _is_taken(days: Days, minutes: int, document: Document, zone: Zone) -> Flags:
    """The week of a change to quarter-hours is fetched at both steps; each has its own days.

    The document says which, so that a later change to the zone's dates loses no archived value.
    """
    if "days" in document.context:
        first, last = np.array(document.context["days"].split("/"), "datetime64[D]")
        return (days >= first) & (days <= last)
    is_own = [zone.auction_minutes(day) == minutes for day in days.tolist()]
    return np.array(is_own, dtype=bool) | ~np.isin(days, _WEEK_OF_THE_COUPLED_CHANGE)


def _meaning(origin: str, name: str, options: ReadOptions) -> tuple[str, str, int]:
    """The zone, series and interval length of a week's file."""
    match = _FILE_NAME.match(name)
    if not match:
        raise UnreadableError(
            f"{origin} does not say what it holds. "
            "Keep SMARD's name for it, such as 4169_DE_hour_1704063600000.json."
        )
    number, region, minutes = int(match[1]), match[2], RESOLUTIONS[match[3]]
    for zone, price_filter in PRICE_FILTERS.items():
        if number == price_filter:
            return zone, "price", minutes
    if number not in QUANTITY_FILTERS:
        raise UnreadableError(f"{origin} holds SMARD's filter {number}, which is no known series.")
    if region in REGIONS:
        return region, QUANTITY_FILTERS[number], minutes
    if options.zone is None:
        raise UnreadableError(f"{origin}: the region {region} is no bidding zone. Say --zone.")
    return options.zone.code, QUANTITY_FILTERS[number], minutes
