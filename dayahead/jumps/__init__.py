"""Realized variance and jump tests on plain arrays.

Returns are (days, intervals) matrices in which NaN means "no return", so days may differ in length.

>>> import numpy as np
>>> prices = 50 + np.random.default_rng(1).normal(size=(30, 48)).cumsum().reshape(30, 48)
>>> prices[20, 30:] += 15
>>> prices[21:] += 15
>>> variation = split_variance(price_returns(prices), "med", level=0.0001)
>>> np.flatnonzero(variation.jump).tolist()
[20]
"""

from dayahead.jumps.lee_mykland import cojump_days, find_jumps
from dayahead.jumps.returns import by_day, price_returns
from dayahead.jumps.seasonality import remove_seasonality
from dayahead.jumps.variation import TESTS, JumpTest, Variation, split_variance

__all__ = [
    "TESTS",
    "JumpTest",
    "Variation",
    "by_day",
    "cojump_days",
    "find_jumps",
    "price_returns",
    "remove_seasonality",
    "split_variance",
]
