"""A series that is issued again and again, as each day's gate knew it."""

from dataclasses import dataclass, replace
from datetime import date, time
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from dayahead.arrays import Days, Flags, Instants
from dayahead.markets import clock
from dayahead.markets.batch import Batch
from dayahead.markets.series import InputSet, series_kind
from dayahead.markets.zones import Zone

_ANY_DAY = date(2001, 1, 10)


@dataclass(frozen=True, eq=False)
class AsKnown:
    """One value for each interval, in order of time. `batch.issued` says from when it was known."""

    batch: Batch
    in_time: Flags  # whether that was by the cut that it stands for
    untimely: Days  # those on which no value was


# A batch that cannot change is worked through once, for all the models and leads that read it.
_KEPT: WeakKeyDictionary[Batch, dict[tuple[str, int], AsKnown]] = WeakKeyDictionary()
_USUAL_LEADS = 7


def as_known(rows: Batch, zone: Zone, owner: Zone, inputs: InputSet, lead: int) -> AsKnown:
    """Each day's newest issue at the cut of the day `lead` days before it.

    At lead 0, an interval that had no value by its own cut has the first that came afterwards.
    """
    is_fixed, key = not rows.value.flags.writeable, repr((zone, owner, inputs))
    kept = _KEPT.setdefault(rows, {}) if is_fixed else {}
    if (key, lead) not in kept:
        timed = replace(rows, issued=known_from(rows, zone, owner, inputs))
        timed = _on_one_grid(timed, zone.timezone)
        days = clock.delivery_days(timed.start_utc, zone.timezone)
        distinct, at = np.unique(days, return_inverse=True)
        for each in {lead, *range(_USUAL_LEADS * is_fixed)}:
            cuts = cut_times(distinct - each, zone, inputs)[at]
            kept[key, each] = _chosen(timed, days, cuts, each)
    return kept[key, lead]


def _chosen(rows: Batch, days: Days, cuts: Instants, lead: int) -> AsKnown:
    if lead:
        is_known = rows.issue_times() <= cuts
        rows, days, cuts = rows.take(is_known), days[is_known], cuts[is_known]
    issued = rows.issue_times()
    in_time = issued <= cuts
    seconds = issued.view(np.int64)
    order = np.lexsort((np.where(in_time, seconds, -seconds), in_time, rows.start_utc))
    starts = rows.start_utc[order]
    chosen = order[np.append(starts[1:] != starts[:-1], True)[: len(order)]]
    untimely = np.setdiff1d(days[chosen], days[chosen][in_time[chosen]])
    return AsKnown(rows.take(chosen), in_time[chosen], untimely)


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
