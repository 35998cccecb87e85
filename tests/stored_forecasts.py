"""Forecasts in a warehouse, written by the real pipeline but with no flow around it."""

from datetime import date, timedelta
from typing import ClassVar

import numpy as np
import pandas as pd

from dayahead.markets import clock
from dayahead.markets.simulation import simulate
from dayahead.models.base import PERCENTILES, Coefficients, Forecast, Jumps, Model
from dayahead.models.information.needs import Need
from dayahead.models.registry import parse_model
from dayahead.pipeline.analysis.volatility import refresh_volatility
from dayahead.pipeline.forecasting.planning import Request, forecast_days, plan
from dayahead.pipeline.forecasting.publishing import publish
from tests.support import DE, store

# A day of 25 hours.
DAY = date(2024, 10, 27)
FIRST_FORECAST = DAY - timedelta(days=70)
FIRST_PRICE = FIRST_FORECAST - timedelta(days=75)


class Banded(Model):
    """The mean of the last week, with all that any model can yield."""

    name: ClassVar[str] = "banded"
    shift: float = 0

    def needs(self):
        return [Need("price", days=28)]

    def forecast(self, view, horizon):
        past = view.matrix("price", -28)
        values = np.tile(past[-7:].mean(axis=0) + self.shift, (horizon, 1))
        surprises = past - past.mean(axis=0)
        is_jump = abs(surprises) > 100
        jumps = Jumps(is_jump * np.sign(surprises).astype(int), abs(surprises), is_jump.sum(1) > 1)
        weights = np.column_stack([np.ones(view.slots), np.arange(view.slots) % 4 == 0])
        fits = [Coefficients.nonzero(weights, ["price[d-1]", "x_<b>own</b>[d]"])]
        return Forecast(
            values, values[..., None] + np.quantile(surprises, PERCENTILES), fits, jumps
        )


def issue(warehouse, model, first, last=None, *, zone=DE, horizon=1, inputs="gate", daily=False):
    request = Request(first, last or first, horizon, inputs, "daily" if daily else "backfill")
    job = plan(warehouse, zone, parse_model(model) if isinstance(model, str) else model, request)
    publish(warehouse, job, forecast_days(job, job.all_days))


def store_prices(warehouse, first, last, zone=DE, minutes=60, spike_on=None):
    prices = simulate(zone, first, last, minutes)[0]
    if spike_on:
        days, hours = clock.clock_slots(prices.start_utc, zone.timezone, 60)
        prices.value[(days == spike_on) & np.isin(hours, (8, 9))] += 900
    store(warehouse, prices, zone=zone)
    return prices


def fill_market(warehouse, zone=DE):
    """Ten weeks of four models' forecasts, up to `DAY`, whose price is not known."""
    eve = DAY - timedelta(days=1)
    store_prices(warehouse, FIRST_PRICE, eve, zone)
    for model, horizon in (Banded(), 2), ("naive", 2), ("persistence", 1), ("har-rv", 1):
        issue(warehouse, model, FIRST_FORECAST, DAY, zone=zone, horizon=horizon)
    with warehouse.write() as transaction:
        refresh_volatility(transaction, zone)


def forecast_file(path, first, last, minutes=60, zone=DE, **columns):
    """A table with UTC times and a column for each keyword, which is a number or an array."""
    starts = clock.day_intervals(first, last, zone.timezone, minutes)
    table = pd.DataFrame({"start_utc": starts} | columns)
    table.to_csv(path, index=False, date_format="%Y-%m-%dT%H:%MZ")
    return path
