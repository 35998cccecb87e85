"""A zone's rules in use: which gates are still open, and where a user has changed the rules."""

from collections.abc import Mapping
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


def describe_rules(zone: Zone, owners: Mapping[str, Zone]) -> str:
    """Only the gate and the rules of these series count, since no other can move a forecast.

    `owners` has the zone of each, by names such as `price` or `exaa_price@DE-LU`.
    """
    departures = [f"gate at {zone.gate:%H:%M}"] if zone.gate != _as_built_in(zone).gate else []
    for name, owner in sorted(owners.items()):
        series = name.partition("@")[0]
        if owner.rule(series) != _as_built_in(owner).rule(series):
            departures.append(f"{name} {_in_words(owner.rule(series))}")
    if zone.weather.hindsight and owners.keys() - {"price"}:
        departures.append("weather in hindsight")
    return ", ".join(departures) or STANDARD


def _as_built_in(zone: Zone) -> Zone:
    return builtin_zones().get(zone.code) or Zone(code=zone.code, timezone=zone.timezone)


def _in_words(rule: Publication) -> str:
    if rule.minutes_after is not None:
        return f"{rule.minutes_after} minutes after each interval"
    time = "by the gate" if rule.at is None else f"at {rule.at:%H:%M}"
    return f"{time} on D{-rule.days_before:+d}"
