"""When the inputs came."""

from dayahead.store.definitions import Column, Table
from dayahead.store.tables.data import ZONE

ARRIVALS = Table(
    "arrivals",
    "An input that was due for a forecast, as the daily runs before its gate found it",
    (
        ZONE,
        Column("series", "VARCHAR", "The input; another zone's as in exaa_price@DE-LU"),
        Column("delivery_day", "DATE", "The day that was being forecast"),
        Column("gate_utc", "TIMESTAMPTZ", "When bidding closed"),
        Column("found_at", "TIMESTAMPTZ", "When a run first found it there; empty if none did"),
        Column("checked_at", "TIMESTAMPTZ", "When a run last looked for it"),
    ),
    partition_by=("zone",),
    ordered_by="delivery_day",
)

TABLES = (ARRIVALS,)
