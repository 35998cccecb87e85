"""Point masses: prices pile up at zero and at a market's floor and cap, and crowd around them.

Steps lead away from each pile: at or below it, then below it, then a little further, and likewise
upwards. The odds of each step, given the one before, are a logistic regression on the smooth
distribution's odds and on how often the step was taken lately (a continuation-ratio model).
Without evidence they are the smooth odds. Between the steps the smooth shape is kept.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import expit, logit

from dayahead.arrays import Flags, Floats
from dayahead.models.base import PERCENTILES
from dayahead.models.percentiles.smooth import Smooth, across_slots, fading_sums, recency

# The lowest or highest price is a floor or a cap once it was met on so many days.
_PILE_DAYS = 3
# Distances from a pile, in usual errors: of the steps, and within which a forecast is near it.
_STEPS_DOWN, _STEPS_UP, _NEAR = (0.02, 0.15, 0.6, 2.0), (0.05, 0.4), 0.5
_HALF_LIFE_DAYS = 120
# In days of evidence: the weight of the smooth odds in a regression, and of even odds in the
# share of recent cases that took a step.
_PRIOR_DAYS, _EVEN_DAYS = 1.5, 0.1
_NEWTON_STEPS = 12
_SUREST, _TINY = 1e-3, 1e-15
# In usual errors. A mean of equal prices may be off in its last digit.
_TIE = 1e-9


def with_piles(smooth: Smooth, actual: Floats, is_known: Flags, lead: int) -> Floats:
    """(slots, 99) for the last day."""
    actual, tie = np.where(is_known[:, None], actual, np.nan), _TIE * smooth.usual_error
    weights = _weights(is_known, actual.shape[1])
    floor, mirrored_cap = _floor(actual, tie), _floor(-actual, tie)
    piles = [0.0] if floor is None else [floor] if floor >= 0 else [floor, 0.0]
    ladders = [_Pile(pile, smooth, actual, lead + 1, weights).ladder() for pile in piles]
    if mirrored_cap is not None and -mirrored_cap > piles[-1]:
        prices, shares = _Pile(mirrored_cap, smooth.mirrored(), -actual, lead + 1, weights).ladder()
        piles.append(-mirrored_cap)
        ladders.append((-prices[::-1], 1 - shares[:, ::-1]))
    # Each pile speaks for the prices that are nearest to it.
    is_own = np.concatenate(
        [
            np.abs(prices[:, None] - piles).argmin(1) == own
            for own, (prices, _) in enumerate(ladders)
        ]
    )
    prices, shares = (np.hstack(parts)[..., is_own] for parts in zip(*ladders, strict=True))
    return _stretched(smooth.last_day(), prices, np.sort(shares))


@dataclass(frozen=True, eq=False)
class _Pile:
    """A price at which others may pile up, and the past to learn from. A cap comes mirrored."""

    price: float
    smooth: Smooth
    actual: Floats  # (days, slots), NaN where it is not known
    wait: int  # gates from a forecast until its price is known
    weights: Floats  # (days, slots)

    def ladder(self) -> tuple[Floats, Floats]:
        """Ascending prices around the pile, and today's (slots, prices) probabilities of less.

        The pile's own price is there twice: without its mass, and with it.
        """
        usual, smooth_low = self.smooth.usual_error, self.smooth.below(self.price)
        is_under = self.actual < self.price - _TIE * usual
        is_low = self.actual <= self.price + _TIE * usual
        is_known = np.isfinite(self.actual)
        under = low = self._chance(is_known, is_low, smooth_low)
        if (is_low & ~is_under).any():
            # A smooth distribution knows little of this step, so it starts from even odds.
            deep = self.smooth.below(self.price - _NEAR * usual)
            under = low * self._chance(is_low, is_under, deep / (smooth_low + _TINY), trust=0)
        down = self.price - usual * np.array(_STEPS_DOWN)
        up = self.price + usual * np.array(_STEPS_UP)
        lower = under * self._onward(down, is_under, smooth_low)
        higher = (1 - low) * self._onward(up, is_known & ~is_low, 1 - smooth_low)
        prices = np.r_[down[::-1], self.price, self.price, up]
        return prices, np.vstack([lower[::-1], under, low, 1 - higher]).T

    def _onward(self, prices: Floats, given: Flags, before: Floats) -> Floats:
        """(prices, slots): today's probabilities of passing each, given that side of the pile."""
        chances = []
        for price in prices:
            is_down, below = price < self.price, self.smooth.below(price)
            taken = self.actual < price if is_down else self.actual > price
            beyond = below if is_down else 1 - below
            chances.append(self._chance(given, taken, beyond / (before + _TINY)))
            given, before = taken, beyond
        return np.asarray(np.cumprod(chances, axis=0))

    @cached_property
    def _height(self) -> Floats:
        near = _NEAR * self.smooth.usual_error
        return np.asarray(np.arcsinh((self.smooth.centres - self.price) / near))

    def _chance(self, given: Flags, taken: Flags, smooth: Floats, trust: float = 1) -> Floats:
        """(slots,): today's probability of a step. `smooth` is that of each day and slot.

        Without evidence, its log odds count by `trust`.
        """
        odds = logit(smooth.clip(_SUREST, 1 - _SUREST))
        offset = trust * odds
        # Terms with a wide range are halved, which holds their slopes closer to zero.
        terms = [np.ones(1), odds / 2, self._height / 2]
        counts = np.where(given, taken, 0.0), np.where(given, smooth, 0), given.astype(float)
        for pool, half_lives in ((_by_day, (1.0, 7.0)), (across_slots, (4.0,))):
            pooled = [pool(each) for each in counts]
            for half_life in half_lives:
                came, expected, cases = (fading_sums(each, half_life, self.wait) for each in pooled)
                lately, foreseen = (
                    np.log((part + _EVEN_DAYS) / (cases - part + _EVEN_DAYS))
                    for part in (came, expected)
                )
                terms += [lately - foreseen, lately / 2]
        spread, rows = np.broadcast_arrays(*terms), given & (self.weights > 0)
        past = np.stack([each[rows] for each in spread], axis=-1)
        slopes = _logistic(past, taken[rows], offset[rows], self.weights[rows])
        return np.asarray(expit(offset[-1] + slopes @ [each[-1] for each in spread]))


def _floor(actual: Floats, tie: float) -> float | None:
    """The lowest of the (days, slots) prices, if it was met on several days."""
    lowest = float(np.nanmin(actual))
    return lowest if (actual <= lowest + tie).any(axis=1).sum() >= _PILE_DAYS else None


def _stretched(today: Smooth, prices: Floats, shares: Floats) -> Floats:
    """The smooth percentiles, moved so that the (slots, prices) `shares` lie below `prices`."""
    smooth_shares = np.vstack([today.below(price) for price in prices]).T
    levels = [
        np.interp(PERCENTILES, np.r_[0, new, 1], np.r_[0, old, 1])
        for new, old in zip(shares, smooth_shares, strict=True)
    ]
    edges, step = np.r_[-np.inf, prices, np.inf], (shares[:, None] < PERCENTILES[:, None]).sum(2)
    return np.asarray(today.prices(np.array(levels)).clip(edges[step], edges[step + 1]))


def _weights(is_known: Flags, slots: int) -> Floats:
    """(days, slots). The intervals of an hour tell much the same, so they take turns by day."""
    per_hour, ages = max(slots // 24, 1), np.arange(len(is_known))[::-1]
    has_turn = (ages[:, None] + np.arange(slots)) % per_hour == 0
    return np.asarray(recency(is_known, _HALF_LIFE_DAYS)[:, None] * has_turn * per_hour / slots)


def _by_day(values: Floats) -> Floats:
    return np.asarray(values.mean(axis=1, keepdims=True))


def _logistic(terms: Floats, taken: Flags, offset: Floats, weights: Floats) -> Floats:
    """The slopes of a ridge logistic regression, by Newton's method with bounded steps."""
    penalty = _PRIOR_DAYS * np.r_[0.1, np.ones(terms.shape[1] - 1)]
    slopes = np.zeros(len(penalty))
    for _ in range(_NEWTON_STEPS):
        chance = expit(offset + terms @ slopes)
        curvature = (terms.T * (weights * chance * (1 - chance))) @ terms + np.diag(penalty)
        step = np.linalg.solve(curvature, (weights * (taken - chance)) @ terms - penalty * slopes)
        largest = np.abs(terms @ step).max(initial=0)
        slopes += step / max(1, largest / 3)
        if largest < 0.05:
            break
    return slopes
