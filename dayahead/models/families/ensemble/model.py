"""From the view to a forecast: blend the members by hour, add the shape, then the percentiles."""

import zlib
from collections.abc import Sequence
from datetime import date
from typing import ClassVar

import numpy as np
from pydantic import Field

from dayahead.arrays import Floats
from dayahead.models.base import Forecast, Model
from dayahead.models.families.ensemble.blending import Blend, Track
from dayahead.models.families.ensemble.market import ANCHOR, Market, market_needs, read_market
from dayahead.models.families.ensemble.members import REFIT_DAYS
from dayahead.models.families.ensemble.shape import forecast_shapes, on_slots, within_limits
from dayahead.models.information.view import MarketView, Need
from dayahead.models.percentiles.from_errors import (
    error_days,
    leading,
    percentiles,
    published_prices,
    shortage,
)
from dayahead.models.vocabulary.inputs import AUTO, InputNames
from dayahead.models.vocabulary.wild_values import tamed_matrix

# With fewer days of prices than this, the members are fitted afresh every day.
_SHORT_HISTORY_DAYS = 140
_EPOCH = date(1970, 1, 1)


class Ensemble(Model):
    """The default: kernel and neural members on whichever inputs the zone has, with percentiles."""

    name: ClassVar[str] = "ensemble"
    has_own_quantiles: ClassVar[bool] = True
    days_per_fit: ClassVar[int] = REFIT_DAYS

    quantiles: bool = Field(
        default=True, description="add 99 percentiles, from out-of-sample errors"
    )
    window: int = Field(
        default=1456, ge=56, le=2912, description="the most days of history that it uses"
    )
    inputs: InputNames = Field(
        default=(AUTO,), description="series joined by +, none, or auto for all that it can use"
    )

    def needs(self) -> Sequence[Need]:
        return market_needs(self.inputs, self.window)

    def forecast(self, view: MarketView, horizon: int) -> Forecast:
        # The window moves a fortnight at a time, so that one fit serves all of its days.
        since_fit = view.day.toordinal() % REFIT_DAYS
        market = read_market(view, self.inputs, REFIT_DAYS - self.window - since_fit)
        if market.has_price[: len(market) - 1 - since_fit].sum() < _SHORT_HISTORY_DAYS:
            since_fit = 0
            view.note(f"it has fewer than {_SHORT_HISTORY_DAYS} days to learn from")
        market = market.padded()
        blends = _blends(view, market.take(slice(-1 - since_fit)), horizon)
        days = [
            self._day(view, market, blend.track(market), lead) for lead, blend in enumerate(blends)
        ]
        values = np.array([prices for prices, _ in days])
        return Forecast(values, leading([quantiles for _, quantiles in days]))

    def _day(
        self, view: MarketView, market: Market, track: Track, lead: int
    ) -> tuple[Floats, Floats | None]:
        """(slots,) prices and (slots, 99) percentiles."""
        for text in track.notes:
            view.note(text)
        gates = track.days - (view.day - _EPOCH).days
        first = int(gates[0])

        def on_every_day(values: Floats) -> Floats:
            spread = np.full((1 - first, 24), np.nan)
            spread[gates - first] = values
            return spread

        limits = view.limits("price")
        forecasts = on_every_day(track.prices).clip(*limits)
        actual = published_prices(view, first + lead, lead)
        if view.slots > 24:
            known = [name for name, each in market.drivers.items() if each.delay == lead == 0]
            is_anchored = market.anchor is not None and lead == 0
            anchor = view.matrix(ANCHOR, first, 0) if is_anchored else None
            drivers = [tamed_matrix(view, name, first, 0) for name in known]
            shapes = forecast_shapes(forecasts, actual, lead, anchor, drivers)
            forecasts = within_limits(forecasts, shapes, limits)
        if not self.quantiles:
            return forecasts[-1], None
        if note := shortage(int(error_days(forecasts, actual, lead).sum())):
            view.note(note)
        disagreement = on_slots(on_every_day(track.disagreement), view.slots)
        return forecasts[-1], percentiles(forecasts, actual, lead, [disagreement])


def _blends(view: MarketView, fitted: Market, horizon: int) -> list[Blend]:
    """One for each lead. Those of the day before serve again if they came from the same data."""
    seed = zlib.crc32(f"{view.zone.code} {fitted.dates[-1]}".encode())
    key = (seed, fitted.digest())
    kept_key, blends = view.memo.get(Blend, (None, []))
    if kept_key != key:
        blends = []
        view.memo[Blend] = key, blends
    blends += [Blend(fitted, lead, seed) for lead in range(len(blends), horizon)]
    return list(blends[:horizon])
