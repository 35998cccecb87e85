"""Losses of probabilistic forecasts. Less is better."""

import numpy as np

from dayahead.arrays import Floats


def pinball(quantiles: Floats, actual: Floats, levels: Floats) -> Floats:
    """The loss of each quantile (Koenker and Bassett 1978), in the shape of `quantiles`.

    `quantiles` is (..., levels) and `actual` (...). The mean over a fine grid is half the CRPS.
    """
    errors = np.asarray(actual)[..., None] - quantiles
    return np.maximum(levels * errors, (levels - 1) * errors)


def energy_score(draws: Floats, actual: Floats) -> Floats:
    """(...) from `draws` (draws, ..., dimensions) and `actual` (..., dimensions).

    E|X - y| - E|X - X'| / 2 (Gneiting and Raftery 2007). Each draw is paired with the next, which
    takes linear time and is unbiased if the draws are independent: they must not be sorted.
    """
    if len(draws) < 2:
        raise ValueError("the energy score needs at least two draws")
    miss = _mean_length(draws - actual)
    spread = _mean_length(draws - np.roll(draws, 1, axis=0))
    return miss - spread / 2


def _mean_length(vectors: Floats) -> Floats:
    return np.asarray(np.sqrt(np.einsum("...i,...i->...", vectors, vectors)).mean(axis=0))
