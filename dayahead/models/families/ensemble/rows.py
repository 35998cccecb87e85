"""One row for each gate: the net load, the supply curve's price, and an earlier auction's word.

Every array here has a row for each day of a market but the first `LOOKBACK`. A row is about the
day `lead` days after its own, and reads only what its own gate knew.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from dayahead.arrays import Flags, Floats, Ints
from dayahead.models.families.ensemble import constants as tuned
from dayahead.models.families.ensemble.coupling import Coupling
from dayahead.models.families.ensemble.market import LOOKBACK, Driver, Market
from dayahead.models.families.ensemble.net_load import NetLoad
from dayahead.models.families.ensemble.windows import (
    lag,
    price_at,
    spread_behind,
)

# A supply curve's price stays within sinh of this, in its units.
_FARTHEST = 12


@dataclass(frozen=True, eq=False)
class Calibration:
    """The few constants that come from a whole window."""

    usual_spread: float
    net_load: NetLoad
    coupling: Floats | None = None  # (terms,) where another zone's auction is known for the day


class Rows:
    def __init__(
        self, market: Market, calibration: Calibration, expected: list[Floats] | None = None
    ) -> None:
        self.market, self.calibration, self.lead = market, calibration, calibration.net_load.lead
        self.prices = market.prices
        self.days: Ints = lag(market.dates, 0).astype(np.int64)
        self.drivers = calibration.net_load.standardised(market)
        # For each driver, (rows, 24) on the day to be forecast.
        self.expected = expected or calibration.net_load.expected(self.drivers)
        auction = market.auction
        self.own_auction = auction.prices if auction and auction.is_own else None
        self.foreign_auction = auction.prices if auction and not auction.is_own else None
        self.is_anchored = self.own_auction is not None and self.lead == 0

    @classmethod
    def calibrated(cls, market: Market, lead: int) -> "Rows":
        spread = spread_behind(market.prices, LOOKBACK)
        usual = float(np.median(spread) or spread.mean() or 1.0)
        rows = cls(market, Calibration(usual, NetLoad.of(market, lead, spread + usual)))
        if rows.coupling:
            weights = rows.coupling.fit(rows.actual, rows.scale, np.flatnonzero(rows.can_teach))
            rows.calibration = replace(rows.calibration, coupling=weights)
        return rows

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
    def scale(self) -> Floats:
        """(rows, 1): from the spread of the last week, of the last four, and of the window."""
        recent = spread_behind(self.prices, 7) + spread_behind(self.prices, LOOKBACK)
        return np.asarray((recent + self.calibration.usual_spread) / 2)

    @cached_property
    def was_timely(self) -> Flags:
        """Whether a row's gate really knew what the row holds."""
        issued = (d.later[self.lead][:, 0] for d in self.drivers if self.lead in d.later)
        return lag(np.all([self.market.was_timely, *map(np.isfinite, issued)], axis=0), 0)

    @cached_property
    def weighted_drivers(self) -> list[tuple[Driver, Floats | None]]:
        """Each scaled by how much it matters, so that an idle one blurs no distance.

        With each, its values on the day to be forecast, if that is a later one that is known. The
        neighbours' drivers count as one.
        """
        effects, found = self.calibration.net_load.effects, []
        parts = list(zip(self.drivers, self.expected, effects, strict=True))
        for driver, expected, effect in (part for part in parts if not part[0].is_foreign):
            found.append((driver, expected if self.lead in driver.later else None, abs(effect)))
        if foreign := [part for part in parts if part[0].is_foreign]:
            size = float(np.linalg.norm([effect for *_, effect in foreign])) or 1.0
            total = sum(driver.values * effect / size for driver, _, effect in foreign)
            found.append((Driver(np.asarray(total), 0), None, tuned.NEIGHBOURS_SHARE * size))
        sizes = np.array([size for *_, size in found])
        weights = (sizes / (np.linalg.norm(sizes) or 1.0)) ** tuned.INPUT_WEIGHT_POWER
        return [
            (
                Driver(driver.values * weight, driver.delay),
                None if later is None else later * weight,
            )
            for (driver, later, _), weight in zip(found, weights, strict=True)
        ]

    @cached_property
    def net_load(self) -> Floats:
        """(days, 24) for all the market's days: in effect, load less wind and solar."""
        return np.tensordot(
            self.calibration.net_load.effects, [d.values for d in self.drivers], axes=1
        )

    @cached_property
    def expected_net_load(self) -> Floats:
        """(rows, 24) on the day to be forecast."""
        return np.tensordot(self.calibration.net_load.effects, self.expected, axes=1)

    @cached_property
    def supply_price(self) -> Floats:
        """(rows, 24): what the expected net load has lately cost at about that hour."""
        return self._supply_curve(*tuned.SUPPLY_CURVE)

    @cached_property
    def latest_supply_price(self) -> Floats:
        """The same from the last day or two."""
        return self._supply_curve(*tuned.LATEST_SUPPLY_CURVE)

    def _supply_curve(self, bandwidth: float, fading: float, other_hours: float) -> Floats:
        unit = tuned.CURVE_SCALE * self.calibration.usual_spread
        shape = bandwidth, fading * (tuned.LATER_FADING if self.lead else 1), other_hours
        curve = np.arcsinh(self.prices / unit)
        fitted = price_at(curve, self.net_load, self.expected_net_load, *shape)
        return np.asarray(unit * np.sinh(fitted.clip(-_FARTHEST, _FARTHEST)))

    @cached_property
    def coupling(self) -> Coupling | None:
        if self.foreign_auction is None or self.lead:
            return None
        supply = [self.supply_price] if self.drivers else []
        return Coupling(self.market, self.foreign_auction, self.calibration.usual_spread, supply)

    @cached_property
    def reference(self) -> Floats | None:
        """(rows, 24): what an earlier auction for the same day says of the price."""
        if self.coupling and self.calibration.coupling is not None:
            return self.coupling.reference(self.calibration.coupling)
        return lag(self.own_auction, 0) if self.own_auction is not None and not self.lead else None
