"""What the scheduled runs had to report."""

from dayahead.store.definitions import Column, Table
from dayahead.store.tables.data import ZONE

ALERTS = Table(
    "alerts",
    "A problem that a scheduled run found",
    (
        ZONE,
        Column("delivery_day", "DATE", "The delivery day that the run was for"),
        Column(
            "kind",
            "VARCHAR",
            "failure, missing, stale, at risk, degraded, drift, spike or likely spike",
        ),
        Column("subject", "VARCHAR", "The model or series that it concerns, if any"),
        Column("message", "VARCHAR", "The problem, in words"),
        Column("raised_at", "TIMESTAMPTZ", "When it was found"),
        Column("notified", "BOOLEAN", "True if it went to the notification block"),
    ),
    ordered_by="delivery_day",
)

TABLES = (ALERTS,)
