"""One row for each gate: the windows behind it, the net load, and the supply curve's price.

Every array here has a row for each day of a market but the first `LOOKBACK`. A row is about the
day `lead` days after its own, and reads only what its own gate knew.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from dayahead.arrays import Flags, Floats, Ints
from dayahead.models.families.ensemble import constants as tuned
from dayahead.models.families.ensemble.market import LOOKBACK, Driver, Market
from dayahead.solvers.local_regression import local_lines

HOURS = np.arange(24)
# No driver counts for more than so many standard deviations.
_FARTHEST = 8


def lag(values: np.ndarray, days: int) -> np.ndarray:
    return values[LOOKBACK - days : len(values) - days]


def behind(values: Floats, days: int) -> Floats:
    """(rows, ..., days): the days before each row's own."""
    return sliding_window_view(values, days, axis=0)[LOOKBACK - days : -1]


def mean_behind(values: Floats, days: int) -> Floats:
    return np.asarray(behind(values, days).mean(axis=-1))


def level_behind(values: Floats, days: int) -> Floats:
    """(rows, 1): the mean over all hours too."""
    return mean_behind(values.mean(axis=1, keepdims=True), days)


def spread_behind(prices: Floats, days: int) -> Floats:
    """(rows, 1): the mean absolute deviation of those days' prices from their mean."""
    windows = sliding_window_view(prices.ravel(), days * 24)[::24][LOOKBACK - days : -1]
    return np.asarray(np.abs(windows - level_behind(prices, days)).mean(axis=1, keepdims=True))


@dataclass(frozen=True, eq=False)
class Calibration:
    """The few constants that come from a whole window."""

    usual_spread: float
    means: Floats  # (drivers,)
    deviations: Floats  # (drivers,)
    effects: Floats  # (drivers,) on the price; the weights of the net load, whose variance is 1
    outlooks: list[Floats | None]  # (24, terms) for each driver that the gate does not know

    @classmethod
    def of(cls, market: Market, lead: int) -> "Calibration":
        spread = spread_behind(market.prices, LOOKBACK)
        usual = float(np.median(spread) or spread.mean() or 1.0)
        drivers = list(market.drivers.values())
        means = np.array([each.values.mean() for each in drivers])
        deviations = np.array([each.values.std() for each in drivers])
        # What varies only by rounding does not vary.
        deviations[deviations <= 1e-9 * np.abs(means)] = np.inf
        standard = _standardised(market, means, deviations)
        effects = _effects(market.prices, standard, spread + usual) if drivers else np.empty(0)
        outlooks = [_fit_outlook(each, lead) if lead or each.delay else None for each in standard]
        return cls(usual, means, deviations, effects, outlooks)


def _standardised(market: Market, means: Floats, deviations: Floats) -> list[Driver]:
    return [
        Driver(((each.values - mean) / deviation).clip(-_FARTHEST, _FARTHEST), each.delay)
        for each, mean, deviation in zip(market.drivers.values(), means, deviations, strict=True)
    ]


def _ridge(terms: Floats, targets: Floats, penalty: float) -> Floats:
    """(..., terms) from (..., rows, terms) and (..., rows)."""
    transposed = terms.swapaxes(-1, -2)
    gram = transposed @ terms + penalty * np.eye(terms.shape[-1])
    return np.asarray(np.linalg.solve(gram, transposed @ targets[..., None])[..., 0])


def _effects(prices: Floats, drivers: list[Driver], scale: Floats) -> Floats:
    """From day-to-day changes, which a drifting price level does not disturb."""

    def change(values: Floats) -> Floats:
        return np.asarray(lag(values, 0) - lag(values, 1))[-tuned.NET_LOAD_DAYS :]

    terms = np.column_stack([change(each.values).ravel() for each in drivers])
    moves = np.arcsinh(change(prices) / scale[-tuned.NET_LOAD_DAYS :]).ravel()
    effects = _ridge(terms, moves, 0.001 * len(terms))
    net_load = np.tensordot(effects, [each.values for each in drivers], axes=1)
    return np.asarray(effects / (net_load.std() or 1.0))


def _outlook_terms(driver: Driver, lead: int) -> Floats:
    """(24, rows, terms). The latest hours tell most about the wind of the next."""
    newest = lag(driver.values, driver.delay)
    terms = newest, mean_behind(driver.values, 14), lag(driver.values, 7 - lead)
    latest = newest[:, -1:], newest[:, -3:-2], np.ones(1)
    return np.stack(np.broadcast_arrays(*terms, *latest), axis=-1).swapaxes(0, 1)


def _fit_outlook(driver: Driver, lead: int) -> Floats:
    later = driver.values[LOOKBACK + lead :]
    return _ridge(_outlook_terms(driver, lead)[:, : len(later)], later.T, 0.1)


class Rows:
    def __init__(self, market: Market, calibration: Calibration, lead: int) -> None:
        self.market, self.calibration, self.lead = market, calibration, lead
        self.prices = market.prices
        self.days: Ints = lag(market.dates, 0).astype(np.int64)
        self.drivers = _standardised(market, calibration.means, calibration.deviations)
        self.is_anchored = market.anchor is not None and lead == 0

    @cached_property
    def actual(self) -> Floats:
        """(rows, 24), NaN where it is not known."""
        real = np.where(self.market.has_price[:, None], self.prices, np.nan)
        return np.vstack([real, np.full((self.lead, 24), np.nan)])[LOOKBACK + self.lead :]

    @cached_property
    def can_teach(self) -> Flags:
        is_whole = lag(self.market.has_inputs, 0) & lag(self.market.has_price, 1)
        return np.asarray(is_whole & np.isfinite(self.actual[:, 0]))

    @cached_property
    def spreads(self) -> tuple[Floats, Floats]:
        """Of the last week and of the last four."""
        return spread_behind(self.prices, 7), spread_behind(self.prices, LOOKBACK)

    @cached_property
    def weighted_drivers(self) -> list[Driver]:
        """Each scaled by how much it matters, so that an idle one blurs no distance."""
        sizes = np.abs(self.calibration.effects)
        weights = (sizes / (np.linalg.norm(sizes) or 1.0)) ** tuned.INPUT_WEIGHT_POWER
        return [Driver(d.values * w, d.delay) for d, w in zip(self.drivers, weights, strict=True)]

    @cached_property
    def net_load(self) -> Floats:
        """(days, 24) for all the market's days: in effect, load less wind and solar."""
        return np.tensordot(self.calibration.effects, [d.values for d in self.drivers], axes=1)

    @cached_property
    def expected_net_load(self) -> Floats:
        """(rows, 24) on the day to be forecast."""
        expected = [
            lag(driver.values, 0)
            if weights is None
            else (_outlook_terms(driver, self.lead) @ weights[:, :, None])[:, :, 0].T
            for driver, weights in zip(self.drivers, self.calibration.outlooks, strict=True)
        ]
        return np.tensordot(self.calibration.effects, expected, axes=1)

    @cached_property
    def supply_price(self) -> Floats:
        """(rows, 24): what the expected net load has lately cost at about that hour."""
        return self._supply_curve(*tuned.SUPPLY_CURVE)

    @cached_property
    def latest_supply_price(self) -> Floats:
        """The same from the last day or two."""
        return self._supply_curve(*tuned.LATEST_SUPPLY_CURVE)

    def _supply_curve(self, bandwidth: float, forgetting: float, other_hours: float) -> Floats:
        apart = np.abs(HOURS[:, None] - HOURS)
        by_hour = other_hours + 1 / (1 + np.minimum(apart, 24 - apart) ** 2)
        by_age = np.arange(LOOKBACK, 0, -1.0) ** -forgetting
        closeness = (by_age[None, :, None] * by_hour[:, None, :]).reshape(24, -1)
        points = np.ascontiguousarray(self.expected_net_load)
        prices = np.ascontiguousarray(self.prices)
        return local_lines(self.net_load, prices, points, closeness, bandwidth)
