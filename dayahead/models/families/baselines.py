"""The benchmarks that any model has to beat."""

from collections.abc import Sequence
from typing import ClassVar

import numpy as np

from dayahead.models.base import Forecast, Model
from dayahead.models.information.needs import Need
from dayahead.models.information.view import MarketView

_MONDAY, _SATURDAY, _SUNDAY = 0, 5, 6


class Persistence(Model):
    """The last known day's prices, at every horizon."""

    name: ClassVar[str] = "persistence"

    def needs(self) -> Sequence[Need]:
        return [Need("price", days=1)]

    def forecast(self, view: MarketView, horizon: int) -> Forecast:
        return Forecast(np.repeat(view.matrix("price", -1), horizon, axis=0))


class Naive(Model):
    """The similar day: a week before for Saturday to Monday, else the day before."""

    name: ClassVar[str] = "naive"

    def needs(self) -> Sequence[Need]:
        return [Need("price", days=7)]

    def forecast(self, view: MarketView, horizon: int) -> Forecast:
        days = list(view.matrix("price", -7))
        for weekday in view.weekdays(0, horizon - 1):
            days.append(days[-7 if weekday in (_SATURDAY, _SUNDAY, _MONDAY) else -1])
        return Forecast(np.array(days[7:]))


MODELS = (Persistence, Naive)
