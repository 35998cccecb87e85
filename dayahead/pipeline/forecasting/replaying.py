"""The earlier point forecasts that `quantiles=true` needs: which are stored, and which to make.

The table `replays` is only a cache. A row serves if the code and the view would give it again.
"""

import hashlib
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from dayahead.arrays import Floats
from dayahead.errors import DataError
from dayahead.markets import clock
from dayahead.markets.series import InputSet
from dayahead.models.base import Model
from dayahead.models.information.history import History
from dayahead.models.information.view import MarketView
from dayahead.models.issuing import Issue
from dayahead.models.percentiles.replay import (
    OUTCOME_NEEDS,
    REPLAYED_DAYS,
    replayed_days,
    with_quantiles,
)
from dayahead.pipeline.forecasting.code_version import code_version
from dayahead.store.snapshot import Snapshot
from dayahead.store.tables.replays import REPLAYS
from dayahead.store.transaction import Transaction


class Replay:
    """Of one job, whose days run from `first` to `last`. It gathers forecasts as they are made."""

    def __init__(
        self, model: Model, history: History, inputs: InputSet, first: date, last: date
    ) -> None:
        self._history, self._inputs, self._code = history, inputs, code_version(type(model))
        self._key = {"zone": history.zone.code, "model": model.label, "inputs": inputs}
        self._span = (first - timedelta(days=REPLAYED_DAYS), last)
        self._forecasts: dict[date, Floats] = {}
        # Of the model's view on each day whose data allows a forecast.
        self._views: dict[date, str] = {}
        for day in clock.day_range(*self._span).tolist():
            view = MarketView(history, day, inputs, model.needs())
            with suppress(DataError):
                view.check()
                self._views[day] = view.fingerprint()

    def fingerprint(self, day: date) -> str:
        """Of all that this day's percentiles depend on."""
        views = (self._views.get(each, "-") for each in [*replayed_days(day), day])
        outcomes = self._outcomes(day).fingerprint()
        return hashlib.sha256("".join([outcomes, *views]).encode()).hexdigest()

    def recall(self, snapshot: Snapshot, horizon: int) -> None:
        for row in snapshot.read(REPLAYS, None, self._span, **self._key).to_pylist():
            day, prices = row["first_day"], np.array(row["prices"])
            prices = prices.reshape(-1, clock.WHOLE_DAY // row["minutes"])
            is_valid = (row["code_version"], row["fingerprint"]) == (
                self._code,
                self._views.get(day),
            )
            if is_valid and len(prices) >= horizon:
                self._forecasts[day] = prices

    def missing(self, days: Sequence[date]) -> set[date]:
        """The earlier days that have to be forecast before these can get their percentiles."""
        wanted = {earlier for day in days for earlier in replayed_days(day)}
        return (wanted & self._views.keys()) - self._forecasts.keys()

    def add(self, issues: Sequence[Issue]) -> None:
        self._forecasts |= {issue.day: issue.forecast.values for issue in issues}

    def complete(self, issue: Issue) -> Issue:
        if missing := self.missing([issue.day]):
            raise ValueError(f"{min(missing)} must be forecast before {issue.day} is published")
        issue = with_quantiles(issue, self._forecasts, self._outcomes(issue.day))
        return replace(issue, fingerprint=self.fingerprint(issue.day))

    def store(self, transaction: Transaction, issues: Sequence[Issue]) -> None:
        days = [issue.day for issue in issues]
        columns = {
            "first_day": days,
            "minutes": [issue.minutes for issue in issues],
            "prices": [issue.forecast.values.ravel() for issue in issues],
            "code_version": self._code,
            "fingerprint": [issue.fingerprint for issue in issues],
        }

        def with_these(old: pa.Table) -> pa.Table:
            others = old.filter(pc.invert(pc.is_in(old["first_day"], pa.array(days))))
            return pa.concat_tables([others, REPLAYS.rows({**self._key, **columns})])

        transaction.rewrite(REPLAYS, self._key, (min(days), max(days)), with_these)

    def _outcomes(self, day: date) -> MarketView:
        return MarketView(self._history, day, self._inputs, OUTCOME_NEEDS)
