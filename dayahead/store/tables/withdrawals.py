"""What users have taken back."""

from dayahead.store.definitions import Column, Table

WITHDRAWALS = Table(
    "withdrawals",
    "Values that count as never loaded: those received until then that fit every column given",
    (
        Column("withdrawn_at", "TIMESTAMPTZ", "When they were withdrawn"),
        Column("document", "VARCHAR", "The raw document; see documents"),
        Column("zone", "VARCHAR", "The bidding zone's code"),
        Column("series", "VARCHAR", "The series"),
        Column("first_day", "DATE", "The first delivery day"),
        Column("last_day", "DATE", "The last delivery day"),
    ),
)

TABLES = (WITHDRAWALS,)
