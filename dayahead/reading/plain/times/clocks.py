"""Which clock a table's times are on, and whether its clock changes bear that out."""

import re
from collections.abc import Iterable
from datetime import datetime
from zoneinfo import ZoneInfo

import numpy as np

from dayahead.arrays import Instants, Ints
from dayahead.markets import clock
from dayahead.reading.files.wallclock import both_readings
from dayahead.reading.plain.times.lengths import distinct_times

# Abbreviations for standard and summer time, with a zone that uses them.
_NAMED_CLOCKS = {
    ("cet", "cest"): "Europe/Brussels",
    ("mez", "mesz"): "Europe/Brussels",
    ("eet", "eest"): "Europe/Helsinki",
    ("wet", "west"): "Europe/Lisbon",
    ("gmt", "bst"): "Europe/London",
    ("jst",): "Asia/Tokyo",
    ("utc",): "UTC",
}
# One zone for each set of days and hours on which clocks commonly change.
_RIVALS = (
    "Europe/Brussels",
    "Europe/Helsinki",
    "Europe/London",
    "America/New_York",
    "Australia/Sydney",
)
_HOUR = np.timedelta64(1, "h")


def named_clock(text: str) -> str | None:
    """The time zone that a header, title or label names."""
    text = text.lower()
    if fixed := re.search(r"(?:utc|gmt) ?([+-]) ?0?(1[0-2]|\d)(?::?00)?(?![\d:])", text):
        # The signs of the Etc zones are reversed.
        return f"Etc/GMT{-int(fixed[1] + fixed[2]):+d}"
    said = set(re.findall("[a-z]+", text)) - {"west", "wet"}
    if "gmt" in said and "bst" not in said:
        said = (said - {"gmt"}) | {"utc"}
    named = {zone for names, zone in _NAMED_CLOCKS.items() if said.intersection(names)}
    return named.pop() if len(named) == 1 else None


def label_offsets(labels: list[str], timezone: str, year: int) -> dict[str, float] | None:
    """Minutes ahead of UTC for abbreviations such as CET and CEST. None if one is not known."""
    known: dict[str, float] = {}
    own = tuple(str(moment.tzname()).lower() for moment in _winter_and_summer(timezone, year))
    for names, zone in (*_NAMED_CLOCKS.items(), (own, timezone)):
        for name, moment in zip(names, _winter_and_summer(zone, year), strict=False):
            offset = moment.utcoffset()
            known[name] = offset.total_seconds() / 60 if offset else 0.0
    return {label: known[label] for label in labels} if known.keys() >= set(labels) else None


def _winter_and_summer(timezone: str, year: int) -> list[datetime]:
    moments = [datetime(year, month, 15, tzinfo=ZoneInfo(timezone)) for month in (1, 7)]
    return sorted(moments, key=lambda moment: bool(moment.dst()))


def rival_clock(local: Instants, timezone: str) -> tuple[str, np.datetime64] | None:
    """A zone whose clock changes fit the times better than this one's, and a time that shows it."""
    span, seen, lone = _hours_seen(local)
    if not len(lone):
        return None
    own = _occurrences(span, timezone)
    unexplained = lone[seen[lone] != own[lone]]
    for rival in _RIVALS if len(unexplained) else ():
        theirs = _occurrences(span, rival)
        explained = unexplained[seen[unexplained] == theirs[unexplained]]
        # One missing hour may be chance, unless the file also has the hour that this zone skips.
        weight = len(explained) + (seen[explained] == 2).sum() + seen[own == 0].any()
        is_better = (seen == theirs).sum() > (seen == own).sum() and not seen[theirs == 0].any()
        if len(explained) and weight >= 2 and is_better:
            return rival, span[explained[0]]
    return None


def _hours_seen(local: Instants) -> tuple[Instants, Ints, Ints]:
    """All hours from the first to the last, how often each comes, and where clocks may change."""
    hours, counts = np.unique(local[local == local.astype("datetime64[h]")], return_counts=True)
    if len(hours) < 3:
        return hours, counts, counts[:0]
    span = np.arange(hours[0], hours[-1] + _HOUR, _HOUR)
    seen = np.zeros(len(span), dtype=np.int64)
    seen[(hours - hours[0]) // _HOUR] = counts
    # Only a lone missing or doubled hour, between two ordinary ones, can be a clock change.
    lone = np.flatnonzero((seen[1:-1] != 1) & (seen[:-2] == 1) & (seen[2:] == 1)) + 1
    return span, seen, lone


def _occurrences(hours: Instants, timezone: str) -> np.ndarray:
    """How often the zone's clock shows each time: 0, 1 or 2."""
    first, second = both_readings(hours, timezone)
    return (~np.isnat(first)).astype(np.int64) + (first < second)


def changes_shown(local: Instants, timezone: str) -> tuple[Instants, Instants]:
    """The hours that the times skip, and those that they double, just as this zone's clock does."""
    span, seen, lone = _hours_seen(local)
    shown = lone[seen[lone] == _occurrences(span[lone], timezone)]
    return span[shown[seen[shown] == 0]], span[shown[seen[shown] == 2]]


def local_behind_offset(local: Instants, timezones: Iterable[str]) -> tuple[str, Instants] | None:
    """For times with one fixed offset, which can show no clock change: a zone whose changes they
    show all the same, and where."""
    for timezone in timezones:
        skipped, doubled = changes_shown(local, timezone)
        shown = np.append(doubled, skipped)
        # One missing hour may be chance, unless the file also begins as a local day does.
        is_sure = len(doubled) or len(skipped) > 1 or local.min() == local.min().astype("M8[D]")
        if len(shown) and is_sure and not np.isnat(both_readings(local, timezone)[0]).any():
            return timezone, shown
    return None


def covers_whole_days(local: Instants, assumed: str, timezone: str) -> bool:
    """Whether the times, on the `assumed` clock, would cover whole days of the zone, and not as
    given."""
    steps = np.diff(distinct_times(local))
    if not len(steps) or steps[-1] > _HOUR:
        return False
    bounds = np.array([local.min(), local.max() + steps[-1]])
    shifted = clock.to_local(both_readings(bounds, assumed)[0], timezone)
    are_midnights = shifted == shifted.astype("datetime64[D]")
    return bool(are_midnights.all() and (shifted != bounds).any())
