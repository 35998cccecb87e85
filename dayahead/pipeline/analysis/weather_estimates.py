"""Keeping the estimates that are made of a zone's weather, for analysts and the report."""

import numpy as np
import pyarrow as pa

from dayahead.markets import clock
from dayahead.markets.zones import find_zone
from dayahead.pipeline.forecasting.histories import weather_estimates
from dayahead.store.tables.weather import WEATHER_ESTIMATES
from dayahead.store.warehouse import Warehouse
from dayahead.store.zones import known_zones


def refresh_estimates(warehouse: Warehouse, code: str) -> None:
    """They follow from what is stored, as a model would get them. A second call changes nothing."""
    snapshot, now = warehouse.snapshot(), clock.instant(clock.now())
    zone = find_zone(code, known_zones(snapshot))
    tables = {}
    for name, parts in weather_estimates(snapshot, zone).items():
        tables[name] = [WEATHER_ESTIMATES.schema.empty_table()]
        for estimate, values in parts:
            hours, leads = estimate.hours, estimate.leads(zone)
            is_issued = (leads >= 0) & (estimate.issued <= now)
            rows = np.isfinite(values) & is_issued[hours.day]
            day = hours.day[rows]
            columns = {
                "zone": zone.code,
                "series": name,
                "delivery_day": hours.days[day],
                "horizon": leads[day] + 1,
                "start_utc": hours.starts[rows],
                "issued_utc": estimate.issued[day],
                "estimate": values[rows],
                "in_hindsight": estimate.in_hindsight[day],
            }
            tables[name].append(WEATHER_ESTIMATES.rows(columns))
    stored = {key["series"] for key in snapshot.keys(WEATHER_ESTIMATES, zone=zone.code)}
    if not stored and not tables:
        return
    with warehouse.write() as transaction:
        for name in stored - tables.keys():
            transaction.clear(WEATHER_ESTIMATES, zone=zone.code, series=name)
        for name, pieces in tables.items():
            new, key = pa.concat_tables(pieces), {"zone": zone.code, "series": name}
            transaction.rewrite(WEATHER_ESTIMATES, key, None, lambda old, new=new: new)  # type: ignore[misc]
