"""The demo's simulated zone, which enters the warehouse as any user's file does."""

from datetime import date, timedelta

import numpy as np
import pandas as pd

from dayahead.errors import UsageError
from dayahead.markets import clock
from dayahead.markets.simulation import simulate
from dayahead.markets.zones import Zone, match_zone, new_zone
from dayahead.pipeline.intake.loading import Loaded, load
from dayahead.pipeline.intake.merging import Parsed
from dayahead.reading.documents import Document, ReadOptions
from dayahead.sources.dispatch import read_document
from dayahead.store.warehouse import Warehouse
from dayahead.store.zones import known_zones

_NAME = "Simulated: not a real market"
# The simulation always starts here, so that a later demo adds days and changes none.
_FIRST_SIMULATED = date(2018, 1, 1)
_HISTORY_DAYS = 900
# (every so many days, first hour, last hour, what the file holds then)
_PRICE_FAULTS = ((53, 3, 4, np.nan), (211, 0, 23, np.nan), (307, 9, 9, 99_999.0))


def demo_zone() -> Zone:
    return new_zone("DEMO", "Europe/Berlin", "DE", _NAME)


def load_demo(warehouse: Warehouse, delivery_day: date) -> list[Loaded]:
    """Load all that would be public at the gate of this day."""
    zone, zones = demo_zone(), known_zones(warehouse.snapshot())
    if (taken := match_zone(zone.code, zones)) and taken.name != _NAME:
        raise UsageError(
            f"The warehouse at {warehouse.root} has a zone {taken.code} of your own. "
            "Give the demo another with --warehouse."
        )
    content = _table(zone, delivery_day).to_csv(date_format="%Y-%m-%dT%H:%MZ").encode()
    document, options = Document("simulated-DEMO.csv", content), ReadOptions(zone=zone)
    reading = read_document(document, options, zones)
    return load(warehouse, [Parsed(document, options, reading)])


def _table(zone: Zone, delivery_day: date) -> pd.DataFrame:
    columns = {}
    for batch in simulate(zone, _FIRST_SIMULATED, delivery_day):
        days, hours = clock.clock_slots(batch.start_utc, zone.timezone, 60)
        values = batch.value.copy()
        for period, first, last, fault in _PRICE_FAULTS if batch.series == "price" else ():
            values[(days.astype(np.int64) % period == 0) & (hours >= first) & (hours <= last)] = (
                fault
            )
        known_until = clock.instant(zone.known_until(batch.series, delivery_day, "gate"))
        kept = batch.start_utc < known_until
        kept &= days >= np.datetime64(delivery_day - timedelta(days=_HISTORY_DAYS))
        columns[batch.series] = pd.Series(values[kept], batch.start_utc[kept])
    return pd.DataFrame(columns).rename_axis("start_utc")
