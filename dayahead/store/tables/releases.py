"""The user's decisions that quarantined values are right."""

from dayahead.store.definitions import Column, Table
from dayahead.store.tables.data import MINUTES, SERIES, START_UTC, ZONE

RELEASES = Table(
    "releases",
    "A value that was released from quarantine, and is accepted whenever it comes again",
    (
        ZONE,
        SERIES,
        START_UTC,
        MINUTES,
        Column("value", "DOUBLE", "The value; another one for the same interval is checked anew"),
        Column("rule", "VARCHAR", "The check that it had failed"),
        Column("released_at", "TIMESTAMPTZ", "When it was released"),
    ),
    partition_by=("zone",),
)

TABLES = (RELEASES,)
