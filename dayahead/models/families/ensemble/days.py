"""Preparing (days, 24) arrays: gaps, spikes, and how much one series says about another."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from dayahead.arrays import Flags, Floats
from dayahead.models.families.ensemble import constants as tuned
from dayahead.models.families.ensemble.market import LOOKBACK

_EXPLAINED_DAYS = 364


def first_whole_week(is_known: Flags) -> int:
    is_whole = np.convolve(is_known, np.ones(7), "valid") == 7
    return int(is_whole.argmax()) if is_whole.any() else len(is_known)


def filled(values: Floats) -> Floats:
    """A day with any NaN takes the latest known one of its weekday. The first week is known."""
    source = np.where(np.isfinite(values).all(axis=1), np.arange(len(values)), 0)
    for weekday in range(7):
        source[weekday::7] = np.maximum.accumulate(source[weekday::7])
    return values[source]


def without_spikes(prices: Floats, earlier_auction: Floats | None) -> Floats:
    """Beyond the usual range of a day, prices grow logarithmically, and far beyond it fall back.

    That range is of the days before, around the day's own median, so a new level is no spike. Nor
    is what an earlier auction saw coming.
    """
    middle = np.median(prices, axis=1)
    reaches = np.stack([middle - prices.min(axis=1), prices.max(axis=1) - middle])
    before = np.hstack([reaches[:, np.arange(LOOKBACK) % 7], reaches[:, :-1]])
    below, above = np.quantile(
        sliding_window_view(before, LOOKBACK, axis=1), tuned.USUAL_REACH, axis=2
    )
    usual = (below + above)[:, None]
    slack, soft = tuned.SPIKE_SLACK * usual, tuned.SPIKE_SOFTNESS * usual
    low, high = (middle - below)[:, None] - slack, (middle + above)[:, None] + slack
    if earlier_auction is not None:
        low, high = np.minimum(low, earlier_auction), np.maximum(high, earlier_auction)
    inside = prices.clip(low, high)
    excess = np.divide(prices - inside, soft, out=np.zeros_like(prices), where=soft > 0)
    belief = 1 / (1 + (excess / tuned.SPIKE_DISBELIEF) ** 2)
    ordinary = prices.clip((middle - below)[:, None], (middle + above)[:, None])
    tamed = inside + soft * np.arcsinh(excess)
    return np.where(soft > 0, tamed + (1 - belief) * (ordinary - tamed), prices)


def explained_share(prices: Floats, values: Floats, is_known: Flags) -> float:
    """The squared correlation of their changes from one day to the next, over the last year."""
    rows = np.flatnonzero(is_known[1:] & is_known[:-1])[-_EXPLAINED_DAYS:]
    changes = [(each[rows + 1] - each[rows]).ravel() for each in (prices, values)]
    if len(rows) < 7 or not all(each.any() for each in changes):
        return 0.0
    one, other = (np.arcsinh(each / np.abs(each).mean()) for each in changes)
    return float((one @ other) ** 2 / (one @ one) / (other @ other))
