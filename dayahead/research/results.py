"""A job's forecasts as a DataFrame with the columns of the views."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from dayahead.evaluation.panel import week_before
from dayahead.markets import clock
from dayahead.models.information.history import History
from dayahead.models.issuing import Issue
from dayahead.pipeline.forecasting.planning import Job
from dayahead.pipeline.forecasting.recorders import Recording, recorder_of
from dayahead.quality.repair import clean
from dayahead.store.tables.results import FORECASTS, QUANTILES, SERIES_FORECASTS
from dayahead.store.tables.volatility import VOLATILITY_FORECASTS

PERCENTILE_COLUMNS = [f"p{level:02}" for level in range(1, 100)]
_OF_THE_WAREHOUSE = ["first_day", "run_id", "origin", "is_current", "in_time", "rules"]


def result_frame(job: Job, issues: Sequence[Issue]) -> pd.DataFrame:
    model, now = job.model, clock.now()
    recordings = [Recording(each, job.run, model, job.history.zone, now, None) for each in issues]
    table = FORECASTS if model.target == "price" else SERIES_FORECASTS
    table = VOLATILITY_FORECASTS if model.output == "variance" else table
    frame: pd.DataFrame = recorder_of(table).all_rows(recordings).to_pandas()
    if "delivery_day" not in frame:
        frame.insert(3, "delivery_day", frame["first_day"])
    notes = frame["first_day"].map({each.day: "; ".join(each.notes) for each in issues})
    frame = frame.drop(columns=_OF_THE_WAREHOUSE).assign(degraded=notes != "", notes=notes)
    quantiles = recorder_of(QUANTILES).all_rows(recordings)
    if len(quantiles):
        levels = pc.list_flatten(quantiles["prices"]).to_numpy().reshape(len(quantiles), -1)
        keys = pd.MultiIndex.from_frame(quantiles.select(["horizon", "start_utc"]).to_pandas())
        wide = pd.DataFrame(levels, keys, PERCENTILE_COLUMNS)
        frame = frame.join(wide, on=["horizon", "start_utc"])
    return frame.assign(delivery_day=frame["delivery_day"].astype("datetime64[us]"))


def with_outcomes(frame: pd.DataFrame, history: History) -> pd.DataFrame:
    """As in `forecast_errors`, a filled-in price is no outcome, and finer prices are averaged."""
    zone = history.zone
    series = clean(history.observed["price"], zone)
    real = series.real_intervals
    known = pd.DataFrame(
        {
            "start_utc": real.start_utc,
            "start_local": clock.to_local(real.start_utc, zone.timezone),
            "minutes": np.repeat(series.minutes, np.diff(real.bounds)),
            "price": real.values,
        }
    )[~real.imputed]
    actual = np.full(len(frame), np.nan)
    starts, lengths = frame["start_utc"].dt.tz_localize(None), frame["minutes"].to_numpy()
    for minutes in np.unique(lengths).tolist():
        finer = known[known["minutes"] <= minutes]
        begins = finer["start_utc"] - pd.to_timedelta(finer["start_local"].dt.minute % minutes, "m")
        groups = finer.groupby(begins)
        means = groups["price"].mean()[groups["minutes"].sum() == minutes]
        actual[lengths == minutes] = means.reindex(starts[lengths == minutes])
    naive = week_before(frame["start_local"].to_numpy(), lengths, known)
    return frame.assign(actual=actual, error=actual - frame["price"], week_before=naive)
