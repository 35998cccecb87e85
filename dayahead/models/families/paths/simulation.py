"""Drawing paths. The same simulator always draws the same ones, so it is stored in their place."""

import numpy as np
from pydantic import BaseModel, ConfigDict

from dayahead.arrays import Floats
from dayahead.models.families.paths.errors import ErrorLaw, Pair

PATHS = 16_000


class Simulator(BaseModel):
    """A fitted model with its starting point. Stored as JSON: a field must keep its meaning."""

    model_config = ConfigDict(frozen=True)

    recent: list[Pair]  # the last days' prices, oldest first
    intercepts: list[Pair]  # for each day ahead
    weights: list[list[Pair]]  # for each day ahead, on the prices of as many days before it
    errors: ErrorLaw
    limits: tuple[float, float]
    seed: int
    paths: int = PATHS

    def draw(self) -> Floats:
        """(paths, days, 2): off-peak and peak prices, within the market's limits."""
        law, random, lags = self.errors, np.random.default_rng(self.seed), len(self.recent)
        omega, alpha, beta, variance = (
            _column(pair) for pair in (law.omega, law.alpha, law.beta, law.next_variance)
        )
        prices = np.empty((lags + len(self.intercepts), 2, self.paths))
        prices[:lags] = np.array(self.recent)[:, :, None]
        for day, (intercept, weights) in enumerate(zip(self.intercepts, self.weights, strict=True)):
            past = prices[day : day + lags]
            errors = np.sqrt(variance) * _correlated(random, law.correlation, self.paths)
            if law.probabilities[0] < 1:
                errors += _jumps(law, past[-1], random)
            mean = _column(intercept) + np.transpose(weights) @ past.reshape(2 * lags, -1)
            prices[day + lags] = (mean + errors).clip(*self.limits)
            variance = omega + alpha * errors**2 + beta * variance
        return prices[lags:].transpose(2, 0, 1)


def _jumps(law: ErrorLaw, yesterday: Floats, random: np.random.Generator) -> Floats:
    """(2, paths), less their expected value, so that the errors keep a mean of zero."""
    paths = yesterday.shape[1]
    _, first_only, second_only, both = law.probabilities
    cases = random.choice(4, paths, p=law.probabilities)
    means = _column(law.jump_mean) + _column(law.jump_slope) * yesterday
    sizes = means + _column(law.jump_sd) * _correlated(random, law.jump_correlation, paths)
    rates = _column((first_only + both, second_only + both))
    return np.array([cases & 1, cases >> 1]) * sizes - rates * means


def _correlated(random: np.random.Generator, correlation: float, paths: int) -> Floats:
    draws = random.standard_normal((2, paths))
    draws[1] = correlation * draws[0] + np.sqrt(1 - correlation**2) * draws[1]
    return draws


def _column(pair: Pair) -> Floats:
    return np.array(pair)[:, None]
