"""The point forecasts behind the percentiles of `quantiles=true`."""

from dayahead.store.definitions import Column, Table
from dayahead.store.tables.data import MINUTES, ZONE
from dayahead.store.tables.results import CODE_VERSION, FIRST_DAY, INPUTS, MODEL

REPLAYS = Table(
    "replays",
    "A point forecast that is kept only so that later percentiles need not make it again",
    (
        ZONE,
        MODEL,
        INPUTS,
        FIRST_DAY,
        MINUTES,
        Column("prices", "DOUBLE[]", "By horizon, then by wall-clock slot; NaN if the fit failed"),
        CODE_VERSION,
        Column("fingerprint", "VARCHAR", "A hash of all that the model could see"),
    ),
    partition_by=("zone", "model", "inputs"),
    ordered_by="first_day",
)

TABLES = (REPLAYS,)
