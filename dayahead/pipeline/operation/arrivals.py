"""The record of which inputs came before the gate."""

from collections.abc import Mapping
from datetime import date

import pyarrow as pa
import pyarrow.compute as pc

from dayahead.markets import clock
from dayahead.markets.zones import Zone
from dayahead.store.tables.arrivals import ARRIVALS
from dayahead.store.warehouse import Warehouse


def record_arrivals(
    warehouse: Warehouse, zone: Zone, day: date, has_come: Mapping[str, bool]
) -> None:
    now = clock.now()

    def with_these(old: pa.Table) -> pa.Table:
        is_today = pc.field("delivery_day") == day
        rows = {row["series"]: row for row in old.filter(is_today).to_pylist()}
        for name in (name for name in has_come if not rows.get(name, {}).get("found_at")):
            rows[name] = {"zone": zone.code, "series": name, "delivery_day": day, "checked_at": now}
            rows[name] |= {
                "gate_utc": zone.issue_time(day),
                "found_at": now if has_come[name] else None,
            }
        new = pa.Table.from_pylist(list(rows.values()), ARRIVALS.schema)
        return pa.concat_tables([old.filter(~is_today), new])

    with warehouse.write() as transaction:
        transaction.rewrite(ARRIVALS, {"zone": zone.code}, (day, day), with_these)
