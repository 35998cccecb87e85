"""What the warehouse lacks of a series, by quarter-hour, and what ought to be out by now."""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import date, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pyarrow.compute as pc

from dayahead.arrays import Days, Flags, Instants
from dayahead.markets import clock
from dayahead.markets.zones import Zone
from dayahead.sources.admission import QUARTER, last_auctioned
from dayahead.sources.common.parsing import flat_days
from dayahead.store.observations import instants, utc_days
from dayahead.store.snapshot import Snapshot
from dayahead.store.tables.data import REVISIONS


@dataclass(frozen=True, eq=False)
class Coverage:
    """Each array has an entry for each quarter-hour of a range of delivery days."""

    starts: Instants
    days: Days
    is_empty: Flags
    # An hourly price on a day that was auctioned in quarter-hours: better than none, but not final.
    is_flat: Flags

    @property
    def is_lacking(self) -> Flags:
        return self.is_empty | self.is_flat

    def on(self, days: Collection[date]) -> Flags:
        return np.isin(self.days, np.array(list(days), dtype="datetime64[D]"))

    def days_with(self, quarters: Flags) -> set[date]:
        return set(np.unique(self.days[quarters]).tolist())


def coverage(
    snapshot: Snapshot, zone: Zone, series: str, first: date, last: date, source: str | None = None
) -> Coverage:
    """With `source`, only its values count, also where another's have replaced them."""
    starts = clock.day_intervals(first, last, zone.timezone, 15)
    columns = ["start_utc", "minutes", "value", "source", "is_current"]
    rows = snapshot.read(REVISIONS, columns, utc_days(starts), zone=zone.code, series=series)
    rows = rows.filter(pc.equal(rows["source"], source) if source else rows["is_current"])
    positions = (instants(rows["start_utc"]) - starts[0]) // QUARTER
    minutes, stored = rows["minutes"].to_numpy(), rows["value"].to_numpy()
    days = clock.delivery_days(starts, zone.timezone)
    whole_days = instants(rows["start_utc"])[minutes == clock.WHOLE_DAY]
    values = np.where(np.isin(days, clock.delivery_days(whole_days, zone.timezone)), 0, np.nan)
    for length in (60, 30, 15):
        for quarter in range(length // 15):
            at = positions + quarter
            own = (minutes == length) & (at >= 0) & (at < len(starts))
            values[at[own]] = stored[own]

    is_empty, is_flat = np.isnan(values), np.zeros(len(starts), dtype=bool)
    if series == "price" and zone.quarter_hours_from:
        checked = ~is_empty & (days >= np.datetime64(zone.quarter_hours_from))
        is_flat[checked] = flat_days(starts[checked], values[checked], zone.timezone)
    return Coverage(starts, days, is_empty, is_flat)


def newest_day(snapshot: Snapshot, zone: Zone, series: str) -> date | None:
    rows = snapshot.newest_rows(REVISIONS, ["start_utc"], zone=zone.code, series=series)
    newest = np.sort(instants(rows["start_utc"]))[-1:]
    return next(iter(clock.delivery_days(newest, zone.timezone).tolist()), None)


def stored_sources(snapshot: Snapshot, zone: Zone, series: str) -> set[str]:
    rows = snapshot.read(REVISIONS, ["source"], zone=zone.code, series=series)
    return set(rows["source"].unique().to_pylist())


def last_possible(zone: Zone, series: str) -> date:
    """No source can have a later day."""
    if series == "price":
        return last_auctioned(zone)
    is_actual = zone.rule(series).minutes_after is not None
    return zone.today() + timedelta(days=not is_actual)


def last_due(zone: Zone, series: str) -> date:
    """The last day that ought to be public in full."""
    until = zone.rule(series).known_until(clock.now(), zone.timezone)
    return until.astimezone(ZoneInfo(zone.timezone)).date() - timedelta(days=1)
