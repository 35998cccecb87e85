"""Telling a zero from what floating-point rounding leaves of one."""

import numpy as np

from dayahead.arrays import Floats

# Thousands of times the error of one operation, and far below any market's tick.
_RELATIVE_ERROR = 1e-12
# A price's own size says nothing: a file may hold the 1e-17 that somebody else's mean left.
_SIZE_OF_PRICES = 1000.0


def exact_zeros(values: Floats, size: Floats | float = _SIZE_OF_PRICES) -> Floats:
    """Sums or differences of numbers of this `size`, with 0 wherever only rounding is left.

    A mean or a difference of prices goes through here before its sign is asked for. All other
    values keep their bits.

    >>> exact_zeros(np.array([0.1 + 0.2 - 0.3, -0.01, np.nan])).tolist()
    [0.0, -0.01, nan]
    """
    return np.where(np.abs(values) <= _RELATIVE_ERROR * size, 0.0, values)
