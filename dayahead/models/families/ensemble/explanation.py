"""Why the next day's forecast is not that of an ordinary day.

A group's amount is the forecast, less what the same fit forecasts with that group alone made
ordinary. Ordinary is the mean of the last four weeks' working days, or of their days off.
"""

import re
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from dayahead.arrays import Flags, Floats
from dayahead.markets import clock
from dayahead.models.base import Explanation, Factor, Input
from dayahead.models.families.ensemble.blending import Track
from dayahead.models.families.ensemble.gathering import CALENDAR
from dayahead.models.families.ensemble.market import LOOKBACK, Market
from dayahead.models.families.ensemble.rows import Rows
from dayahead.models.information.view import MarketView

_GROUPS = {
    "neighbours": r".*@.*",
    "load": r"load(_forecast)?",
    "wind": r"(x_(weather_)?)?wind([-_].*)?",
    "sun": r"(x_(weather_)?)?(solar|sun|\w*radiation|\w*irradiance)([-_].*)?",
    "wind and sun": r"renewables_forecast",
    "temperature": r"x_(weather_)?temp(erature)?([-_].*)?",
    "other inputs": r".*",
}
_WEEK, _DAY = slice(-8, -1), slice(-1, None)

# A group's name and inputs, and the present row with those made ordinary.
Trial = tuple[str, list[Input], Rows]


def explain(view: MarketView, market: Market, track: Track) -> Explanation | None:
    """Of the track at lead 0. None if a trial overflows, which must not cost the forecast."""
    limits = view.limits("price")
    present = Rows(market.take(slice(-LOOKBACK - 1, None)), track.present.calibration)
    trials = _Trials(present, view.unit)
    groups = [*trials.drivers(), *trials.auctions(), *trials.fuels(), trials.last_week()]
    forecasts = track.present.instead([rows for *_, rows in groups])
    if forecasts is None or not np.isfinite(forecasts).all():
        return None
    real, *others = forecasts.clip(*limits)
    factors = [Factor("ordinary day", trials.ordinary(trials.market.prices)[-1])]
    for (name, inputs, _), other in zip(groups, others, strict=True):
        factors.append(Factor(name, real - other, inputs))
    rest = track.prices[-1].clip(*limits) - sum(each.amounts for each in factors)
    return Explanation([*factors, Factor("remainder", rest)])


class _Trials:
    def __init__(self, rows: Rows, unit_of: Callable[[str], str]) -> None:
        """`rows` has the present one alone."""
        self._rows, self.market, self._unit_of = rows, rows.market, unit_of
        self._is_off: Flags = self.market.holidays[:, 7] | (clock.weekdays(self.market.dates) >= 5)

    def ordinary(self, values: Floats) -> Floats:
        """(days, 24): for each day, the mean of the past days of its kind that are known."""
        is_known = np.isfinite(values[:-1]).all(axis=1)
        if not is_known.any():
            return values
        is_alike = (self._is_off[:, None] == self._is_off[:-1])[:, is_known]
        is_alike[~is_alike.any(axis=1)] = True
        return np.asarray(is_alike @ values[:-1][is_known] / is_alike.sum(axis=1, keepdims=True))

    def drivers(self) -> Iterator[Trial]:
        """Of one that the gate does not know for the day, it is the estimate that is replaced."""
        market, rows, net_load = self.market, self._rows, self._rows.calibration.net_load
        groups = [None if name == CALENDAR else _group(name) for name in market.drivers]
        for group in filter(None, dict.fromkeys(groups)):
            drivers, expected, inputs = dict(market.drivers), list(rows.expected), []
            for index, (name, driver) in enumerate(market.drivers.items()):
                if groups[index] != group:
                    continue
                usual = self.ordinary(driver.values)[-1]
                value = driver.values[-1].mean()
                if driver.delay:
                    value = net_load.in_own_unit(index, expected[index].mean())
                inputs.append(self._input(name, value, usual.mean(), bool(driver.delay)))
                drivers[name] = replace(driver, values=self._with_ordinary(driver.values, _DAY))
                expected[index] = net_load.standard(index, usual[None])
            yield group, inputs, Rows(replace(market, drivers=drivers), rows.calibration, expected)

    def auctions(self) -> Iterator[Trial]:
        market = self.market
        if market.auction:
            names = [market.auction.name, *market.other_auction_names]
            prices = [market.auction.prices, *market.other_auctions.swapaxes(0, 1)]
            inputs = [self._means(*pair, _DAY) for pair in zip(names, prices, strict=True)]
            yield "earlier auction", inputs, self._of(self._with_ordinary_auctions(_DAY))

    def fuels(self) -> Iterator[Trial]:
        """The model reads how they have moved, so ordinary fuels stand still."""
        fuels, inputs = self.market.fuels, []
        for name, prices in zip(self.market.fuel_names, np.exp(fuels.T), strict=True):
            past = prices[:-1][np.isfinite(prices[:-1])]
            inputs.append(self._input(name, prices[-1], past.mean() if len(past) else np.nan))
        if inputs:
            yield "fuels", inputs, self._of(replace(self.market, fuels=np.zeros_like(fuels)))

    def last_week(self) -> Trial:
        """With the inputs that went with its prices, lest the model see a change of level."""
        market = self.market
        drivers = {
            name: replace(each, values=self._with_ordinary(each.values, _WEEK))
            for name, each in market.drivers.items()
        }
        prices = self._with_ordinary(market.prices, _WEEK)
        changed = replace(self._with_ordinary_auctions(_WEEK), prices=prices, drivers=drivers)
        return "recent prices", [self._means("price", market.prices, _WEEK)], self._of(changed)

    def _of(self, market: Market) -> Rows:
        return Rows(market, self._rows.calibration, self._rows.expected)

    def _input(self, name: str, value: float, usual: float, is_estimated: bool = False) -> Input:
        return Input(name, self._unit_of(name), float(value), float(usual), is_estimated)

    def _means(self, name: str, values: Floats, days: slice) -> Input:
        return self._input(name, values[days].mean(), self.ordinary(values)[days].mean())

    def _with_ordinary(self, values: Floats, days: slice) -> Floats:
        changed = values.copy()
        changed[days] = self.ordinary(values)[days]
        return changed

    def _with_ordinary_auctions(self, days: slice) -> Market:
        auction, others = self.market.auction, self.market.other_auctions.copy()
        for other in others.swapaxes(0, 1):
            np.copyto(other, self._with_ordinary(other, days), where=np.isfinite(other))
        auction = auction and replace(auction, prices=self._with_ordinary(auction.prices, days))
        return replace(self.market, auction=auction, other_auctions=others)


def _group(series: str) -> str:
    return next(name for name, text in _GROUPS.items() if re.fullmatch(text, series, re.I | re.S))
