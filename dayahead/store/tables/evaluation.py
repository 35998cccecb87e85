"""What `evaluate` finds. A zone's next evaluation replaces all of it."""

from dayahead.store.definitions import Column, Table
from dayahead.store.tables.data import DELIVERY_DAY, ZONE
from dayahead.store.tables.results import CODE_VERSION, HORIZON, INPUTS, MODEL

_RUN_ID = Column("run_id", "VARCHAR", "The evaluation that wrote it; see evaluations")
_TARGET = Column(
    "target",
    "VARCHAR",
    "What was forecast: price, price_quantiles, price_paths, load, wind, or a price series' name "
    "with _variance (of differences) or _log_variance (of log returns)",
)
_OTHER = Column("other", "VARCHAR", "The model that it is compared with")
_DAYS = Column("days", "INTEGER", "The number of days")
_SPAN = (
    Column("first_day", "DATE", "The first of the days"),
    Column("last_day", "DATE", "The last of the days"),
    _DAYS,
)


def _table(name: str, comment: str, *columns: Column) -> Table:
    key = (ZONE, _TARGET, INPUTS, HORIZON)
    return Table(name, comment, (*key, *columns, _RUN_ID), partition_by=("zone",))


def _numbers(**comments: str) -> list[Column]:
    return [Column(name, "DOUBLE", comment) for name, comment in comments.items()]


_ERRORS = _numbers(
    mae="Mean absolute error, in the target's unit",
    bias="Mean of actual minus forecast: above 0 is too low",
)

EVALUATIONS = _table(
    "evaluations",
    "One comparison in the zone's latest evaluation",
    Column("models", "VARCHAR[]", "The models that were compared"),
    Column("left_out", "VARCHAR[]", "The models that share too few days with them"),
    *_SPAN,
    Column(
        "loss", "VARCHAR", "What the tests compare: absolute, squared, pinball, qlike or energy"
    ),
    Column("evaluated_at", "TIMESTAMPTZ", "When it was written"),
    CODE_VERSION,
)

SCORES = _table(
    "evaluation_scores",
    "A model's scores on the shared days, or on one part of them",
    MODEL,
    Column("breakdown", "VARCHAR", "all, year, month, slot or block"),
    Column(
        "part",
        "VARCHAR",
        "Which one: all, 2025, 2025-03, 18:00 on the market's clock, peak or off_peak",
    ),
    _DAYS,
    Column("intervals", "INTEGER", "The forecasts that were scored; each counts by its length"),
    *_ERRORS,
    *_numbers(
        rmse="Root mean squared error",
        smape="Mean error in percent of the mean size of forecast and actual",
        rmae="MAE over that of the price at the same time a week before",
        wmae="Mean over full weeks of the MAE in percent of the week's mean value",
        mape="Mean error in percent of the realized variance",
        qlike="Mean of r - ln r - 1, where r is realized variance over its forecast",
        pinball="Mean pinball loss of the 99 percentiles",
        crps="Continuous ranked probability score, as twice pinball",
        coverage_50="The percentage of prices from the 25th to the 75th percentile",
        coverage_90="The percentage of prices from the 5th to the 95th percentile",
        coverage_98="The percentage of prices from the 1st to the 99th percentile",
        mcs_p_value="0.1 or more: in the 90% Model Confidence Set. Only where breakdown is all",
    ),
)

DAYS = _table(
    "evaluation_days",
    "A model's mean losses on one shared day",
    MODEL,
    DELIVERY_DAY,
    *_ERRORS,
    *_numbers(mse="Mean squared error", loss="The loss that the tests compare"),
)

TESTS = _table(
    "evaluation_tests",
    "One model's loss tested against another's",
    MODEL,
    _OTHER,
    Column("slot", "VARCHAR", "Its start, as 18:00; all for the multivariate test of whole days"),
    _DAYS,
    *_numbers(
        difference="model's mean loss less other's",
        dm_statistic="Diebold-Mariano; negative where model has the lower loss",
        dm_p_value="One-sided: small where model is better than other",
        gw_statistic="Giacomini-White",
        gw_p_value="Small where it can be told at issue time which of the two will be better",
    ),
)

ENCOMPASSING = _table(
    "evaluation_encompassing",
    "The actual value regressed on two models' forecasts",
    MODEL,
    _OTHER,
    *_numbers(
        intercept="The constant",
        weight="The coefficient of model's forecast",
        other_weight="The coefficient of other's forecast",
        std_error="Of weight, robust to correlation within and between days",
        other_std_error="Of other_weight",
        p_value="Two-sided: small where model adds something to other",
        other_p_value="Two-sided: small where other adds something to model",
        r_squared="The share of the actual value's variance that the two explain",
    ),
)

CONFIDENCE_SETS = _table(
    "evaluation_confidence_sets",
    "A model's p-values in the Model Confidence Set of whole days, or of one slot",
    MODEL,
    Column("slot", "VARCHAR", "Its start, as 18:00; all for whole days"),
    *_numbers(
        range_p_value="By the range statistic; 0.1 or more is in the 90% set",
        max_p_value="By T-max, which sets each model against the mean of those left",
    ),
)

_EVENT = Column("event", "VARCHAR", "negative, floor or spike, as in price_probabilities")
_CASES = (
    Column("intervals", "INTEGER", "The forecasts that were scored; each counts by its length"),
    *_numbers(probability="Their mean probability", observed="The share in which the event came"),
)

ODDS = _table(
    "evaluation_odds",
    "How well a model's percentiles forecast an event",
    MODEL,
    _EVENT,
    *_CASES,
    *_numbers(
        brier="The mean squared error of the probabilities",
        climatology_brier="That of the event's past frequency at that hour and season",
        skill="1 less brier over climatology_brier: above 0 beats the climatology",
    ),
)

RELIABILITY = _table(
    "evaluation_reliability",
    "A point of a reliability diagram: the forecasts of an event within one tenth of probability",
    MODEL,
    _EVENT,
    Column("bin", "DOUBLE", "The tenth's lower end, from 0 to 0.9"),
    *_CASES,
)

BATTERY_DAYS = _table(
    "evaluation_battery_days",
    "What a battery earned on one shared day, planned on a model's forecast",
    MODEL,
    DELIVERY_DAY,
    Column("minutes", "INTEGER", "The length of the intervals that it traded"),
    *_numbers(
        earned="Sales less purchases and cost, at the auction's prices",
        perfect="What it would have earned had it known those prices",
        cycles_used="The energy that it discharged, over its size",
    ),
    Column("currency", "VARCHAR", "Of earned and perfect; empty if the prices' unit is not known"),
    *_numbers(
        size_mwh="What its cells hold",
        power_mw="How fast its cells charge and discharge",
        efficiency="The share that is left after charging, and again after discharging",
        cost="Of the energy discharged, in the unit of the prices",
        cycles="The most that it may discharge in a day, over its size",
    ),
)

STATISTICS = Table(
    "evaluation_statistics",
    "Moments, normality and stationarity of a daily series",
    (
        ZONE,
        Column(
            "variable",
            "VARCHAR",
            "base, peak or off_peak; an hour's price, as 18:00; or a variance, named as a target",
        ),
        *_SPAN,
        *_numbers(
            mean="The mean",
            std="The standard deviation",
            minimum="The lowest value",
            median="The median",
            maximum="The highest value",
            skewness="0 for a normal distribution",
            kurtosis="3 for a normal distribution",
            jarque_bera="The Jarque-Bera statistic",
            jarque_bera_p_value="Small where the distribution is not normal",
            adf="The augmented Dickey-Fuller statistic, with a constant and lags chosen by AIC",
            adf_p_value="Small where there is no unit root",
            kpss="The KPSS statistic, around a level",
            kpss_p_value="Small where it is not stationary; held between 0.01 and 0.1",
        ),
        _RUN_ID,
    ),
    partition_by=("zone",),
)

TABLES = (
    EVALUATIONS,
    SCORES,
    DAYS,
    TESTS,
    ENCOMPASSING,
    CONFIDENCE_SETS,
    ODDS,
    RELIABILITY,
    BATTERY_DAYS,
    STATISTICS,
)
