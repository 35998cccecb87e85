"""The processes for the errors' variance. Importing arch is slow, so only a fit imports this."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from arch.univariate import EGARCH, GARCH
from arch.univariate.volatility import VolatilityProcess

from dayahead.arrays import Floats


class IntegratedGarch(GARCH):
    """GARCH(1, 1) with beta = 1 - alpha (Engle and Bollerslev 1986), which arch does not have."""

    def __init__(self) -> None:
        super().__init__()
        self._num_params = 2

    def parameter_names(self) -> list[str]:
        return super().parameter_names()[:2]

    def bounds(self, resids: Any) -> list[tuple[float, float]]:
        return super().bounds(resids)[:2]

    def constraints(self) -> tuple[Floats, Floats]:
        """Both are at least zero. The bounds keep alpha at most one."""
        return np.eye(2), np.zeros(2)

    def starting_values(self, resids: Any) -> Any:
        return np.array([0.02 * np.mean(resids**2), 0.1])

    def compute_variance(
        self, parameters: Any, resids: Any, sigma2: Any, backcast: Any, var_bounds: Any
    ) -> Any:
        omega, alpha = parameters
        full = np.array([omega, alpha, 1 - alpha])
        return _GARCH.compute_variance(full, resids, sigma2, backcast, var_bounds)


_GARCH = GARCH()
PROCESSES: dict[str, Callable[[], VolatilityProcess]] = {
    "garch": GARCH,
    "egarch": partial(EGARCH, o=1),
    "igarch": IntegratedGarch,
}


def next_variance(process: VolatilityProcess, parameters: Floats, residuals: Floats) -> float:
    """The recursion, one step past the last residual."""
    # The appended residual is not read: a day's variance comes from the days before it.
    extended = np.append(residuals, 0.0)
    variances = np.empty(len(extended))
    bounds = process.variance_bounds(extended)
    process.compute_variance(parameters, extended, variances, process.backcast(residuals), bounds)
    return float(variances[-1])


def to_units(process: VolatilityProcess, unit: float) -> tuple[Floats, Floats]:
    """The slope and shift that turn parameters into those for errors `unit` times as large."""
    slope, shift = np.eye(process.num_params), np.zeros(process.num_params)
    if isinstance(process, EGARCH):
        # omega gains (1 - beta) log(unit^2).
        shift[0], slope[0, -1] = 2 * np.log(unit), -2 * np.log(unit)
    else:
        slope[0, 0] = unit**2
    return slope, shift
