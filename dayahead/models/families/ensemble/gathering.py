"""Which series the ensemble takes from the view, and what it has to do without."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from dayahead.arrays import Flags, Floats
from dayahead.errors import DataError
from dayahead.markets.borders import earlier_auctions
from dayahead.markets.series import series_kind
from dayahead.models.base import LONGEST_HORIZON
from dayahead.models.families.ensemble import constants as tuned
from dayahead.models.families.ensemble.days import (
    explained_share,
    filled,
    first_whole_week,
    without_spikes,
)
from dayahead.models.families.ensemble.market import LOOKBACK, Auction, Driver, Market
from dayahead.models.information.history import base_series
from dayahead.models.information.needs import BORDERING, EARLIER_AUCTIONS, OWN_PREFIX, Need
from dayahead.models.information.view import MarketView
from dayahead.models.vocabulary.features import hourly
from dayahead.models.vocabulary.inputs import AUTO
from dayahead.models.vocabulary.wild_values import tamed_ahead, tamed_matrix

OWN_AUCTION = "exaa_price"
CALENDAR = "calendar"
FEWEST_DAYS = 21
_FUEL_DELAY = 2
_SHARED_SERIES = ("load_forecast", "wind_forecast", "solar_forecast", "renewables_forecast")
_AUTO_SERIES = (*_SHARED_SERIES, "generation_forecast", "gas", "coal", "co2")
# An input that begins later than the prices shortens the window. So it must have the first number
# of days, or half of theirs; or the second, and explain enough to make up for the days lost.
_AMPLE_INPUT_DAYS, _FEWEST_INPUT_DAYS = 364, 56
# A neighbour's input adds too little to be worth any of the window.
_LEAST_FOREIGN_COVER = 0.9
# A filled-in price tells nothing, but an hour or two do less harm than losing the rest.
_LARGEST_FILLED_AUCTION_SHARE = 0.1


def market_needs(inputs: Sequence[str], window: int) -> list[Need]:
    names = [OWN_AUCTION, EARLIER_AUCTIONS, *_AUTO_SERIES, f"{OWN_PREFIX}*"] * (AUTO in inputs)
    names += [f"{name}{BORDERING}" for name in _SHARED_SERIES] * (AUTO in inputs)
    names += [name for name in inputs if name != AUTO and name not in names]
    price = Need("price", window, fewest_days=FEWEST_DAYS, skips_gaps=True)
    auction = replace(price, optional=True)
    driver = replace(auction, ahead=LONGEST_HORIZON - 1)
    fuel = replace(auction, days=window + _FUEL_DELAY, through=-_FUEL_DELAY)
    kinds = (fuel if _is_fuel(n) else auction if _is_auction(n) else driver for n in names)
    return [price, *(replace(kind, series=name) for kind, name in zip(kinds, names, strict=True))]


def read_market(view: MarketView, inputs: Sequence[str], first: int) -> Market:
    """From day `first`, or from when all the usable series have begun, to the delivery day."""
    prices, has_price = _whole_days(view, "price", first)
    # Late prices stay as they were filled in, as for every model.
    is_usable: Flags = ~np.isnan(prices.sum(axis=1))
    _check_prices(view, has_price, is_usable)
    found = _Gathered(view, first, prices, is_usable, *np.ones((2, len(prices)), dtype=bool))
    for name in _candidates(view, inputs):
        if lack := view.lack(name):
            if name in inputs or "@" not in name:
                view.note(f"{name} is left out: {lack}")
        elif _is_fuel(name):
            fuel = tamed_matrix(view, name, first - _FUEL_DELAY, -_FUEL_DELAY)[:, 0]
            found.fuels[name] = np.log(np.where(fuel > 0, fuel, np.nan))
        elif _is_auction(name):
            found.add_auction(name, is_named=name in inputs)
        elif not found.has_parts_of(name):
            found.add_driver(name, is_named=name in inputs)
    begin = first_whole_week(found.is_whole)
    # Where older prices stand in, so do the inputs that went with them.
    is_kept = np.append(is_usable[:-1], True)[:, None]

    def whole(values: Floats) -> Floats:
        return filled(np.where(is_kept, values, np.nan)[begin:])

    drivers = {
        name: replace(each.mapped(lambda values: values[begin:]), values=whole(each.values))
        for name, each in found.drivers.items()
    }
    holidays = view.holidays(first + begin - 7, LONGEST_HORIZON)
    if "load_forecast" not in drivers and any(each.delay == 0 for each in drivers.values()):
        drivers[CALENDAR] = _usual_load(view, first + begin)
    auction = found.auction and replace(found.auction, prices=whole(found.auction.prices))
    fuels, others = list(found.fuels.values()), list(found.others.values())
    return Market(
        view.dates(first + begin, 0),
        without_spikes(filled(prices[begin:]), auction.prices if auction else None),
        has_price[begin:],
        found.has_inputs[begin:],
        found.was_timely[begin:],
        np.lib.stride_tricks.sliding_window_view(holidays, 15),
        np.reshape(fuels, (len(fuels), len(prices))).T[begin:],
        drivers,
        auction,
        np.reshape(others, (len(others), len(prices), 24)).swapaxes(0, 1)[begin:],
        tuple(found.fuels),
        tuple(found.others),
    )


@dataclass(eq=False)
class _Gathered:
    view: MarketView
    first: int
    prices: Floats
    is_whole: Flags  # the days that have all the series so far
    has_inputs: Flags
    was_timely: Flags
    drivers: dict[str, Driver] = field(default_factory=dict)
    fuels: dict[str, Floats] = field(default_factory=dict)
    auction: Auction | None = None
    others: dict[str, Floats] = field(default_factory=dict)

    def has_parts_of(self, name: str) -> bool:
        parts = {name.replace("renewables", part) for part in ("wind", "solar")}
        return base_series(name) == "renewables_forecast" and parts <= self.drivers.keys()

    def add_auction(self, name: str, is_named: bool) -> None:
        view, is_own = self.view, name == OWN_AUCTION
        values, is_real = _whole_days(view, name, self.first)
        gaps = view.intervals(name, 0, 0).imputed
        has_come = len(gaps) > 0 and gaps.mean() <= _LARGEST_FILLED_AUCTION_SHARE
        if self.auction:
            # Another zone's EXAA price is all but our own.
            is_news = base_series(name) != base_series(self.auction.name) and has_come
            if is_news and is_real.sum() >= _FEWEST_INPUT_DAYS and not self.auction.is_own:
                self.others[name] = np.where(is_real[:, None], values, np.nan)
            else:
                view.disregard(name)
            return
        explained = 1.0 if is_own else self._explained(values, is_real)
        if explained < tuned.LEAST_COUPLING and not is_named:
            view.disregard(name)
        elif cause := self._too_short(is_real, explained):
            self._leave_out(name, cause, is_own or is_named)
        elif not has_come:
            self._leave_out(name, f"it has not arrived in full for {view.day}")
        else:
            self._note_gaps(name, gaps)
            self.auction = Auction(name, values)
            self._require(is_real, 0)

    def add_driver(self, name: str, is_named: bool) -> None:
        view, is_foreign = self.view, "@" in name
        values, is_real = _whole_days(view, name, self.first)
        gaps, delay = view.intervals(name, 0, 0).imputed, int(not is_real[-1])
        if is_foreign:
            cover = (is_real & self.is_whole).sum() / self.is_whole.sum()
            cause = "it is not known for the day" if delay else None
            cause = (
                f"it has only {cover:.0%} of the days" if cover < _LEAST_FOREIGN_COVER else cause
            )
        else:
            cause = self._too_short(is_real, 0 if delay else self._explained(values, is_real))
            if not (cause or is_real[-2:].any() or view.is_quarantined(name, -1)):
                cause = f"most of {view.day_at(-1)} is missing"
        if cause:
            self._leave_out(name, cause, is_named or not is_foreign)
            return
        # That the gate comes before a series is due is how the market works, and deserves no note.
        if not delay:
            self._note_gaps(name, gaps)
            self.was_timely = self.was_timely & (view.was_in_time(name, self.first) | ~is_real)
        elif len(gaps) and not view.is_quarantined(name, 0):
            view.note(
                f"{name} for {view.day} has not arrived, so it is estimated from earlier days"
            )
        elif is_named and not view.is_public(name, 0):
            view.note(f"{name} for {view.day} is not public at the gate, so it is estimated")
        if is_foreign:
            before = np.arange(len(values)) < first_whole_week(is_real) + 7
            usual = values[is_real][:LOOKBACK].mean(axis=0)
            values = filled(np.where(before[:, None] & np.isnan(values), usual, values))
        else:
            self._require(is_real, delay)
        later = {} if delay else dict(_later(view, name, self.first))
        self.drivers[name] = Driver(values, delay, later, is_foreign)

    def _require(self, is_real: Flags, delay: int) -> None:
        self.has_inputs = self.has_inputs & np.roll(is_real, delay)
        self.is_whole = self.is_whole & is_real

    def _explained(self, values: Floats, is_real: Flags) -> float:
        """Up to the last fit, so that the choice stands for as long as the fit does."""
        is_both = is_real & self.is_whole
        is_both[len(is_both) - 1 - self.view.day.toordinal() % tuned.REFIT_DAYS :] = False
        return explained_share(self.prices, values, is_both)

    def _too_short(self, is_real: Flags, explained: float) -> str | None:
        held, is_both = int(self.is_whole.sum()), is_real & self.is_whole
        days = int(is_both[first_whole_week(is_both) :].sum())
        ample, fewest = (
            max(min(each, held // 2), FEWEST_DAYS)
            for each in (_AMPLE_INPUT_DAYS, _FEWEST_INPUT_DAYS)
        )
        is_telling = explained >= tuned.WORTH_OF_HISTORY * np.log(held / max(days, 1))
        enough = fewest if is_telling else ample
        return f"it has {days} days of history, not {enough}" if days < enough else None

    def _leave_out(self, name: str, cause: str, is_missed: bool = True) -> None:
        self.view.disregard(name)
        if is_missed:
            self.view.note(f"{name} is left out: {cause}")

    def _note_gaps(self, name: str, gaps: Flags) -> None:
        if gaps.any():
            day = self.view.day
            self.view.note(f"{gaps.mean():.0%} of {name} on {day} is missing and was filled in")


def _usual_load(view: MarketView, first: int) -> Driver:
    """In place of a load forecast, or a supply curve would mix up weekends and weekdays."""
    days = first, LONGEST_HORIZON - 1
    is_off = (view.holidays(*days) | (view.weekdays(*days) >= 5))[:, None]
    daytime, (noon, night) = np.exp(-(((np.arange(24) - 12.5) / 8) ** 6)), tuned.DAY_OFF_LOAD
    load = np.where(is_off, night + (noon - night) * daytime, daytime)
    by_lead = {lead: load[lead : lead + 1 - first] for lead in range(LONGEST_HORIZON)}
    return Driver(by_lead.pop(0), 0, by_lead)


def _later(view: MarketView, name: str, first: int) -> Iterator[tuple[int, Floats]]:
    for lead in range(1, LONGEST_HORIZON):
        if np.isfinite(view.ahead(name, lead)).all():
            yield lead, hourly(tamed_ahead(view, name, lead, first))


def _check_prices(view: MarketView, has_price: Flags, is_usable: Flags) -> None:
    days = int(has_price[first_whole_week(is_usable) :].sum())
    if days < FEWEST_DAYS:
        raise DataError(
            f"Too little history: {view.zone.code} price has {days} days in the window "
            f"before {view.day}, not {FEWEST_DAYS}."
        )
    if not is_usable[-8:-1].all():
        view.note("the last week's prices have a long gap, so older ones stand in")


def _is_fuel(name: str) -> bool:
    return not name.endswith("*") and series_kind(base_series(name)).trading_days


def _is_auction(name: str) -> bool:
    return base_series(name) in ("price", OWN_AUCTION)


def _candidates(view: MarketView, inputs: Sequence[str]) -> list[str]:
    """Those named, and of the automatic ones those that the zone has lately had at its gates."""
    automatic = [OWN_AUCTION, *earlier_auctions(view.zone), *_AUTO_SERIES, *view.names(OWN_PREFIX)]
    automatic += [name for series in _SHARED_SERIES for name in view.names(f"{series}@")]
    present = [name for name in automatic if AUTO in inputs and _is_at_hand(view, name)]
    return list(dict.fromkeys([*present, *(name for name in inputs if name != AUTO)]))


def _is_at_hand(view: MarketView, name: str) -> bool:
    newest = view.newest_day(name)
    if newest is None or newest < view.day_at(-LOOKBACK):
        return False
    due = -_FUEL_DELAY if _is_fuel(name) else 0 if _is_auction(name) or "@" in name else -1
    return view.is_public(name, due)


def _whole_days(view: MarketView, name: str, first: int) -> tuple[Floats, Flags]:
    """(days, 24) through the delivery day, and which days were mostly observed."""
    values = hourly(tamed_matrix(view, name, first, 0))
    return values, view.arrived(name, first, 0) & np.isfinite(values).all(axis=1)
