"""The members. Each is fitted to a window of rows, and then forecasts the rows that follow.

Fitting also yields a backtest: the window's last rows, each forecast from earlier ones alone.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from dayahead.arrays import Floats, Ints
from dayahead.models.families.ensemble import constants as tuned
from dayahead.models.families.ensemble.columns import (
    Scaling,
    day_columns,
    hour_columns,
    starting_point,
)
from dayahead.models.families.ensemble.rows import Rows
from dayahead.models.families.ensemble.windows import behind
from dayahead.solvers.gaussian_process import Covariance, GaussianProcess
from dayahead.solvers.network import Network

_BATCH_HOURS = 256
_FULL_WINDOW_DAYS = 1400
_RECENT_DAYS = 3

# Chosen rows of one or more markets, in order of time. Rows of the same day do not see each other.
Parts = Sequence[tuple[Rows, Ints]]


@dataclass(frozen=True, eq=False)
class Fitted:
    backtest: Floats  # (tested, 24) prices
    forecast: Callable[[Parts], Floats]  # (chosen, 24) prices of later rows


class Member(Protocol):
    @property
    def name(self) -> str: ...

    @property
    def weight(self) -> float: ...

    def suits(self, lead: int, row_count: int) -> bool: ...

    def fit(self, rows: Rows, chosen: Ints, tested: int, seed: int) -> Fitted: ...


@dataclass(frozen=True, eq=False)
class _Targets:
    """What a member learns: the scaled price, less a starting point."""

    scaling: Scaling
    start: Floats
    values: Floats

    @classmethod
    def of(cls, rows: Rows, chosen: Ints, level_days: int, centred: bool) -> "_Targets":
        scaling = Scaling.of(rows, level_days)
        if centred or rows.is_anchored:
            scaling = scaling.around_reference(rows)
        start, scaling = starting_point(rows, scaling)[chosen], scaling.take(chosen)
        return cls(scaling, start, scaling(rows.actual[chosen]) - start)

    def prices(self, learnt: Floats) -> Floats:
        """Of the last rows."""
        last = np.arange(-len(learnt), 0)
        return self.scaling.take(last).inverse(self.start[last] + learnt)


@dataclass(frozen=True)
class KernelMember:
    """A Gaussian process on whole days. It learns from every day up to the gate."""

    name: str
    weight: float
    level_days: int
    covariance: Covariance
    centred: bool  # whether it measures from another zone's reference, or only starts there

    def suits(self, lead: int, row_count: int) -> bool:
        return True

    def fit(self, rows: Rows, chosen: Ints, tested: int, seed: int) -> Fitted:
        noisier = (
            tuned.SPREAD_NOISE if rows.is_anchored else 1 + tuned.NOISE_PER_LEAD * min(rows.lead, 3)
        )
        noisier = tuned.REFERENCE_NOISE if rows.coupling and self.centred else noisier
        covariance = replace(self.covariance, noise=self.covariance.noise * noisier)
        targets = _Targets.of(rows, chosen, self.level_days, self.centred)
        columns = day_columns(rows, self.level_days)[chosen]
        process = GaussianProcess(covariance, columns, targets.values, rows.days[chosen], rows.lead)

        def forecast(parts: Parts) -> Floats:
            targets = [_Targets.of(*part, self.level_days, self.centred) for part in parts]
            days = [rows.days[chosen] for rows, chosen in parts]
            learnt = process.forecast(
                np.vstack([day_columns(rows, self.level_days)[chosen] for rows, chosen in parts]),
                np.vstack([each.values for each in targets]),
                np.concatenate(days),
            )
            by_part = np.split(learnt, np.cumsum([len(each) for each in days[:-1]], dtype=int))
            return np.vstack(list(map(_Targets.prices, targets, by_part)))

        return Fitted(targets.prices(process.backtest(tested)), forecast)


@dataclass(frozen=True)
class NetworkMember:
    """One network for all hours. It walks through the tested rows: forecast some, learn, go on."""

    name: str
    weight: float
    level_days: int
    horizons: int
    centred: bool = True

    def suits(self, lead: int, row_count: int) -> bool:
        return lead < self.horizons and row_count >= 112

    def fit(self, rows: Rows, chosen: Ints, tested: int, seed: int) -> Fitted:
        random, count = np.random.default_rng(seed + self.level_days), len(chosen)
        targets = _Targets.of(rows, chosen, self.level_days, self.centred)
        columns = hour_columns(rows, self.level_days)[chosen].reshape(count * 24, -1)
        means = columns.mean(axis=0)
        means[-1] = 0
        columns -= means
        values = targets.values.astype(np.float32).ravel()
        # Halfway between the error in money and the scaled error.
        stretch = np.cosh(targets.start) * targets.scaling.scale / np.median(targets.scaling.scale)
        costs = np.sqrt(stretch).astype(np.float32).ravel()
        # Fewer days need a stronger pull toward zero.
        decay = (
            tuned.NETWORK_DECAY
            * _FULL_WINDOW_DAYS
            / count
            * (tuned.LATER_DECAY if rows.lead else 1)
        )
        network = Network(columns.shape[1], decay, random)

        def learn(known: int, steps: int, half_weight_days: int, first_rate: float) -> None:
            batches = _batches(random, known, steps, half_weight_days)
            network.train(columns, values, costs, batches, np.linspace(first_rate, 1e-3, steps))

        learn(count - tested - rows.lead, *tuned.FIRST_TRAINING)
        backtest = []
        for begin in range(count - tested, count, tuned.REFIT_DAYS):
            end = min(begin + tuned.REFIT_DAYS, count)
            backtest.append(network.predict(columns[begin * 24 : end * 24]))
            learn(end - rows.lead * (end < count), *tuned.LATER_TRAINING)

        def forecast(rows: Rows, chosen: Ints) -> Floats:
            later = hour_columns(rows, self.level_days)[chosen].reshape(-1, len(means)) - means
            learnt = network.predict(later).reshape(-1, 24)
            return _Targets.of(rows, chosen, self.level_days, self.centred).prices(learnt)

        return Fitted(targets.prices(np.concatenate(backtest).reshape(-1, 24)), _apart(forecast))


def _apart(forecast: Callable[[Rows, Ints], Floats]) -> Callable[[Parts], Floats]:
    return lambda parts: np.vstack([forecast(*part) for part in parts])


def _batches(random: np.random.Generator, days: int, steps: int, half_weight_days: int) -> Ints:
    """(steps, batch) hours of the first `days`, the later ones drawn more often."""
    weights = 1 / (half_weight_days + np.arange(days)[::-1])
    counts = random.multinomial(steps * _BATCH_HOURS, weights / weights.sum())
    drawn = random.permutation(np.repeat(np.arange(days), counts))
    return (drawn * 24 + random.integers(0, 24, len(drawn))).reshape(steps, -1)


@dataclass(frozen=True)
class RecentMember:
    """The last days' median, or the zone's own auction. It counts if the others do much worse."""

    name: str
    weight: float

    def suits(self, lead: int, row_count: int) -> bool:
        return True

    def fit(self, rows: Rows, chosen: Ints, tested: int, seed: int) -> Fitted:
        def forecast(rows: Rows, chosen: Ints) -> Floats:
            if rows.is_anchored and rows.reference is not None:
                return rows.reference[chosen]
            return np.asarray(np.median(behind(rows.prices, _RECENT_DAYS)[chosen], axis=-1))

        return Fitted(forecast(rows, chosen[len(chosen) - tested :]), _apart(forecast))


def _kernel(name: str, settings: tuple[float, ...], centred: bool) -> KernelMember:
    weight, level_days, *covariance = settings
    return KernelMember(name, weight, int(level_days), Covariance(*covariance), centred)


def members() -> list[Member]:
    return [
        _kernel("long-memory kernel", tuned.LONG_KERNEL, centred=True),
        _kernel("short-memory kernel", tuned.SHORT_KERNEL, centred=False),
        *(NetworkMember("network", *settings) for settings in tuned.NETWORKS),
        RecentMember("median of recent days", tuned.RECENT_MEDIAN_WEIGHT),
    ]
