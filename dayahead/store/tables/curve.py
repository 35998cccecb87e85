"""What the view `price_curve` must know of the settings."""

from dayahead.store.definitions import Column, Table
from dayahead.store.tables.data import ZONE
from dayahead.store.tables.results import MODEL

SCHEDULED_MODELS = Table(
    "scheduled_models",
    "A model that the settings listed for a zone, at its last scheduled run",
    (ZONE, MODEL, Column("place", "INTEGER", "Its place in the list, from 1")),
    partition_by=("zone",),
)

TABLES = (SCHEDULED_MODELS,)
