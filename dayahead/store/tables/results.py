"""Runs, and what their recalibrations yield."""

from dayahead.store.definitions import Column, Table
from dayahead.store.tables.data import DELIVERY_DAY, MINUTES, SERIES, START_LOCAL, START_UTC, ZONE

MODEL = Column(
    "model", "VARCHAR", "The model's name, then any parameters that are not its defaults"
)
INPUTS = Column(
    "inputs",
    "VARCHAR",
    "What it knew: as at the gate; published, as in the papers; or as in the afternoon before",
)
RUN_ID = Column("run_id", "VARCHAR", "The run that wrote it; see runs")
ORIGIN = Column(
    "origin", "VARCHAR", "daily, afternoon or backfill, the flow that made it; or imported"
)
FIRST_DAY = Column("first_day", "DATE", "The first day that the recalibration forecast")
HORIZON = Column("horizon", "INTEGER", "Days ahead; 1 is the next day")
IS_CURRENT = Column(
    "is_current",
    "BOOLEAN",
    "True for the last result that was in time; failing that the last daily one, or the backfill's",
)
IN_TIME = Column(
    "in_time",
    "BOOLEAN",
    "True if it is no backfill, and was written before the gate of its first day",
)
RULES = Column(
    "rules",
    "VARCHAR",
    "standard, or the publication rules of zones.toml that it was made under; empty if not known",
)
CODE_VERSION = Column("code_version", "VARCHAR", "The release, and a hash of its numerical code")


def result_table(
    name: str, comment: str, *columns: Column, partition_by: tuple[str, ...] = ("zone", "model")
) -> Table:
    """A table of what recalibrations yield, with the columns that say which one."""
    origin = (ZONE, MODEL, INPUTS, FIRST_DAY, RUN_ID, ORIGIN, IS_CURRENT)
    return Table(
        name, comment, (*origin, *columns, IN_TIME, RULES), partition_by, ordered_by="first_day"
    )


RUNS = Table(
    "runs",
    "One model on one zone in one flow run",
    (
        Column("run_id", "VARCHAR", "The run's identifier"),
        ZONE,
        MODEL,
        Column("parameters", "VARCHAR", "All of the model's parameters, as JSON"),
        INPUTS,
        ORIGIN,
        Column("horizon", "INTEGER", "The longest horizon that was forecast"),
        Column("first_day", "DATE", "The first day to be forecast at horizon 1"),
        Column("last_day", "DATE", "The last day to be forecast at horizon 1"),
        Column("days_planned", "INTEGER", "The days that were not done already"),
        Column("days_done", "INTEGER", "Fewer than days_planned while running or if interrupted"),
        Column("error", "VARCHAR", "Why the run stopped, if it failed"),
        CODE_VERSION,
        Column("fingerprint", "VARCHAR", "A hash of the inputs of all planned days"),
        Column("started_at", "TIMESTAMPTZ", "When the run started"),
        Column("written_at", "TIMESTAMPTZ", "When the run last wrote results"),
        Column("flow_run_id", "VARCHAR", "Prefect's identifier of the flow run"),
        RULES,
    ),
    partition_by=("zone",),
    ordered_by="started_at",
)

RECALIBRATIONS = result_table(
    "recalibrations",
    "One fit of a model, at the gate of first_day",
    Column("longest_horizon", "INTEGER", "The longest horizon that was forecast"),
    MINUTES,
    Column(
        "gate_utc", "TIMESTAMPTZ", "Where its inputs were cut: the gate, or the afternoon before"
    ),
    Column("written_at", "TIMESTAMPTZ", "When its results were written"),
    Column("series_used", "VARCHAR[]", "The series that the model read"),
    Column("notes", "VARCHAR[]", "What was missing, or which fallback was taken"),
    CODE_VERSION,
    Column("fingerprint", "VARCHAR", "A hash of all that the model could see"),
    partition_by=("zone",),
)

_INTERVAL = (DELIVERY_DAY, HORIZON, START_UTC, START_LOCAL, MINUTES)

FORECASTS = result_table(
    "forecasts",
    "A price forecast",
    *_INTERVAL,
    Column("price", "DOUBLE", "The forecast, in the unit of the zone's prices"),
)

SERIES_FORECASTS = result_table(
    "series_forecasts",
    "A forecast of a series other than the price",
    SERIES,
    *_INTERVAL,
    Column("value", "DOUBLE", "The forecast, in the series' unit"),
)

QUANTILES = result_table(
    "quantiles",
    "The forecast distribution of a price",
    *_INTERVAL,
    Column("prices", "DOUBLE[]", "The percentiles 1 to 99"),
)

JUMPS = result_table(
    "jumps",
    "A jump that a recalibration found in its window",
    DELIVERY_DAY,
    START_UTC,
    START_LOCAL,
    MINUTES,
    Column("sign", "INTEGER", "1 if the price was above the fitted value, -1 if below"),
    Column("statistic", "DOUBLE", "The Lee-Mykland statistic; a jump is above 2.25"),
    Column("cojump", "BOOLEAN", "True if the day has jumps in at least two different hours"),
)

COEFFICIENTS = result_table(
    "coefficients",
    "The non-zero coefficients of one slot's equation",
    Column("part", "VARCHAR", "Which of the model's fits, where it has several"),
    Column("slot", "INTEGER", "The wall-clock slot of the day from 0; -1 for the whole day"),
    Column("slot_minutes", "INTEGER", "The length of a slot"),
    Column("variables", "VARCHAR[]", "The regressors' names"),
    Column("estimates", "DOUBLE[]", "Their coefficients"),
    Column("std_errors", "DOUBLE[]", "Their standard errors, where the model has them"),
    Column("selected", "DOUBLE[]", "The share of resamples that kept each, where there are any"),
)

TABLES = (RUNS, RECALIBRATIONS, FORECASTS, SERIES_FORECASTS, QUANTILES, JUMPS, COEFFICIENTS)
