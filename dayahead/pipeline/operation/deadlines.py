"""What a scheduled run is still waiting for, and which days it missed."""

from collections.abc import Sequence
from datetime import date, timedelta
from zoneinfo import ZoneInfo

import pyarrow.compute as pc

from dayahead.markets import clock
from dayahead.markets.series import end_of_day, series_kind
from dayahead.markets.zones import Zone
from dayahead.models.base import Model
from dayahead.models.information.needs import expand
from dayahead.models.registry import parse_model
from dayahead.pipeline.operation.settings import Timetable
from dayahead.store.observations import newest_values, stored_series
from dayahead.store.results import recalibrations
from dayahead.store.snapshot import Snapshot
from dayahead.store.zones import known_zones

# An input that has not come for so long is one that the zone does not have, and is not waited for.
_USUAL_DAYS = 7


def has_day(snapshot: Snapshot, zone: Zone, series: str, day: date, slack_days: int = 0) -> bool:
    """Whether the series reaches the end of `day`, or of a day at most `slack_days` before it."""
    earliest = day - timedelta(days=slack_days)
    # A delivery day begins on the UTC day before in the east, and ends on the next in the west.
    utc_days = earliest - timedelta(days=1), day + timedelta(days=1)
    rows = newest_values(snapshot, zone.code, series, utc_days)
    ends = rows.start_utc + rows.minutes * clock.MINUTE
    # A value for a whole day is recorded as 24 hours long, also on a day of 25.
    ends[rows.minutes == clock.WHOLE_DAY] += 60 * clock.MINUTE
    return bool((ends >= clock.instant(end_of_day(earliest, zone.timezone))).any())


def due_series(
    snapshot: Snapshot, zone: Zone, day: date, models: Sequence[Model]
) -> dict[str, bool]:
    """The models' series that should be public by the gate of `day`, and whether each has come."""
    needs, zones = [need for model in models for need in model.needs()], known_zones(snapshot)
    due = {}
    for name in dict.fromkeys(
        n.series for n in expand(needs, stored_series(snapshot, zone.code), zone)
    ):
        series, _, code = name.partition("@")
        owner = zones.get(code) if code else zone
        if owner is None or series_kind(series).trading_days:
            continue
        until = zone.known_until(series, day, "gate", owner).astimezone(ZoneInfo(zone.timezone))
        last = min(until.date() - timedelta(days=1), day)
        if name == "price" or has_day(snapshot, owner, series, last, _USUAL_DAYS):
            due[name] = has_day(snapshot, owner, series, last)
    return due


def issued_horizon(snapshot: Snapshot, zone: Zone, model: Model, day: date) -> int:
    """How far the daily runs for this day went; 0 if there was none."""
    rows = recalibrations(snapshot, zone.code, model.label, (day, day))
    return max(
        rows["longest_horizon"].filter(pc.equal(rows["origin"], "daily")).to_pylist(), default=0
    )


def missed_days(snapshot: Snapshot, zone: Zone, model: Model, day: date, reach: int) -> list[date]:
    """The last `reach` days before `day` with no daily forecast, since the model's first one."""
    since = day - timedelta(days=reach)
    issued = _issued_days(snapshot, zone, model, since)
    if since not in issued:
        issued = _issued_days(snapshot, zone, model, date.min)
    first = max(min(issued, default=day), since)
    return [each for each in clock.day_range(first, day).tolist()[:-1] if each not in issued]


def overdue_day(snapshot: Snapshot, timetable: Timetable) -> date | None:
    """The day of the zone's last scheduled run, if a model has no forecast for it."""
    day = timetable.last_day_due(timetable.start)
    models = map(parse_model, timetable.settings.models)
    is_issued = all(day in _issued_days(snapshot, timetable.zone, model, day) for model in models)
    return None if is_issued else day


def _issued_days(snapshot: Snapshot, zone: Zone, model: Model, since: date) -> set[date]:
    rows = recalibrations(snapshot, zone.code, model.label, (since, date.max))
    return set(rows["first_day"].filter(pc.equal(rows["origin"], "daily")).to_pylist())
