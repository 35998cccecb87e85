"""What the ensemble knows at the gate, as hourly arrays, and what it has to do without."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from dayahead.arrays import Days, Flags, Floats
from dayahead.errors import DataError
from dayahead.markets.series import series_kind
from dayahead.models.base import LONGEST_HORIZON
from dayahead.models.information.view import OWN_PREFIX, MarketView, Need
from dayahead.models.vocabulary.features import hourly
from dayahead.models.vocabulary.inputs import AUTO
from dayahead.models.vocabulary.wild_values import tamed_matrix

ANCHOR = "exaa_price"
FEWEST_DAYS = 21
# How far back a day's features read.
LOOKBACK = 28
_FUEL_DELAY = 2
_AUTO_SERIES = (
    ANCHOR,
    *("load_forecast", "wind_forecast", "solar_forecast"),
    *("renewables_forecast", "generation_forecast"),
    *("gas", "coal", "co2"),
)
# An input that begins later than the prices shortens the window, so it must have this many days,
# or half of theirs. The anchor is worth more than any length of window.
_FEWEST_INPUT_DAYS, _FEWEST_ANCHOR_DAYS = 364, 56
# A filled-in price is no anchor, but an hour or two do less harm than losing the rest.
_LARGEST_FILLED_ANCHOR_SHARE = 0.1


@dataclass(frozen=True, eq=False)
class Driver:
    """An input with a value for each hour, such as the load forecast."""

    values: Floats  # (days, 24)
    delay: int  # 0 if a day's values are known at its own gate, 1 if only at the next


@dataclass(frozen=True, eq=False)
class Market:
    """Consecutive days with no NaN: a day that is not known repeats the one a week before."""

    dates: Days
    prices: Floats  # (days, 24)
    has_price: Flags  # (days,) whether the day's prices are real
    has_inputs: Flags  # (days,) whether what its gate would have known is
    holidays: Flags  # (days, 15) from a week before each day to a week after
    drivers: Mapping[str, Driver]
    fuels: Floats  # (days, fuels) log prices of two days before; these are NaN where not known
    anchor: Floats | None  # (days, 24) the prices of an auction that closes earlier

    def __len__(self) -> int:
        return len(self.dates)

    def take(self, days: slice | np.ndarray) -> "Market":
        return Market(
            *(self.dates[days], self.prices[days], self.has_price[days], self.has_inputs[days]),
            self.holidays[days],
            {name: replace(each, values=each.values[days]) for name, each in self.drivers.items()},
            self.fuels[days],
            None if self.anchor is None else self.anchor[days],
        )

    def padded(self) -> "Market":
        """With copies of its first week in front, so that features exist from its second week."""
        copies = LOOKBACK - 7
        market = self.take(np.concatenate([np.arange(copies) % 7, np.arange(len(self))]))
        return replace(market, dates=self.dates[0] + np.arange(-copies, len(self)))

    def digest(self, lead: int) -> bytes:
        digest = hashlib.sha256(repr([(n, d.delay) for n, d in self.drivers.items()]).encode())
        arrays = [self.dates, self.prices, self.has_price, self.has_inputs, self.holidays]
        arrays += [self.fuels, *(each.values for each in self.drivers.values())]
        for array in arrays if self.anchor is None else [*arrays, self.anchor]:
            digest.update(array.tobytes())
        return digest.digest()


def market_needs(inputs: Sequence[str], window: int) -> list[Need]:
    names = [*_AUTO_SERIES, f"{OWN_PREFIX}*"] if AUTO in inputs else []
    names += [name for name in inputs if name != AUTO and name not in names]
    price = Need("price", window, fewest_days=FEWEST_DAYS, skips_gaps=True)
    profile = replace(price, optional=True)
    fuel = replace(profile, days=window + _FUEL_DELAY, through=-_FUEL_DELAY)
    return [price, *(replace(fuel if _is_fuel(name) else profile, series=name) for name in names)]


def read_market(view: MarketView, inputs: Sequence[str], first: int) -> Market:
    """From day `first`, or from when all the usable series have begun, to the delivery day."""
    prices, has_price = _whole_days(view, "price", first)
    # Late prices stay as they were filled in, as for every model.
    is_usable: Flags = ~np.isnan(prices.sum(axis=1))
    _check_prices(view, has_price, is_usable)
    is_whole, has_inputs = is_usable, np.ones(len(prices), dtype=bool)
    profiles: dict[str, Driver] = {}
    fuels = []
    for name in _candidates(view, inputs):
        if name == "renewables_forecast" and {"wind_forecast", "solar_forecast"} <= profiles.keys():
            continue
        if lack := view.lack(name):
            view.note(f"{name} is left out: {lack}")
        elif _is_fuel(name):
            fuel = tamed_matrix(view, name, first - _FUEL_DELAY, -_FUEL_DELAY)[:, 0]
            fuels.append(np.log(np.where(fuel > 0, fuel, np.nan)))
        elif found := _read_profile(view, name, first, is_whole):
            profiles[name], is_real = found
            has_inputs &= np.roll(is_real, profiles[name].delay)
            is_whole = is_whole & is_real
            if name in inputs and not view.is_public(name, 0):
                view.note(f"{name} for {view.day} is not public at the gate, so it is estimated")
    begin = _first_whole_week(is_whole)
    # Where older prices stand in, so do the inputs that went with them.
    is_kept = np.append(is_usable[:-1], True)[:, None]
    drivers = {
        name: replace(each, values=_filled(np.where(is_kept, each.values, np.nan)[begin:]))
        for name, each in profiles.items()
    }
    anchor = drivers.pop(ANCHOR, None)
    holidays = view.holidays(first + begin - 7, LONGEST_HORIZON)
    return Market(
        view.dates(first + begin, 0),
        _filled(prices[begin:]),
        has_price[begin:],
        has_inputs[begin:],
        np.lib.stride_tricks.sliding_window_view(holidays, 15),
        drivers,
        np.reshape(fuels, (len(fuels), len(prices))).T[begin:],
        anchor.values if anchor else None,
    )


def _check_prices(view: MarketView, has_price: Flags, is_usable: Flags) -> None:
    days = int(has_price[_first_whole_week(is_usable) :].sum())
    if days < FEWEST_DAYS:
        raise DataError(
            f"Too little history: {view.zone.code} price has {days} days in the window "
            f"before {view.day}, not {FEWEST_DAYS}."
        )
    if not is_usable[-8:-1].all():
        view.note("the last week's prices have a long gap, so older ones stand in")


def _is_fuel(name: str) -> bool:
    return not name.endswith("*") and series_kind(name).trading_days


def _candidates(view: MarketView, inputs: Sequence[str]) -> list[str]:
    """Those named, and of the automatic ones those that the zone has lately had at its gates."""
    automatic = [*_AUTO_SERIES, *view.names(OWN_PREFIX)] if AUTO in inputs else []
    present = [name for name in automatic if _is_at_hand(view, name)]
    return list(dict.fromkeys([*present, *(name for name in inputs if name != AUTO)]))


def _is_at_hand(view: MarketView, name: str) -> bool:
    newest = view.newest_day(name)
    if newest is None or newest < view.day_at(-LOOKBACK):
        return False
    return name != ANCHOR or view.is_public(name, 0)


def _whole_days(view: MarketView, name: str, first: int) -> tuple[Floats, Flags]:
    """(days, 24) through the delivery day, and which days were mostly observed."""
    values = hourly(tamed_matrix(view, name, first, 0))
    return values, view.arrived(name, first, 0) & np.isfinite(values).all(axis=1)


def _read_profile(
    view: MarketView, name: str, first: int, is_whole: Flags
) -> tuple[Driver, Flags] | None:
    """With the days on which it is real. `is_whole` marks those that have all series so far."""
    values, is_real = _whole_days(view, name, first)
    filled = view.intervals(name, 0, 0).imputed
    enough = _FEWEST_ANCHOR_DAYS if name == ANCHOR else _FEWEST_INPUT_DAYS
    enough = max(min(enough, int(is_whole.sum()) // 2), FEWEST_DAYS)
    days = int((is_real & is_whole)[_first_whole_week(is_real & is_whole) :].sum())
    cause = None
    if days < enough:
        cause = f"it has {days} days of history, not {enough}"
    elif name == ANCHOR and (len(filled) == 0 or filled.mean() > _LARGEST_FILLED_ANCHOR_SHARE):
        cause = f"it has not arrived in full for {view.day}"
    elif not (is_real[-2:].any() or view.is_quarantined(name, -1)):
        cause = f"most of {view.day_at(-1)} is missing"
    if cause:
        view.note(f"{name} is left out: {cause}")
        view.disregard(name)
        return None
    # That the gate comes before a series is due is how the market works, and deserves no note.
    if len(filled) and not is_real[-1]:
        if not view.is_quarantined(name, 0):
            view.note(
                f"{name} for {view.day} has not arrived, so it is estimated from earlier days"
            )
    elif filled.any():
        view.note(f"{filled.mean():.0%} of {name} on {view.day} is missing and was filled in")
    return Driver(values, delay=int(not is_real[-1])), is_real


def _first_whole_week(is_known: Flags) -> int:
    is_whole = np.convolve(is_known, np.ones(7), "valid") == 7
    return int(is_whole.argmax()) if is_whole.any() else len(is_known)


def _filled(values: Floats) -> Floats:
    """A day with any NaN takes the latest known one of its weekday. The first week is known."""
    source = np.where(np.isfinite(values).all(axis=1), np.arange(len(values)), 0)
    for weekday in range(7):
        source[weekday::7] = np.maximum.accumulate(source[weekday::7])
    return values[source]
