"""Variance-stabilising transforms (Uniejewski, Weron and Ziel 2018), fitted on a window."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal, Protocol

import numpy as np
from scipy import special

from dayahead.arrays import Floats
from dayahead.solvers.rounding import exact_zeros
from dayahead.solvers.scaling import median

TransformName = Literal[
    "none",
    "3sigma-sd",
    "3sigma-mad",
    "logistic-sd",
    "logistic-mad",
    "asinh-sd",
    "asinh-mad",
    "mlog-sd",
    "mlog-mad",
    "npit",
    "tpit",
]

_MAD_OF_NORMAL = float(special.ndtri(0.75))
_MLOG_C = 1 / 3
_TPIT_DEGREES = 8
# Far beyond any price, and far short of overflow in an exponential.
_LARGEST_EXPONENT = 50.0


class Transform(Protocol):
    def forward(self, values: Floats) -> Floats: ...

    def inverse(self, transformed: Floats) -> Floats:
        """Finite for every finite argument."""
        ...


def _unchanged(values: Floats) -> Floats:
    return values


def _mlog(scaled: Floats) -> Floats:
    return np.sign(scaled) * np.log1p(_MLOG_C * np.abs(scaled))


def _mlog_inverse(transformed: Floats) -> Floats:
    return np.sign(transformed) * np.expm1(np.abs(transformed)) / _MLOG_C


_CURVES: dict[str, tuple[Callable[[Floats], Floats], Callable[[Floats], Floats]]] = {
    # Clipping has no inverse; only the scaling is undone.
    "3sigma": (lambda scaled: np.clip(scaled, -3, 3), _unchanged),
    "logistic": (special.expit, special.logit),
    "asinh": (np.arcsinh, np.sinh),
    "mlog": (_mlog, _mlog_inverse),
}


class _Identity:
    forward = inverse = staticmethod(_unchanged)


@dataclass(frozen=True, eq=False)
class _ScaledCurve:
    curve: str
    centre: Floats
    spread: Floats
    invertible: tuple[Floats | float, Floats | float]

    def forward(self, values: Floats) -> Floats:
        centred = exact_zeros(values - self.centre, np.abs(self.centre) + self.spread)
        return _CURVES[self.curve][0](centred / self.spread)

    def inverse(self, transformed: Floats) -> Floats:
        scaled = _CURVES[self.curve][1](np.clip(transformed, *self.invertible))
        return self.centre + self.spread * scaled


@dataclass(frozen=True, eq=False)
class _Pit:
    """The empirical distribution mapped onto a reference one, linear between observed values."""

    knots: Floats
    scores: Floats

    def forward(self, values: Floats) -> Floats:
        return np.interp(values, self.knots, self.scores)

    def inverse(self, transformed: Floats) -> Floats:
        return np.interp(transformed, self.scores, self.knots)


def fit_transform(name: TransformName, window: Floats, axis: int | None = None) -> Transform:
    """One transform for the whole window, or with `axis=0` one scaling for each column."""
    if name == "none":
        return _Identity()
    if name in ("npit", "tpit"):
        if axis is not None:
            raise ValueError(f"{name} is fitted on the whole window")
        knots, counts = np.unique(window, return_counts=True)
        # Tied values share their mean rank; twice that is a whole number.
        return _Pit(knots, _reference_scores(name, window.size)[2 * np.cumsum(counts) - counts - 1])

    curve, measure = name.split("-")
    centre = median(window, axis)
    spread = _spread(window, centre, measure, axis)
    if curve != "logistic":
        return _ScaledCurve(curve, centre, spread, (-_LARGEST_EXPONENT, _LARGEST_EXPONENT))
    # A linear forecast can leave (0, 1); it is held to the window's extremes.
    low, high = (
        special.expit(np.clip((extreme - centre) / spread, -30, 30))
        for extreme in (window.min(axis=axis), window.max(axis=axis))
    )
    return _ScaledCurve(curve, centre, spread, (low, high))


def _spread(window: Floats, centre: Floats, measure: str, axis: int | None) -> Floats:
    """Where the MAD is zero, as for solar at night, the standard deviation; failing that, 1."""
    mad, size = np.zeros_like(centre), np.abs(window).mean(axis=axis)
    if measure == "mad":
        mad = exact_zeros(median(np.abs(window - centre), axis), size) / _MAD_OF_NORMAL
    if (mad > 0).all():
        return mad
    varies = exact_zeros(np.asarray(np.ptp(window, axis=axis)), size) > 0
    deviation = np.where(varies, window.std(axis=axis, ddof=1), 1.0)
    return np.where(mad > 0, mad, deviation)


@lru_cache(maxsize=8)
def _reference_scores(name: str, size: int) -> Floats:
    """The quantiles at the ranks 1, 1.5, 2, ... `size`, each over `size + 1`."""
    levels = np.arange(2, 2 * size + 1) / (2 * (size + 1))
    return special.ndtri(levels) if name == "npit" else special.stdtrit(_TPIT_DEGREES, levels)
