"""Corrections to the grid operator's load and wind forecasts (Spychała 2020, 3.1 and 3.2)."""

from collections.abc import Sequence
from typing import ClassVar

import numpy as np

from dayahead.arrays import Flags, Floats, Ints
from dayahead.models.base import Forecast, Model
from dayahead.models.families.danish.fitting import Danish
from dayahead.models.information.needs import Need
from dayahead.models.information.view import MarketView
from dayahead.models.vocabulary.features import Columns, own_slot
from dayahead.models.vocabulary.inputs import input_needs, newest_lag, read_inputs
from dayahead.models.vocabulary.wild_values import tamed_matrix

# At the gate, the last day whose actual values are all in.
_LAST_METERED_DAY = -2


class _Operator(Model):
    longest_horizon: ClassVar[int] = 1
    series: ClassVar[str]

    def needs(self) -> Sequence[Need]:
        operators = Need(f"{self.series}_forecast", days=1)
        return [Need(self.series, days=7, through=_LAST_METERED_DAY), operators]

    def forecast(self, view: MarketView, horizon: int) -> Forecast:
        name = f"{self.series}_forecast"
        newest = -newest_lag(view, name)
        return Forecast(view.matrix(name, newest, newest))


class Correction(Danish):
    longest_horizon: ClassVar[int] = 1
    series: ClassVar[str]

    def needs(self) -> Sequence[Need]:
        actual = Need(self.series, self.window, through=_LAST_METERED_DAY)
        return [actual, *input_needs(self.input_names, self.window)]

    def forecast(self, view: MarketView, horizon: int) -> Forecast:
        actual, is_in = tamed_matrix(view, self.series, -self.window), self._yesterday_is_in(view)

        def terms(values: Floats, rows: Ints) -> list[Columns]:
            if not self.lags:
                return []
            # A slot whose value of yesterday is not in is fitted without that lag.
            yesterday = own_slot(self.series, np.where(is_in, values, 0), rows, self.lags[:1])
            return [yesterday, own_slot(self.series, values, rows, self.lags[1:])]

        inputs = read_inputs(view, self.input_names, self.window)
        fit = self.regress(view, actual if is_in.all() else actual[:-1], inputs, terms)
        return Forecast(np.maximum(fit.next_day(actual), 0)[None], coefficients=fit.coefficients)

    def _yesterday_is_in(self, view: MarketView) -> Flags:
        """(slots,) those that were metered and are public."""
        (is_public,) = ~np.isnan(view.matrix(self.series, -1))
        (is_in,) = is_public & ~view.imputed(self.series, -1)
        # The hour that the spring clock change skips is not a fault.
        is_late = not is_in.any() or (is_public & ~is_in).mean() > 1 / 24
        if self.lags and is_late:
            view.note(f"{self.series} on {view.day_at(-1)} is incomplete, so older days are used")
        return np.asarray(is_in)


class C1(_Operator):
    """Load: the grid operator's forecast as it is."""

    name: ClassVar[str] = "dk-c1"
    series: ClassVar[str] = "load"


class C2(Correction):
    """Load from the operator's forecast and the weekday."""

    name: ClassVar[str] = "dk-c2"
    series: ClassVar[str] = "load"
    input_names: ClassVar[tuple[str, ...]] = ("load_forecast",)


class C3(C2):
    """Load: dk-c2 with the load of one, two and seven days before."""

    name: ClassVar[str] = "dk-c3"
    lags: ClassVar[tuple[int, ...]] = (1, 2, 7)


class C4(C3):
    """Load: dk-c3 with the wind forecast."""

    name: ClassVar[str] = "dk-c4"
    input_names: ClassVar[tuple[str, ...]] = ("load_forecast", "wind_forecast")


class W1(_Operator):
    """Wind: the grid operator's forecast as it is."""

    name: ClassVar[str] = "dk-w1"
    series: ClassVar[str] = "wind"


class W2(Correction):
    """Wind from the operator's forecast and the weekday."""

    name: ClassVar[str] = "dk-w2"
    series: ClassVar[str] = "wind"
    input_names: ClassVar[tuple[str, ...]] = ("wind_forecast",)


class W3(W2):
    """Wind: dk-w2 with the wind of one and two days before."""

    name: ClassVar[str] = "dk-w3"
    lags: ClassVar[tuple[int, ...]] = (1, 2)


class W4(W3):
    """Wind: dk-w3 with the load forecast."""

    name: ClassVar[str] = "dk-w4"
    input_names: ClassVar[tuple[str, ...]] = ("wind_forecast", "load_forecast")
