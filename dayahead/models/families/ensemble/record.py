"""The ensemble's out-of-sample forecasts at one lead on the market's slots, and the outcomes."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from dayahead.arrays import Floats
from dayahead.models.families.ensemble.blending import Track
from dayahead.models.families.ensemble.gathering import CALENDAR
from dayahead.models.families.ensemble.market import Market
from dayahead.models.families.ensemble.shape import forecast_shapes, on_slots, within_limits
from dayahead.models.information.view import MarketView
from dayahead.models.percentiles.from_errors import percentiles, published_prices
from dayahead.models.vocabulary.wild_values import tamed_matrix

_EPOCH = date(1970, 1, 1)
_FEWEST_TIMELY_DAYS = 28


@dataclass(frozen=True, eq=False)
class Record:
    """Each array is (gates, slots), NaN where there is none. The last gate is the present one."""

    lead: int
    forecasts: Floats
    actual: Floats
    disagreement: Floats

    @classmethod
    def of(cls, view: MarketView, market: Market, track: Track, lead: int) -> "Record":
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
            known = [
                name
                for name, each in market.drivers.items()
                if each.delay == lead == 0 and not each.is_foreign and name != CALENDAR
            ]
            anchor = (
                view.matrix(market.auction.name, first, 0) if market.auction and not lead else None
            )
            drivers = [tamed_matrix(view, name, first, 0) for name in known]
            shapes = forecast_shapes(forecasts, actual, lead, anchor, drivers)
            forecasts = within_limits(forecasts, shapes, limits)
        # Errors made with better inputs than a gate has would give bands that are too narrow.
        if track.was_timely.sum() > _FEWEST_TIMELY_DAYS:
            forecasts[(gates - first)[:-1][~track.was_timely[:-1]]] = np.nan
        elif lead and not track.was_timely.all():
            view.note(
                "few gates had inputs so far ahead, so the later days' bands may be too narrow"
            )
        return cls(lead, forecasts, actual, on_slots(on_every_day(track.disagreement), view.slots))

    def percentiles(self, gate: int = -1) -> Floats | None:
        """(slots, 99), from the errors that this gate knew."""
        known = slice(gate + 1 or None)
        hints = [self.disagreement[known]]
        return percentiles(self.forecasts[known], self.actual[known], self.lead, hints)
