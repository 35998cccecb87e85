"""`dayahead.forecast` and `dayahead.backtest`."""

from dataclasses import replace
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import pandas as pd

from dayahead.arguments import as_day, as_input_set
from dayahead.errors import DataError
from dayahead.markets import clock
from dayahead.markets.series import InputSet
from dayahead.models.base import Model
from dayahead.models.information.history import History
from dayahead.models.issuing import Issue
from dayahead.models.registry import as_model
from dayahead.pipeline.forecasting.planning import Job, Request, forecast_days, plan_job
from dayahead.research.results import result_frame, with_outcomes
from dayahead.research.tables import history_of, zone_of
from dayahead.solvers.cores import one_blas_thread, spread
from dayahead.store.snapshot import Snapshot

_CHUNK_DAYS = 7


def forecast(
    table: pd.DataFrame,
    zone: str,
    model: str | Model | type[Model] = "ensemble",
    horizon: int = 1,
    *,
    day: date | str | None = None,
    inputs: InputSet = "gate",
    timezone: str | None = None,
    country: str | None = None,
) -> pd.DataFrame:
    """Forecast `horizon` days from `day`, by default the day after the table's last price.

    `table` is indexed by the start of each interval, and has a column for each series. The model
    sees only what was public at the gate of `day`. A zone of your own needs `timezone`.
    """
    history, chosen = history_of(table, zone_of(zone, timezone, country), timezone), as_model(model)
    first = as_day(day) if day else _day_after_prices(history)
    return _forecasts(history, chosen, first, first, horizon, inputs)


def backtest(
    table: pd.DataFrame,
    zone: str,
    model: str | Model | type[Model] = "ensemble",
    *,
    start: date | str,
    end: date | str,
    horizon: int = 1,
    inputs: InputSet = "gate",
    timezone: str | None = None,
    country: str | None = None,
) -> pd.DataFrame:
    """Forecast each day from `start` to `end` as at its gate, as `dayahead backfill` does.

    Beside the columns of `forecast`, one of prices has `actual`, `error` and `week_before`.
    """
    history, chosen = history_of(table, zone_of(zone, timezone, country), timezone), as_model(model)
    result = _forecasts(history, chosen, as_day(start), as_day(end), horizon, inputs)
    return with_outcomes(result, history) if "price" in result else result


def _day_after_prices(history: History) -> date:
    if "price" not in history.observed:
        raise DataError("The table has no column price, so say which day to forecast with day=.")
    newest = history.observed["price"].start_utc[-1:]
    last: date = clock.delivery_days(newest, history.zone.timezone)[0].item()
    return last + timedelta(days=1)


def _forecasts(
    history: History, model: Model, first: date, last: date, horizon: int, inputs: InputSet
) -> pd.DataFrame:
    request = Request(first, last, horizon, as_input_set(inputs), "backfill")
    job = plan_job(Snapshot(Path(), []), replace(history, through=request.span[1]), model, request)
    return result_frame(job, job.completed(_issues(job)))


def _issues(job: Job) -> list[Issue]:
    """On all cores. Days that share a fit stay together."""
    days = job.all_days
    size = job.model.days_per_fit if job.model.days_per_fit > 1 else _CHUNK_DAYS
    numbers = np.array([day.toordinal() // size for day in days])
    chunks = [[days[row] for row in np.flatnonzero(numbers == each)] for each in np.unique(numbers)]
    with one_blas_thread():
        parts = spread(lambda chunk: forecast_days(job, chunk), chunks)
    return [issue for part in parts for issue in part]
