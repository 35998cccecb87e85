"""From the view to a forecast: blend the members by hour, add the shape, then the percentiles."""

import zlib
from collections.abc import Sequence
from typing import ClassVar, cast

import numpy as np
from pydantic import Field

from dayahead.models.base import Forecast, Model
from dayahead.models.families.ensemble.blending import Blend, Track
from dayahead.models.families.ensemble.constants import REFIT_DAYS
from dayahead.models.families.ensemble.explanation import explain
from dayahead.models.families.ensemble.gathering import market_needs, read_market
from dayahead.models.families.ensemble.market import Market
from dayahead.models.families.ensemble.record import Record
from dayahead.models.information.needs import Need
from dayahead.models.information.view import MarketView
from dayahead.models.percentiles.from_errors import (
    error_days,
    leading,
    shortage,
)
from dayahead.models.vocabulary.inputs import AUTO, InputNames

# With fewer days of prices than this, the members are fitted afresh every day.
_SHORT_HISTORY_DAYS = 140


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
        market, tracks = self._tracks(view, range(horizon))
        records = [Record.of(view, market, track, lead) for lead, track in enumerate(tracks)]
        values = np.array([record.forecasts[-1] for record in records])
        # The afternoon's first day is not that of horizon 1.
        details = None if view.inputs == "afternoon" else explain(view, market, tracks[0])
        if not self.quantiles:
            return Forecast(values, details=details)
        for record in records:
            if note := shortage(
                int(error_days(record.forecasts, record.actual, record.lead).sum())
            ):
                view.note(note)
        quantiles = leading([record.percentiles() for record in records])
        return Forecast(values, quantiles, details=details)

    def records(self, view: MarketView, leads: Sequence[int]) -> list[Record]:
        market, tracks = self._tracks(view, leads)
        return [Record.of(view, market, *pair) for pair in zip(tracks, leads, strict=True)]

    def _tracks(self, view: MarketView, leads: Sequence[int]) -> tuple[Market, list[Track]]:
        # The window moves a fortnight at a time, so that one fit serves all of its days.
        since_fit = view.day.toordinal() % REFIT_DAYS
        market = read_market(view, self.inputs, REFIT_DAYS - self.window - since_fit)
        if market.has_price[: len(market) - 1 - since_fit].sum() < _SHORT_HISTORY_DAYS:
            since_fit = 0
            view.note(f"it has fewer than {_SHORT_HISTORY_DAYS} days to learn from")
        market = market.padded()
        fitted = market.take(slice(-1 - since_fit))
        return market, [_blend(view, fitted, lead).track(market) for lead in leads]


def _blend(view: MarketView, fitted: Market, lead: int) -> Blend:
    """That of the day before serves again if it came from the same data."""
    seed = zlib.crc32(f"{view.zone.code} {fitted.dates[-1]}".encode())
    key = (seed, fitted.digest(lead))
    kept_key, blend = view.memo.get((Blend, lead), (None, None))
    if kept_key != key:
        blend = Blend(fitted, lead, seed)
        view.memo[Blend, lead] = key, blend
    return cast(Blend, blend)
