"""Weather forecasts at points, and the power that is estimated from them."""

from dayahead.store.definitions import Column, Table
from dayahead.store.tables.data import DELIVERY_DAY, DOCUMENT, START_UTC, UNIT, ZONE

WEATHER = Table(
    "weather",
    "A UTC day of one variable at one place, as it was forecast some days before",
    (
        Column("zone", "VARCHAR", "The zone that it was imported for, or * where zones share it"),
        Column("place", "VARCHAR", "The coordinates, or the name of a file that gives none"),
        Column("variable", "VARCHAR", "wind_speed at 100 m, radiation or temperature"),
        UNIT,
        Column("latitude", "DOUBLE", "Degrees north; NaN where it is not known"),
        Column("longitude", "DOUBLE", "Degrees east; NaN where it is not known"),
        Column("day", "DATE", "The day in UTC"),
        Column("previous_day", "INTEGER", "The run was at least so many days old; 0 is hindsight"),
        Column("hours", "DOUBLE[]", "The 24 values; NaN where there is none"),
        Column("asked_at", "TIMESTAMPTZ", "When the service was last asked for this day"),
        DOCUMENT,
    ),
    partition_by=("zone", "place", "variable"),
    ordered_by="day",
)

WEATHER_ESTIMATES = Table(
    "weather_estimates",
    "An hour of an operator's forecast, as estimated from the weather that a gate knew",
    (
        ZONE,
        Column("series", "VARCHAR", "What is estimated; x_weather_* is an index, and not in MW"),
        DELIVERY_DAY,
        Column(
            "horizon", "INTEGER", "Days ahead of the first gate that knew it; 1 is the next day"
        ),
        START_UTC,
        Column("issued_utc", "TIMESTAMPTZ", "When the weather behind it was final"),
        Column("estimate", "DOUBLE", "From a fit on earlier days only"),
        Column("in_hindsight", "BOOLEAN", "True if the gate did not really know this weather"),
    ),
    partition_by=("zone", "series"),
    ordered_by="delivery_day",
)

TABLES = (WEATHER, WEATHER_ESTIMATES)
