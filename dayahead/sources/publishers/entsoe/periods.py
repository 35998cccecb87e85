"""The values of one `Period` of an XML document."""

import math
import re
from dataclasses import dataclass
from datetime import datetime
from xml.etree.ElementTree import Element

import numpy as np

from dayahead.arrays import Floats, Instants
from dayahead.errors import UnreadableError
from dayahead.markets import clock
from dayahead.markets.batch import Rejected

_MINUTES = {"PT15M": 15, "PT30M": 30, "PT60M": 60, "PT1H": 60}
_EVERY_POINT, _CHANGES_ONLY = "A01", "A03"
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")
# The service has cut replies off after this many points, and left the period's end as it was.
_KNOWN_CUT = 1000
# A series that has changed this often does not then stand still for more than a day.
_LIVELY_POINTS = 100


@dataclass(frozen=True, eq=False)
class Period:
    starts: Instants
    minutes: int
    values: Floats
    rejected: tuple[Rejected, ...]
    doubt: str | None  # about the filled end


def text_of(element: Element, path: str) -> str:
    return (element.findtext(path) or "").strip()


def read_period(place: str, period: Element, curve_type: str, value_tag: str, room: int) -> Period:
    """`room` is how many values the document may still unfold to."""
    if curve_type not in ("", _EVERY_POINT, _CHANGES_ONLY):
        raise UnreadableError(f"{place}: unknown curveType {curve_type!r}.")
    starts, minutes = _intervals(place, period, room)
    place = f"{place}, period from {starts[0]}Z"
    values, listed = np.full(len(starts), np.nan), np.zeros(len(starts), dtype=bool)
    rejected = []
    for point in period.findall("Point"):
        position, text = text_of(point, "position"), point.findtext(value_tag)
        row = int(position) - 1 if re.fullmatch(r"\d{1,9}", position) else -1
        if not 0 <= row < len(starts) or listed[row]:
            raise UnreadableError(
                f"{place}: position {position!r} is repeated, or not from 1 to {len(starts)}."
            )
        listed[row] = True
        if text is None:
            # Alone, a position means "not available". Beside another number, it is a new format.
            reason = f"{place}: position {position} has no {value_tag}."
            if sum(bool(_NUMBER.fullmatch((each.text or "").strip())) for each in point) > 1:
                raise UnreadableError(reason)
            rejected.append(Rejected("not_a_number", reason, starts[row]))
        elif _NUMBER.fullmatch(text.strip()) and math.isfinite(number := float(text)):
            values[row] = number
        else:
            reason = f"{place}, position {position}: {text!r:.40} is not a number."
            rejected.append(Rejected("not_a_number", reason, starts[row]))

    doubt = None
    if curve_type == _CHANGES_ONLY and listed.any():
        # A point that is left out repeats the one before, to the end of this period and no further.
        values = values[np.maximum.accumulate(np.where(listed, np.arange(len(listed)), 0))]
        points, end = int(listed.sum()), int(np.flatnonzero(listed)[-1]) + 1
        hours = (len(starts) - end) * minutes / 60
        is_long = hours > 25 and values[-1] != 0
        if (hours > 1 and _KNOWN_CUT in (points, end)) or (is_long and points >= _LIVELY_POINTS):
            values[end:] = np.nan
            doubt = f"{place} seems cut short after {points} points; {hours:g} h are left missing."
        elif is_long:
            doubt = f"{place} repeats its last value for {hours:g} h."
    return Period(starts, minutes, values, tuple(rejected), doubt)


def _intervals(place: str, period: Element, room: int) -> tuple[Instants, int]:
    resolution = text_of(period, "resolution")
    if resolution not in _MINUTES:
        raise UnreadableError(f"{place}: resolution {resolution!r} is not 15, 30 or 60 minutes.")
    step = _MINUTES[resolution] * clock.MINUTE
    begin, end = (_instant(place, text_of(period, f"timeInterval/{x}")) for x in ("start", "end"))
    if end <= begin or (end - begin) % step:
        raise UnreadableError(f"{place}: {begin}Z to {end}Z is no whole number of {resolution}.")
    if (end - begin) // step > room:
        raise UnreadableError(f"{place}: the periods unfold to more values than the limit allows.")
    return np.arange(begin, end, step), _MINUTES[resolution]


def _instant(place: str, text: str) -> np.datetime64:
    try:
        moment = datetime.fromisoformat(text)
        if moment.tzinfo and 1970 <= moment.year < 2100:
            return clock.instant(moment)
    except ValueError:
        pass
    raise UnreadableError(f"{place}: {text!r} is not a time in UTC.")
