"""Realized variance, and its forecasts."""

from dayahead.store.definitions import Column, Table
from dayahead.store.tables.data import DELIVERY_DAY, ZONE
from dayahead.store.tables.results import result_table

_SERIES = Column("series", "VARCHAR", "The price series: price, intraday_price or exaa_price")
_RETURNS = Column(
    "returns", "VARCHAR", "difference: variances are in the price's unit squared; log: in no unit"
)
_MINUTES = Column("minutes", "INTEGER", "The time from one price to the next")

REALIZED_VOLATILITY = Table(
    "realized_volatility",
    "A day's realized variance under one jump test",
    (
        ZONE,
        _SERIES,
        DELIVERY_DAY,
        Column("test", "VARCHAR", "bns, cpr, min, med, lm, or jo where all prices are positive"),
        Column(
            "rv", "DOUBLE", "Realized variance: the sum of squared, seasonally adjusted returns"
        ),
        Column("cv", "DOUBLE", "Continuous variation: rv less jv"),
        Column("jv", "DOUBLE", "Jump variation; 0 on a day without a jump"),
        Column("jump", "BOOLEAN", "True if the test rejects a day without jumps, at the 1% level"),
        Column("statistic", "DOUBLE", "The test's statistic; 0 where there was nothing to test"),
        _RETURNS,
        _MINUTES,
        Column("return_count", "INTEGER", "The returns that were summed"),
        Column("missing_count", "INTEGER", "The returns left out because a price was not observed"),
        Column("zero_count", "INTEGER", "Adjusted returns of zero, which make the tests flag more"),
        Column("seasonal_days", "INTEGER", "The earlier days whose median return was subtracted"),
    ),
    partition_by=("zone", "series"),
    ordered_by="delivery_day",
)

VOLATILITY_FORECASTS = result_table(
    "volatility_forecasts",
    "A forecast of the realized variance of first_day",
    _SERIES,
    _RETURNS,
    _MINUTES,
    Column("forecast", "DOUBLE", "The expected realized variance"),
    Column("on_scale", "DOUBLE", "The equation's own forecast: a variance, its root or its log"),
    Column("errors", "VARCHAR", "The errors that were fitted; ols if another fit did not converge"),
)

MEASURED_PRICES = Table(
    "measured_prices",
    "How far realized_volatility is settled, so that only the days after are measured again",
    (
        ZONE,
        _SERIES,
        Column("days", "INTEGER", "So many of the series' first days"),
        Column("days_not_positive", "INTEGER", "Those of them with a price of zero or less"),
        Column("fingerprint", "VARCHAR", "A hash of their prices, the zone and the code"),
    ),
    partition_by=("zone",),
)

TABLES = (REALIZED_VOLATILITY, MEASURED_PRICES, VOLATILITY_FORECASTS)
