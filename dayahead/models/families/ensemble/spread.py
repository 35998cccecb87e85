"""What is particular to the spread between the auction and its anchor."""

import numpy as np

from dayahead.arrays import Floats, Ints
from dayahead.models.families.ensemble.rows import Rows
from dayahead.models.families.ensemble.windows import HOURS, behind, lag
from dayahead.solvers.median_regression import median_regression

# On the scale asinh(price / (0.1 usual spread)), which is finest around zero.
_KNOTS = np.arange(-3.5, 5.6, 0.75)
# Of a spread, as a share of the prices' usual spread.
_SCALE = 0.3
_NEAR_DAYS = 7
_HALF_LIFE_DAYS = 180
# Each weight of the correction counts so many hours of evidence for zero.
_PRIOR_HOURS = 25


def spread_terms(rows: Rows, anchor: Floats) -> Floats:
    """(rows, 24, terms): the anchor's level, and the latest spreads.

    The supply curve has steps, above all at zero, and the auction's price sticks to them more than
    the anchor does. So the usual spread is a jagged function of the level.
    """
    usual, early = rows.calibration.usual_spread, lag(anchor, 0)

    def scaled(differences: Floats) -> Floats:
        return np.arcsinh(differences / (_SCALE * usual))

    level = np.arcsinh(early / (0.1 * usual)).clip(_KNOTS[0], _KNOTS[-1])
    terms = [np.maximum(1 - np.abs(level - knot) / np.diff(_KNOTS)[0], 0) for knot in _KNOTS]
    spreads = scaled(rows.prices - anchor)
    last = lag(spreads, 1)[:, -1:]
    terms += [last * np.exp(-HOURS / 6), 0.5 * last]
    terms.append(scaled(lag(rows.prices, 1)[:, -1:] - early[:, :1]) * np.exp(-HOURS / 4))
    terms += [0.5 * lag(spreads, back).mean(axis=1, keepdims=True) for back in (1, 2)]
    # The last week's spreads at about this level.
    levels, seen = (
        behind(each, _NEAR_DAYS).reshape(len(early), 1, -1) for each in (anchor, spreads)
    )
    nearness = (1 + ((levels - early[:, :, None]) / (_SCALE * usual)) ** 2) ** -2
    terms.append(2 * (nearness * seen).sum(axis=2) / (nearness.sum(axis=2) + 5))
    return np.stack(np.broadcast_arrays(*terms), axis=-1)


def correction_columns(blended: Floats, anchor: Floats, terms: Floats, usual: float) -> Floats:
    """(rows, 24, columns). The last lets it learn how much of the blend's own spread to believe."""
    return np.dstack([terms, np.arcsinh((blended - anchor) / (_SCALE * usual))])


def fit_correction(columns: Floats, errors: Floats, days: Ints) -> Floats:
    """A median regression of (rows, 24) out-of-sample errors. The last row is the present one."""
    recency, start = 0.5 ** ((days[-1] - days[:-1]) / _HALF_LIFE_DAYS), np.zeros(columns.shape[2])
    return median_regression(columns[:-1], errors[:-1], recency, start, prior_rows=_PRIOR_HOURS)
