"""A zone's rules in use: which gates are still open, and where a user has changed the rules."""

from collections.abc import Iterable
from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np

from dayahead.markets.series import Publication
from dayahead.markets.zones import Zone, builtin_zones

STANDARD = "standard"


def first_open_day(zone: Zone, moment: datetime) -> np.datetime64:
    """The first delivery day whose gate had not closed."""
    tomorrow = moment.astimezone(ZoneInfo(zone.timezone)).date() + timedelta(days=1)
    return np.datetime64(tomorrow, "D") + int(moment > zone.issue_time(tomorrow))


def describe_rules(zone: Zone, series: Iterable[str]) -> str:
    """Only the gate and the rules of these series count, since no other can move a forecast."""
    standard = builtin_zones().get(zone.code) or Zone(code=zone.code, timezone=zone.timezone)
    departures = [f"gate at {zone.gate:%H:%M}"] if zone.gate != standard.gate else []
    for name in sorted(set(series)):
        if zone.rule(name) != standard.rule(name):
            departures.append(f"{name} {_in_words(zone.rule(name))}")
    return ", ".join(departures) or STANDARD


def _in_words(rule: Publication) -> str:
    if rule.minutes_after is not None:
        return f"{rule.minutes_after} minutes after each interval"
    time = "by the gate" if rule.at is None else f"at {rule.at:%H:%M}"
    return f"{time} on D{-rule.days_before:+d}"
