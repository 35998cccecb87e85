"""What another zone's earlier auction says of this zone's price, as learnt from their past."""

import numpy as np

from dayahead.arrays import Floats, Ints
from dayahead.models.families.ensemble import constants as tuned
from dayahead.models.families.ensemble.market import Market
from dayahead.models.families.ensemble.windows import (
    HOURS,
    lag,
    mean_behind,
    price_at,
)
from dayahead.solvers.median_regression import median_regression

# Yesterday's last spread fades over so many hours of the next day.
_CARRY_HOURS = 6


class Coupling:
    """The reference is the last week's prices, plus a median regression on reasons to leave them.

    In a zone that is coupled it comes out as the auction's price; in one that is not, without it.
    """

    def __init__(self, market: Market, auction: Floats, usual: float, supply: list[Floats]) -> None:
        prices, early, level = market.prices, lag(auction, 0), auction / usual / 2
        self.curve = price_at(prices, level, lag(level, 0), *tuned.COUPLING_CURVE)
        self._base, spreads = mean_behind(prices, 7), prices - auction
        moved = early - lag(auction, 1)
        terms = [each - self._base for each in (self.curve, lag(prices, 1), early, *supply)]
        terms += [moved, early - mean_behind(auction, 7), moved.mean(axis=1, keepdims=True)]
        last_spread = (lag(spreads, 1) - mean_behind(spreads, 7))[:, -1:]
        terms.append(last_spread * np.exp(-HOURS / _CARRY_HOURS))
        for other in market.other_auctions.swapaxes(0, 1):
            gap = other - auction
            terms += [
                np.nan_to_num(lag(gap, 0) - past) for past in (lag(gap, 1), mean_behind(gap, 7))
            ]
        self._terms = np.stack(np.broadcast_arrays(*terms), axis=-1)

    def fit(self, actual: Floats, scale: Floats, chosen: Ints) -> Floats:
        """(terms,) weights, from the latest of the chosen rows."""
        chosen, start = (
            chosen[-2 * tuned.REFERENCE_HALF_LIFE_DAYS :],
            np.zeros(self._terms.shape[2]),
        )
        if len(chosen) == 0:
            return start
        terms = self._terms[chosen] / scale[chosen, :, None]
        targets = (actual - self._base)[chosen] / scale[chosen]
        recency = 0.5 ** ((chosen[-1] - chosen) / tuned.REFERENCE_HALF_LIFE_DAYS)
        return median_regression(terms, targets, recency, start, prior_days=1)

    def reference(self, weights: Floats) -> Floats:
        return np.asarray(self._base + self._terms @ weights)
