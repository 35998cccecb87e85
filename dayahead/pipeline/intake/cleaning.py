"""Keeping the clean `prices` table in step with the observations."""

from datetime import date, timedelta

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from dayahead.markets import clock
from dayahead.markets.zones import Zone
from dayahead.quality.repair import clean
from dayahead.store.observations import values_to_repair
from dayahead.store.snapshot import Snapshot
from dayahead.store.tables.data import PRICES
from dayahead.store.transaction import Transaction

_EARLIEST = date(1970, 1, 1)


def refresh_prices(transaction: Transaction, zone: Zone, changed_from: date = _EARLIEST) -> None:
    """Rewrite the clean prices that a change on this day, or later, can affect."""
    first_day, new = clean_prices(transaction, zone, changed_from)

    def with_new_prices(old: pa.Table) -> pa.Table:
        return pa.concat_tables([old.filter(pc.field("delivery_day") < first_day), new])

    transaction.rewrite(PRICES, {"zone": zone.code}, (first_day, date.max), with_new_prices)


def clean_prices(
    snapshot: Snapshot, zone: Zone, changed_from: date = _EARLIEST
) -> tuple[date, pa.Table]:
    """The first day that a change can affect, and the rows of `prices` from that day on."""
    observed, _ = values_to_repair(snapshot, zone.code, "price", changed_from)
    series = clean(observed, zone)
    timeline = series.timeline
    # A new value can close, or lengthen, the gap before it.
    earlier = observed.start_utc < clock.midnights(np.array([changed_from], "M8[D]"), zone.timezone)
    first_row = 0
    if earlier.any():
        first_row = int(timeline.rows_of(timeline.positions(observed.start_utc[earlier].max())))
    first_day = timeline.first_day + timedelta(days=first_row)

    positions, rows = series.intervals(range(first_row, timeline.day_count))
    # A gap too long to fill is left out whole.
    kept = ~series.in_long_gap()[positions]
    positions, rows = positions[kept], rows[kept]
    starts = timeline.starts[positions]
    new = PRICES.rows(
        {
            "zone": zone.code,
            "delivery_day": timeline.days[rows],
            "start_utc": starts,
            "start_local": clock.to_local(starts, zone.timezone),
            "minutes": series.minutes[rows],
            "price": series.values[positions],
            "unit": observed.unit,
            "imputed": series.missing_for[positions] > 0,
        }
    )
    return first_day, new
