"""Reading the warehouse into pandas.

`warehouse` is the folder; by default DAYAHEAD_WAREHOUSE, or ./warehouse. Days are dates or ISO
texts on the market's clock, both ends included. Intervals are indexed by their start, with the
market's time zone, so a day has its real 23, 24 or 25 hours.
"""

from collections.abc import Mapping, Sequence
from datetime import date
from pathlib import Path
from typing import Any

import duckdb
import pandas as pd

from dayahead.arguments import as_day, as_input_set
from dayahead.errors import UsageError, unknown
from dayahead.markets.series import InputSet
from dayahead.markets.zones import Zone, find_zone
from dayahead.store.warehouse import Warehouse
from dayahead.store.zones import known_zones

__all__ = ["forecasts", "leaderboard", "prices", "quantiles", "query"]

_Day = date | str | None
_Folder = Path | str | None
_SPAN = "zone = $zone AND delivery_day BETWEEN $start AND $end"
_ISSUE = f"{_SPAN} AND horizon = $horizon AND inputs = $inputs"


def query(
    sql: str, parameters: Sequence[Any] | Mapping[str, Any] = (), *, warehouse: _Folder = None
) -> pd.DataFrame:
    """Any query of the views, with `?` or `$name` for each parameter. Instants are in UTC."""
    with Warehouse(warehouse).connect() as connection:
        try:
            return connection.execute(sql, parameters).df()
        except duckdb.Error as error:
            raise UsageError(str(error).strip()) from None


def prices(
    zone: str, start: _Day = None, end: _Day = None, *, warehouse: _Folder = None
) -> pd.DataFrame:
    """The clean prices, with the columns price, minutes and imputed."""
    found, span = _span(zone, start, end, warehouse)
    sql = f"SELECT start_utc, price, minutes, imputed FROM prices WHERE {_SPAN}"
    return _on_the_clock(query(sql, span, warehouse=warehouse).set_index("start_utc"), found)


def forecasts(
    zone: str,
    start: _Day = None,
    end: _Day = None,
    *,
    horizon: int = 1,
    inputs: InputSet = "gate",
    warehouse: _Folder = None,
) -> pd.DataFrame:
    """The current forecasts, a column for each model. An hourly one fills its quarter-hours."""
    found, span = _span(zone, start, end, warehouse)
    sql = f"""
        SELECT model, price, start_utc + to_minutes(unnest(range(0, minutes, finest))) AS start_utc
        FROM (
            SELECT *, min(minutes) OVER (PARTITION BY delivery_day) AS finest
            FROM forecasts WHERE {_ISSUE}
        )
    """
    rows = query(sql, span | _issue(horizon, inputs), warehouse=warehouse)
    return _on_the_clock(rows.pivot(index="start_utc", columns="model", values="price"), found)


def quantiles(
    zone: str,
    model: str,
    start: _Day = None,
    end: _Day = None,
    *,
    horizon: int = 1,
    inputs: InputSet = "gate",
    warehouse: _Folder = None,
) -> pd.DataFrame:
    """A model's percentiles, in the columns 0.01 to 0.99."""
    found, span = _span(zone, start, end, warehouse)
    sql = "SELECT DISTINCT model FROM stored.quantiles WHERE zone = ?"
    models = query(sql, [found.code], warehouse=warehouse)["model"].tolist()
    if model not in models:
        raise unknown(f"model with quantiles in {found.code}:", model, models)
    sql = f"FROM forecast_quantiles WHERE {_ISSUE} AND model = $model"
    rows = query(sql, span | _issue(horizon, inputs) | {"model": model}, warehouse=warehouse)
    return _on_the_clock(rows.pivot(index="start_utc", columns="quantile", values="price"), found)


def leaderboard(
    zone: str, start: _Day = None, end: _Day = None, *, warehouse: _Folder = None
) -> pd.DataFrame:
    """The zone's rows of the view `leaderboard`, for these days."""
    span = _span(zone, start, end, warehouse)[1]
    sql = "FROM leaderboard_between($start, $end) WHERE zone = $zone"
    return query(sql, span, warehouse=warehouse)


def _span(zone: str, start: _Day, end: _Day, warehouse: _Folder) -> tuple[Zone, dict[str, Any]]:
    found = find_zone(zone, known_zones(Warehouse(warehouse).snapshot()))
    return found, {
        "zone": found.code,
        "start": as_day(start or date.min),
        "end": as_day(end or date.max),
    }


def _issue(horizon: int, inputs: InputSet) -> dict[str, Any]:
    return {"horizon": horizon, "inputs": as_input_set(inputs)}


def _on_the_clock(rows: pd.DataFrame, zone: Zone) -> pd.DataFrame:
    return rows.sort_index().tz_convert(zone.timezone).rename_axis(index="start")
