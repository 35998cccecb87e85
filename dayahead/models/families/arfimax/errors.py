"""The choices of variance and distribution, and which is nested in which."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from dayahead.arrays import Floats
from dayahead.solvers import densities
from dayahead.solvers import variance_recursions as garch
from dayahead.solvers.variance_recursions import (
    FIRST,
    INPUTS,
    LOG_VARIANCE,
    MEMORY,
    SECOND,
    SKEW,
    STARTING_MEMORY,
    TAIL,
)

GarchName = Literal["none", "sgarch", "egarch", "tgarch"]
DistributionName = Literal["normal", "t", "skewt", "ged", "skewged"]

# Each form's code, and the names and bounds of the weights on its news.
_FORMS: dict[GarchName, tuple[int, dict[str, tuple[float, float]]]] = {
    "none": (garch.SGARCH, {}),
    "sgarch": (garch.SGARCH, {"alpha": (0, 0.999)}),
    "egarch": (garch.EGARCH, {"alpha": (0, 2), "gamma": (-1, 1)}),
    "tgarch": (garch.TGARCH, {"alpha_up": (0, 1.25), "alpha_down": (0, 1.25)}),
}
# Each distribution's family, and the next simpler distribution.
_DISTRIBUTIONS: dict[DistributionName, tuple[int, DistributionName | None]] = {
    "normal": (densities.NORMAL, None),
    "t": (densities.STUDENT, "normal"),
    "skewt": (densities.STUDENT, "t"),
    "ged": (densities.GED, "normal"),
    "skewged": (densities.GED, "ged"),
}


@dataclass(frozen=True)
class ErrorModel:
    garch: GarchName = "none"
    dist: DistributionName = "normal"
    has_inputs: bool = False

    def __str__(self) -> str:
        return f"garch={self.garch},dist={self.dist}" + ",variance_inputs=true" * self.has_inputs

    @property
    def form(self) -> int:
        return _FORMS[self.garch][0]

    @property
    def family(self) -> int:
        return _DISTRIBUTIONS[self.dist][0]

    @property
    def is_skewed(self) -> bool:
        return self.dist.startswith("skew")

    def simpler(self) -> list["ErrorModel"]:
        """The models one step down."""
        if self.has_inputs:
            return [replace(self, has_inputs=False)]
        dist = _DISTRIBUTIONS[self.dist][1]
        steps = [replace(self, dist=dist)] if dist else []
        return steps if self.garch == "none" else [*steps, replace(self, garch="none")]

    def bounds(self, inputs: int) -> Floats:
        """(2, parameters), lower and upper."""
        bounds = np.zeros((INPUTS + inputs, 2))
        bounds[LOG_VARIANCE] = -30, 10
        for position, limits in zip((FIRST, SECOND), _FORMS[self.garch][1].values(), strict=False):
            bounds[position] = limits
        bounds[MEMORY] = STARTING_MEMORY if self.garch == "none" else (0, 0.999)
        bounds[TAIL] = densities.TAIL_BOUNDS[self.family]
        bounds[SKEW] = np.array([-1, 1]) * densities.LARGEST_SKEW * self.is_skewed
        bounds[INPUTS:] = np.array([-5, 5]) * self.has_inputs
        return bounds.T

    def named(self, parameters: Floats) -> dict[str, float]:
        """As the textbooks write them."""
        level = garch.state_of(self.form, parameters[LOG_VARIANCE])
        if self.garch == "none":
            named = {"omega": level}
        else:
            pull, beta = garch.shares(self.form, parameters)
            news = dict(zip(_FORMS[self.garch][1], parameters[FIRST:], strict=False))
            named = {"omega": pull * level, **news, "beta": beta}
        if self.dist != "normal":
            named["shape"] = 1 / parameters[TAIL]
        if self.is_skewed:
            named["skew"] = parameters[SKEW]
        return named

    def quantiles(self, parameters: Floats, levels: Floats) -> Floats:
        """Of a shock with variance one: arch's symmetric ones, stretched as the density is."""
        from arch.univariate import GeneralizedError, Normal, StudentsT

        tail, skew = parameters[TAIL], parameters[SKEW]
        is_left = levels < (1 - skew) / 2
        stretch = np.where(is_left, 1 - skew, 1 + skew)
        inner = np.where(is_left, levels, levels + skew) / stretch
        if self.family == densities.NORMAL:
            symmetric = Normal().ppf(inner)
        else:
            family = StudentsT() if self.family == densities.STUDENT else GeneralizedError()
            symmetric = family.ppf(inner, np.array([1 / tail]))
        mean, deviation = densities.stretched_moments(self.family, tail, skew)
        return (stretch * symmetric - mean) / deviation
