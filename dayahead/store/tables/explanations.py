"""Why a forecast was what it was, as its own fit told when it was made."""

from dayahead.store.definitions import Column
from dayahead.store.tables.results import result_table

EXPLANATIONS = result_table(
    "explanations",
    "One factor of a forecast at horizon 1",
    Column("place", "INTEGER", "The factor's place in the sum, from 0"),
    Column(
        "factor",
        "VARCHAR",
        "ordinary day; a group of inputs, such as load, wind, sun, earlier auction or recent "
        "prices; or remainder",
    ),
    Column("midnight_utc", "TIMESTAMPTZ", "When the day starts"),
    Column("amounts", "DOUBLE[]", "Its part of the forecast in each of the 23, 24 or 25 hours"),
    Column("series", "VARCHAR[]", "The series that it stands for"),
    Column("units", "VARCHAR[]", "Their units"),
    Column("levels", "DOUBLE[]", "Their means, as the model had them"),
    Column("ordinary_levels", "DOUBLE[]", "Their means on an ordinary day"),
    Column("estimated", "BOOLEAN[]", "Whether the model had to estimate each for the day"),
)

TABLES = (EXPLANATIONS,)
