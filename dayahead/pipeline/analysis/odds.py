"""Scoring the odds of negative prices, of the floor and of spikes that percentiles give."""

from dataclasses import dataclass
from datetime import date, timedelta
from typing import cast

import numpy as np
import pandas as pd

from dayahead.arrays import Days, Floats
from dayahead.evaluation import odds
from dayahead.evaluation.panel import Panel
from dayahead.markets.series import InputSet, known_horizons
from dayahead.models.base import LONGEST_HORIZON
from dayahead.store.excerpt import Excerpt
from dayahead.store.tables.data import PRICES

# How far back stored.price_marks reads.
_MARK_DAYS = 364


@dataclass(frozen=True, eq=False)
class Odds:
    scores: pd.DataFrame  # a row for each model and event
    reliability: pd.DataFrame  # and bin


class Climate:
    """A zone's past, as far as the odds of the days from `first` on are scored against it."""

    def __init__(self, stored: Excerpt, first: date) -> None:
        since = first - timedelta(days=odds.CLIMATE_DAYS)
        with stored.showing(PRICES, since=since - timedelta(days=_MARK_DAYS + LONGEST_HORIZON)):
            marks = stored.connection.sql("FROM stored.price_marks ORDER BY known_through")
            self._marks = marks.fetchnumpy()
            query = """SELECT start_local, price FROM prices
                WHERE NOT imputed AND delivery_day >= ? ORDER BY start_utc"""
            prices = stored.connection.execute(query, [since]).fetchnumpy()
        self._prices = np.asarray(prices["price"], dtype=np.float64)
        hours, self._hour = np.unique(
            np.asarray(prices["start_local"], "M8[h]"), return_inverse=True
        )
        self._days = hours.astype("M8[D]")
        self._hours = pd.DataFrame(
            {"delivery_day": self._days, "hour": hours.astype(np.int64) % 24}
        )

    def score(self, panel: Panel, inputs: str) -> Odds:
        """Of percentiles, whose probabilities are those of the view price_probabilities."""
        days, hours = panel.days[panel.day], panel.start_local.astype("M8[h]").astype(np.int64) % 24
        marks = self._marks_at(days - panel.horizon + known_horizons(cast(InputSet, inputs)))
        outcomes, chances = (
            odds.outcomes(panel.actual, *marks),
            odds.chances(panel.forecasts, *marks),
        )
        past_marks = self._marks_at(self._days - panel.horizon)
        past = odds.outcomes(self._prices, *(each[self._hour] for each in past_marks))
        scores, bins = [], []
        for event, came in outcomes.items():
            shares = np.bincount(self._hour, past[event]) / np.bincount(self._hour)
            known = self._hours.assign(came=shares)[~np.isnan(past_marks[0])]
            usual = odds.climatology(known, days, hours, panel.horizon)
            rows = ~np.isnan(came + usual)
            for model, chance in (
                zip(panel.models, chances[event], strict=True) if rows.any() else ()
            ):
                cases = odds.Cases(chance[rows], came[rows], panel.minutes[rows])
                key = {"model": model, "event": event}
                scores.append(key | odds.brier_scores(cases, usual[rows]))
                bins += [key | each for each in odds.reliability(cases)]
        return Odds(pd.DataFrame(scores), pd.DataFrame(bins))

    def _marks_at(self, known_through: Days) -> tuple[Floats, Floats]:
        """The floor and the spikes' threshold. NaN before the first prices."""
        at = np.searchsorted(
            np.asarray(self._marks["known_through"], "M8[D]"), known_through, "right"
        )
        floor, threshold = (
            np.append(np.nan, self._marks[name])[at] for name in ("floor_price", "spike_threshold")
        )
        return floor, threshold
