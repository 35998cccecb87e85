"""Reading stored forecasts and their outcomes as panels of the days that models share."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date, timedelta

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from duckdb import DuckDBPyConnection

from dayahead.evaluation.panel import Kind, Panel, comparable, shared_rows, week_before
from dayahead.store.tables.data import PRICES, REVISIONS
from dayahead.store.tables.paths import PATH_SCORES
from dayahead.store.tables.results import FORECASTS, QUANTILES, SERIES_FORECASTS
from dayahead.store.tables.volatility import REALIZED_VOLATILITY, VOLATILITY_FORECASTS

# What the queries here read.
TABLES = (
    FORECASTS,
    QUANTILES,
    SERIES_FORECASTS,
    VOLATILITY_FORECASTS,
    PATH_SCORES,
    PRICES,
    REALIZED_VOLATILITY,
    REVISIONS,
)
_INTERVAL = "model, delivery_day, start_utc, start_local, minutes, actual"
# Only whole days count, so each row says how many prices its day has.
_WHOLE_DAYS = "JOIN stored.known_days USING (zone, delivery_day, minutes) WHERE {chosen}"
VARIANCE_TARGET = "series || if(\"returns\" = 'log', '_log_variance', '_variance')"

_PRICES = f"""
    SELECT {_INTERVAL}, intervals, price AS forecast FROM stored.comparable_forecasts {_WHOLE_DAYS}
"""
_QUANTILES = f"""
    SELECT {_INTERVAL}, intervals, prices AS forecast FROM (FROM stored.quantiles WHERE is_current)
    JOIN stored.known_prices USING (zone, delivery_day, start_utc, minutes) {_WHOLE_DAYS}
"""
_OTHER_SERIES = f"""
    SELECT {_INTERVAL}, value AS forecast FROM series_forecasts
    WHERE {{chosen}} AND series = $target AND actual IS NOT NULL
"""
# A flat day has no relative error, and so no MAPE or QLIKE.
_VARIANCES = f"""
    SELECT {_INTERVAL}, forecast
    FROM (
        SELECT *, 1 AS horizon, first_day AS delivery_day, first_day::TIMESTAMP AS start_local,
            first_day::TIMESTAMP AS start_utc
        FROM stored.volatility_forecasts WHERE is_current
    )
    JOIN (SELECT *, rv AS actual FROM realized_volatility WHERE test = 'bns' AND rv > 0)
        USING (zone, series, delivery_day, "returns", minutes)
    WHERE {{chosen}} AND {VARIANCE_TARGET} = $target
"""
_ENERGY = """
    SELECT model, delivery_day, delivery_day::TIMESTAMP AS start_utc, start_utc AS start_local,
        1440 AS minutes, peak AS actual, energy_score AS forecast
    FROM path_scores WHERE {chosen}
"""
_CHOSEN = """zone = $zone AND inputs = $inputs AND horizon = $horizon
    AND delivery_day BETWEEN $first AND $last AND list_contains($models, model)"""

_CONTESTS = f"""
    SELECT kind, target, inputs, horizon, list(DISTINCT model ORDER BY model) FROM (
        SELECT 'values' AS kind, 'price' AS target, zone, inputs, horizon, model FROM forecasts
        UNION SELECT 'quantiles', 'price_quantiles', zone, inputs, horizon, model
            FROM stored.quantiles
        UNION SELECT 'values', series, zone, inputs, horizon, model FROM stored.series_forecasts
        UNION SELECT 'variance', {VARIANCE_TARGET}, zone, inputs, 1, model
            FROM stored.volatility_forecasts
        UNION SELECT 'energy', 'price_paths', zone, inputs, horizon, model FROM path_scores
    )
    WHERE zone = ?
    GROUP BY kind, target, inputs, horizon
    ORDER BY target <> 'price', kind, target, inputs, horizon
"""


@dataclass(frozen=True)
class Contest:
    """The models that forecast the same thing, from the same inputs and equally far ahead."""

    zone: str
    kind: Kind
    target: str
    inputs: str
    horizon: int
    models: tuple[str, ...]

    def __str__(self) -> str:
        return f"{self.zone} {self.target}, {self.inputs} inputs, horizon {self.horizon}"


def contests(connection: DuckDBPyConnection, zone: str) -> Iterator[Contest]:
    for kind, target, inputs, horizon, models in connection.execute(_CONTESTS, [zone]).fetchall():
        yield Contest(zone, kind, target, inputs, horizon, tuple(models))


def first_read(first: date) -> date:
    """How far back `TABLES` are read for panels that begin with this day."""
    return max(first, date(1970, 1, 9)) - timedelta(days=8)


def read_panel(
    connection: DuckDBPyConnection, contest: Contest, first: date, last: date, insist: bool = False
) -> Panel | None:
    """None if there is no day to score. Models with too few are left out, unless we `insist`."""
    table = _read_rows(connection, contest, first, last)
    rows = table.drop_columns("forecast").to_pandas(date_as_object=False)
    if "intervals" in rows:
        counts = rows.groupby(["model", "delivery_day", "minutes"])["minutes"].transform("size")
        rows = rows[counts == rows["intervals"]]
    if rows.empty:
        return None
    if contest.target == "price":
        days = _days_by_model(rows[rows["minutes"] == 60])
    else:
        days = _days_by_model(rows)
    models = list(contest.models) if insist or not days else sorted(comparable(days))
    positions = shared_rows(rows, models)
    if positions.size == 0:
        return None
    if contest.kind == "quantiles":
        forecasts = pc.list_flatten(table["forecast"]).to_numpy().reshape(len(table), -1)
    else:
        forecasts = table["forecast"].to_numpy()
    intervals = rows.iloc[positions[0]]
    panel = Panel(
        contest.kind,
        contest.horizon,
        tuple(models),
        start_local=intervals["start_local"].to_numpy(),
        minutes=intervals["minutes"].to_numpy(np.int64),
        actual=intervals["actual"].to_numpy(),
        forecasts=forecasts[rows.index.to_numpy()[positions]],
    )
    return _with_naive(connection, contest.zone, panel) if contest.target == "price" else panel


def _read_rows(
    connection: DuckDBPyConnection, contest: Contest, first: date, last: date
) -> pa.Table:
    query = {"price": _PRICES, "price_quantiles": _QUANTILES, "price_paths": _ENERGY}.get(
        contest.target
    )
    parameters = {"zone": contest.zone, "inputs": contest.inputs, "horizon": contest.horizon}
    parameters |= {"first": first, "last": last, "models": list(contest.models)}
    if query is None:
        query = _VARIANCES if contest.kind == "variance" else _OTHER_SERIES
        parameters["target"] = contest.target
    return connection.sql(query.format(chosen=_CHOSEN), params=parameters).to_arrow_table()


def _days_by_model(rows: pd.DataFrame) -> dict[str, set[tuple[object, ...]]]:
    days = rows[["model", "delivery_day", "minutes"]].drop_duplicates()
    return {
        str(model): set(zip(own["delivery_day"].astype(int), own["minutes"], strict=True))
        for model, own in days.groupby("model")
    }


def _with_naive(connection: DuckDBPyConnection, zone: str, panel: Panel) -> Panel:
    query = """
        SELECT start_local, minutes, price FROM prices
        WHERE zone = ? AND delivery_day BETWEEN ? AND ? AND NOT imputed ORDER BY start_utc
    """
    prices = connection.execute(query, [zone, *(panel.days[[0, -1]] - 7).tolist()]).df()
    return replace(panel, naive=week_before(panel.start_local, panel.minutes, prices))
