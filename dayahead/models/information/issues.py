"""A series that is issued again and again, as each day's gate knew it."""

from dataclasses import dataclass, replace
from datetime import date, time
from functools import partial

import numpy as np
import pandas as pd

from dayahead.arrays import Days, Flags, Instants
from dayahead.markets import clock
from dayahead.markets.batch import Batch
from dayahead.markets.series import InputSet, series_kind
from dayahead.markets.zones import Zone
from dayahead.recent import Recent

_ANY_DAY = date(2001, 1, 10)


@dataclass(frozen=True, eq=False)
class AsKnown:
    """One value for each interval, in order of time. `batch.issued` says from when it was known."""

    batch: Batch
    in_time: Flags  # whether that was by the cut that it stands for
    untimely: Days  # those on which no value was


class _Issues:
    """A series' rows by interval, and within one by issue time."""

    def __init__(self, rows: Batch, zone: Zone, owner: Zone, inputs: InputSet) -> None:
        timed = replace(rows, issued=known_from(rows, zone, owner, inputs))
        timed = _on_one_grid(timed, zone.timezone)
        self._rows = timed.take(np.lexsort((timed.issue_times(), timed.start_utc)))
        starts, self._zone, self._inputs = self._rows.start_utc, zone, inputs
        self._firsts = np.flatnonzero(np.append(True, starts[1:] != starts[:-1]))
        self._counts = np.diff(self._firsts, append=len(starts))
        days = clock.delivery_days(starts[self._firsts], zone.timezone)
        self._days, self._day = np.unique(days, return_inverse=True)

    def at(self, lead: int) -> AsKnown:
        issued = self._rows.issue_times()
        cuts = cut_times(self._days - lead, self._zone, self._inputs)[self._day]
        earliest = issued[self._firsts]
        in_time = earliest <= cuts
        # Of values issued together, the last counts.
        is_known = issued <= np.repeat(np.maximum(cuts, earliest), self._counts)
        chosen = self._firsts + np.add.reduceat(is_known, self._firsts, dtype=np.int64) - 1
        if lead:
            return AsKnown(self._rows.take(chosen[in_time]), in_time[in_time], self._days[:0])
        is_timely = np.bincount(self._day, in_time) > 0
        return AsKnown(self._rows.take(chosen), in_time, self._days[~is_timely])


# A batch that cannot change is sorted once, for all the models and leads that read it.
_SORTED = Recent[_Issues](4)


def as_known(rows: Batch, zone: Zone, owner: Zone, inputs: InputSet, lead: int) -> AsKnown:
    """Each day's newest issue at the cut of the day `lead` days before it.

    At lead 0, an interval that had no value by its own cut has the first that came afterwards.
    """
    make = partial(_Issues, rows, zone, owner, inputs)
    key = rows, repr((zone, owner, inputs))
    return (make() if rows.value.flags.writeable else _SORTED.get(key, make)).at(lead)


def cut_times(days: Days, zone: Zone, inputs: InputSet) -> Instants:
    """`Zone.cut_time` for many days."""
    sample = zone.cut_time(_ANY_DAY, inputs)
    return _at(days - (_ANY_DAY - sample.date()).days, sample.time(), zone.timezone)


def known_from(rows: Batch, zone: Zone, owner: Zone, inputs: InputSet) -> Instants:
    """Each row's issue time; where it has none, the time that the series' rule gives."""
    rule, days = owner.rule(rows.series), clock.delivery_days(rows.start_utc, owner.timezone)
    if rule.minutes_after is None:
        by_rule = _at(days - rule.days_before, rule.at or time(), owner.timezone)
    else:
        by_rule = rows.start_utc + (rows.minutes + rule.minutes_after) * clock.MINUTE
    if inputs == "published":
        first_user = days - series_kind(rows.series).published_through
        by_rule = np.minimum(by_rule, cut_times(first_user, zone, inputs))
    return np.where(np.isnat(rows.issue_times()), by_rule, rows.issue_times())


def _at(days: Days, moment: time, timezone: str) -> Instants:
    distinct, position = np.unique(days, return_inverse=True)
    local = pd.DatetimeIndex(distinct) + pd.Timedelta(moment.isoformat())
    earlier = np.ones(len(local), dtype=bool)
    aware = local.tz_localize(timezone, ambiguous=earlier, nonexistent="shift_forward")
    return aware.tz_convert(None).to_numpy().astype("datetime64[s]")[position]


def _on_one_grid(rows: Batch, timezone: str) -> Batch:
    """At the finest resolution, so that a newer hour can replace older quarter-hours.

    Of values issued together the finer come later, and so count.
    """
    finest = int(rows.minutes.min())
    if finest == rows.minutes.max():
        return rows
    rows = rows.take(np.argsort(-rows.minutes, kind="stable"))
    ends = rows.start_utc + rows.minutes * clock.MINUTE
    is_daily = rows.minutes == clock.WHOLE_DAY
    ends[is_daily] = clock.midnights(
        clock.delivery_days(rows.start_utc[is_daily], timezone) + 1, timezone
    )
    counts = (ends - rows.start_utc) // (finest * clock.MINUTE)
    parts = rows.take(np.repeat(np.arange(len(rows)), counts))
    within = np.arange(len(parts)) - np.repeat(np.cumsum(counts) - counts, counts)
    starts = parts.start_utc + within * finest * clock.MINUTE
    return replace(parts, start_utc=starts, minutes=np.full(len(parts), finest))
