"""EPEX's names for our zones, which stand in a file's first line and in its name."""

import re
from dataclasses import replace

import numpy as np

from dayahead.markets import clock
from dayahead.markets.batch import Batch
from dayahead.markets.zones import builtin_zones
from dayahead.reading.documents import ReadOptions

SOURCE = "epex"
GERMANY = "DE-LU"
_GERMANY_WITH_AUSTRIA = "DE-AT-LU"
_NAMES = {
    "germany austria": GERMANY,
    "germany luxembourg": GERMANY,
    "germany": GERMANY,
    "austria": "AT",
    "belgium": "BE",
    "finland": "FI",
    "france": "FR",
    "great britain": "GB",
    "netherlands": "NL",
    "poland": "PL",
    "switzerland": "CH",
    **{f"denmark {number}": f"DK{number}" for number in (1, 2)},
    **{f"norway {number}": f"NO{number}" for number in range(1, 6)},
    **{f"sweden {number}": f"SE{number}" for number in range(1, 5)},
}
_CODES = {zone: zone for zone in _NAMES.values()} | {"DE": GERMANY}


def zone_named(text: str) -> str | None:
    """The zone of which this is the whole name."""
    return _NAMES.get(_words(text).lower()) or _CODES.get(text.strip())


def zone_mentioned(text: str) -> str | None:
    """Codes count only in capitals, since "at" and "be" are also words."""
    words = f" {_words(text)} "
    named = (zone for name, zone in _NAMES.items() if f" {name} " in words.lower())
    coded = (zone for code, zone in _CODES.items() if f" {code} " in words)
    return next(named, None) or next(coded, None)


def stated_zone(text: str, options: ReadOptions) -> str | None:
    """What a file says of itself. `--column` can send its values to a zone of the user's own."""
    is_diverted = options.columns and options.zone and options.zone.code not in builtin_zones()
    return None if is_diverted else zone_mentioned(text)


def _words(text: str) -> str:
    return " ".join(re.findall("[A-Za-z0-9]+", text))


def in_zones_of_the_day(batch: Batch, options: ReadOptions, is_stated: bool) -> list[Batch]:
    """German prices are those of DE-AT-LU until it was split, unless the user gave the zone."""
    germany = builtin_zones()[GERMANY]
    if batch.zone != GERMANY or (options.zone and not is_stated):
        return [batch]
    days = clock.delivery_days(batch.start_utc, germany.timezone)
    before = days < np.datetime64(germany.first_day)
    earlier = replace(batch.take(before), zone=_GERMANY_WITH_AUSTRIA)
    if len(batch) and before.all():
        return [earlier]
    return [replace(earlier, rejected=()), batch.take(~before)]
