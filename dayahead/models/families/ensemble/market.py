"""What the ensemble knows at the gate, as hourly arrays."""

import hashlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from dayahead.arrays import Days, Flags, Floats

# How far back a day's features read.
LOOKBACK = 28


@dataclass(frozen=True, eq=False)
class Driver:
    """An input with a value for each hour, such as the load forecast."""

    values: Floats  # (days, 24)
    delay: int  # 0 if a day's values are known at its own gate, 1 if only at the next
    # By lead: what each gate knew of the day so much later, NaN where it knew nothing.
    later: Mapping[int, Floats] = field(default_factory=dict)
    is_foreign: bool = False

    def mapped(self, change: Callable[[Floats], Floats]) -> "Driver":
        later = {lead: change(values) for lead, values in self.later.items()}
        return replace(self, values=change(self.values), later=later)


@dataclass(frozen=True, eq=False)
class Auction:
    """One that closes before the zone's own."""

    name: str
    prices: Floats  # (days, 24)

    @property
    def is_own(self) -> bool:
        return "@" not in self.name


@dataclass(frozen=True, eq=False)
class Market:
    """Consecutive days with no NaN: a day that is not known repeats the one a week before."""

    dates: Days
    prices: Floats  # (days, 24) with their spikes cut short
    has_price: Flags  # (days,) whether the day's prices are real
    has_inputs: Flags  # (days,) whether what its gate would have known is
    was_timely: Flags  # (days,) whether those inputs were really there at that gate
    holidays: Flags  # (days, 15) from a week before each day to a week after
    fuels: Floats  # (days, fuels) log prices of two days before; these are NaN where not known
    drivers: Mapping[str, Driver]
    auction: Auction | None
    other_auctions: Floats  # (days, auctions, 24) NaN where not known
    fuel_names: tuple[str, ...]
    other_auction_names: tuple[str, ...]

    def __len__(self) -> int:
        return len(self.dates)

    @property
    def _arrays(self) -> dict[str, Any]:
        return {name: each for name, each in vars(self).items() if isinstance(each, np.ndarray)}

    def take(self, days: slice | np.ndarray) -> "Market":
        return replace(
            self,
            drivers={name: each.mapped(lambda v: v[days]) for name, each in self.drivers.items()},
            auction=self.auction and replace(self.auction, prices=self.auction.prices[days]),
            **{name: array[days] for name, array in self._arrays.items()},
        )

    def padded(self) -> "Market":
        """With copies of its first week in front, so that features exist from its second week."""
        copies = LOOKBACK - 7
        market = self.take(np.concatenate([np.arange(copies) % 7, np.arange(len(self))]))
        return replace(market, dates=self.dates[0] + np.arange(-copies, len(self)))

    def digest(self, lead: int) -> bytes:
        """Of all that a fit at this lead reads."""
        kinds = [(name, each.delay, lead in each.later) for name, each in self.drivers.items()]
        digest = hashlib.sha256(repr([kinds, self.auction and self.auction.name]).encode())
        arrays = [*self._arrays.values(), *([self.auction.prices] if self.auction else [])]
        for each in self.drivers.values():
            arrays += [each.values, *([each.later[lead]] if lead in each.later else [])]
        for array in arrays:
            digest.update(array.tobytes())
        return digest.digest()
