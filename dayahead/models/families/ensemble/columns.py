"""The members' regressors: a row for each day, or one for each hour.

Prices enter as `asinh((price - centre) / scale)` (Uniejewski, Weron and Ziel 2018), with each
row's centre and scale taken from the days just before it. So days of any price level can teach.
"""

from dataclasses import dataclass

import numpy as np

from dayahead.arrays import Floats
from dayahead.markets import clock
from dayahead.models.families.ensemble import constants as tuned
from dayahead.models.families.ensemble.rows import Rows
from dayahead.models.families.ensemble.spread import spread_terms
from dayahead.models.families.ensemble.windows import HOURS, behind, lag, level_behind, mean_behind
from dayahead.solvers.network import Singles

# Forecasts stay within sinh(6), some 200 scales, of the centre.
_FARTHEST = 6


@dataclass(frozen=True, eq=False)
class Scaling:
    centre: Floats  # (rows, 1), or (rows, 24) for an anchor
    scale: Floats  # (rows, 1)

    @classmethod
    def of(cls, rows: Rows, level_days: int) -> "Scaling":
        return cls(level_behind(rows.prices, level_days), rows.scale)

    def around_reference(self, rows: Rows) -> "Scaling":
        if rows.reference is None:
            return self
        share = tuned.SPREAD_SCALE if rows.is_anchored else tuned.REFERENCE_SCALE
        return Scaling(rows.reference, share * self.scale)

    def __call__(self, prices: Floats) -> Floats:
        return self.difference(prices - self.centre)

    def difference(self, differences: Floats) -> Floats:
        return np.arcsinh(differences / self.scale)

    def inverse(self, scaled: Floats) -> Floats:
        return self.centre + self.scale * np.sinh(scaled.clip(-_FARTHEST, _FARTHEST))

    def take(self, rows: np.ndarray) -> "Scaling":
        return Scaling(self.centre[rows], self.scale[rows])


def starting_point(rows: Rows, scaling: Scaling) -> Floats:
    """(rows, 24) scaled. Members learn the departure from it, and fall back to it."""
    if rows.reference is not None:
        return scaling(rows.reference)
    if rows.drivers:
        return tuned.START_AT_SUPPLY * scaling(rows.supply_price)
    return (
        tuned.START_AT_RECENT
        / 2
        * (scaling(lag(rows.prices, 1)) + scaling(mean_behind(rows.prices, 7)))
    )


def day_columns(rows: Rows, level_days: int) -> Floats:
    """(rows, columns), each block weighted by how much it should count in a distance."""
    scaling, prices = Scaling.of(rows, level_days), rows.prices
    yesterday = scaling(lag(prices, 1))
    profiles = [
        tuned.YESTERDAY * yesterday,
        tuned.TWO_DAYS_AGO * _coarse(scaling(lag(prices, 2))),
        tuned.THREE_DAYS_AGO * _coarse(scaling(lag(prices, 3))),
        tuned.WEEK_AGO * scaling(lag(prices, 7 - rows.lead)),
        tuned.WEEK_MEAN * scaling(mean_behind(prices, 7)),
        tuned.MONTH_MEAN * scaling(mean_behind(prices, 28)),
    ]
    if rows.drivers:
        expected = rows.expected_net_load - level_behind(rows.net_load, level_days)
        profiles += [
            tuned.SUPPLY_PRICE * scaling(rows.supply_price),
            tuned.LATEST_SUPPLY_PRICE * scaling(rows.latest_supply_price),
        ]
        profiles.append(tuned.EXPECTED_NET_LOAD * expected)
    for driver, later in rows.weighted_drivers:
        values, level = driver.values, level_behind(driver.values, level_days)
        earlier = lag(values, 2), lag(values, 7), mean_behind(values, 7)
        profiles += [
            tuned.INPUT_YESTERDAY * (lag(values, 1) - level),
            *(tuned.INPUT_EARLIER * _coarse(e - level) for e in earlier),
        ]
        if driver.delay == 0:
            today = lag(values, 0)
            profiles += [
                tuned.INPUT_TODAY * (today - level),
                tuned.INPUT_CHANGE * (today - lag(values, 1)),
                tuned.INPUT_LEVEL * _coarse(today, 4),
            ]
        if later is not None:
            profiles += [tuned.INPUT_TODAY * (later - level), tuned.INPUT_LEVEL * _coarse(later, 4)]
    if (auction := rows.foreign_auction) is not None:
        fading, early = tuned.AUCTION_FADING ** max(rows.lead - 1, 0), lag(auction, 0)
        moved = scaling.difference(early - lag(auction, 1))
        profiles.append(fading * tuned.FOREIGN_AUCTION * scaling(early))
        profiles.append(fading * tuned.FOREIGN_AUCTION_CHANGE * moved)
        if rows.reference is not None:
            profiles.append(tuned.REFERENCE * scaling(rows.reference))
    if (anchor := rows.own_auction) is not None:
        profiles.append(tuned.AUCTION * scaling(lag(anchor, 0)))
        if rows.is_anchored:
            spread, scaled = prices - anchor, scaling.around_reference(rows).difference
            recent = lag(spread, 1), mean_behind(spread, 7)
            profiles += [tuned.AUCTION_SPREADS * scaled(each) for each in recent]
    singles = [
        tuned.LAST_HOURS * yesterday[:, -1],
        tuned.LAST_HOURS * yesterday[:, -3:].mean(axis=1),
        tuned.LATE_MOVES * _late_moves(rows, scaling),
        _regime(rows, scaling) * [tuned.DISTANCE_TO_ZERO, tuned.ROUGHNESS],
        tuned.CALENDAR * _calendar(rows),
        tuned.SEASON * _season(rows),
        tuned.FUELS * _fuel_moves(rows),
    ]
    return np.column_stack([np.hstack(profiles) / np.sqrt(24), *singles])


def hour_columns(rows: Rows, level_days: int) -> Singles:
    """(rows, 24, columns). The last column is constant."""
    scaling, prices = Scaling.of(rows, level_days), rows.prices
    week, yesterday = np.sort(behind(prices, 7)), scaling(lag(prices, 1))
    past = [lag(prices, 2), lag(prices, 3), lag(prices, 7 - rows.lead), week[..., 0], week[..., 3]]
    past += [week[..., 6], mean_behind(prices, 7), mean_behind(prices, 28)]
    hours = [yesterday, *_beside(yesterday, 1), *map(scaling, past)]
    days = [yesterday[:, -2:], yesterday[:, -4:].mean(axis=1), _summary(yesterday)]
    days += [scaling(lag(prices, back)).mean(axis=1) for back in (2, 7 - rows.lead)]
    days += [_late_moves(rows, scaling), _regime(rows, scaling), _calendar(rows)]
    days += [tuned.HOUR_SEASON * _season(rows), tuned.HOUR_FUELS * _fuel_moves(rows)]
    if rows.drivers:
        supply = scaling(rows.supply_price)
        hours += [supply, *_beside(supply, 1), scaling(rows.latest_supply_price)]
        days.append(supply.mean(axis=1))
    if rows.market.auction and not rows.is_anchored:
        hours, more_days = _with_auction(rows, rows.market.auction.prices, scaling, hours)
        days += more_days
    elif (anchor := rows.own_auction) is not None:
        early, spread = scaling(lag(anchor, 0)), prices - anchor
        scaled = scaling.around_reference(rows).difference
        hours = [each - early for each in (*hours, *_beside(early, 1), *_beside(early, 2))]
        spreads = [lag(spread, 1), lag(spread, 2), mean_behind(spread, 7), mean_behind(spread, 28)]
        # Prices stick at zero.
        hours += [early, np.tanh(scaled(lag(anchor, 0))), *map(scaled, spreads)]
        hours += list(tuned.HOUR_SPREAD_TERMS * spread_terms(rows, anchor).transpose(2, 0, 1))
        days += [_summary(early), scaled(lag(spread, 1)).mean(axis=1)]
    if rows.drivers:
        more_hours, more_days = _driver_columns(rows)
        hours, days = hours + more_hours, days + more_days
    by_day, clock_face = np.column_stack(days), _clock_face()
    table = np.empty((len(by_day), 24, len(hours) + by_day.shape[1] + 11), dtype=np.float32)
    table[:, :, : len(hours)] = np.array(hours, dtype=np.float32).transpose(1, 2, 0)
    table[:, :, len(hours) : -11], table[:, :, -11:] = by_day[:, None], clock_face
    return table


def _with_auction(
    rows: Rows, auction: Floats, scaling: Scaling, hours: list[Floats]
) -> tuple[list[Floats], list[Floats]]:
    """All columns by hour, and more by day, for an auction of another zone or day."""
    early, spread = scaling(lag(auction, 0)), rows.prices - auction
    recent = [lag(spread, 1), lag(spread, 2), mean_behind(spread, 7), mean_behind(spread, 28)]
    spreads = [scaling.difference(each) for each in recent]
    hours, days = (
        [*hours, early, *_beside(early, 1)],
        [_summary(early), spreads[0].mean(axis=1), spreads[0][:, -1]],
    )
    if rows.coupling and rows.reference is not None:
        reference = scaling(rows.reference)
        hours += [scaling(rows.coupling.curve), *_beside(reference, 1), *_beside(reference, 2)]
        hours = [reference, *(each - reference for each in hours)]
        # Prices stick at zero.
        for prices in (rows.reference, lag(auction, 0)):
            hours.append(np.tanh(tuned.HOUR_NEAR_ZERO * scaling.difference(prices)))
        days.append(_summary(reference))
    return hours + spreads, days


def _driver_columns(rows: Rows) -> tuple[list[Floats], list[Floats]]:
    net, expected = rows.net_load, rows.expected_net_load
    level = level_behind(net, 7)
    hours = [tuned.HOUR_LEVELS * expected, expected - level, mean_behind(net, 7) - level]
    hours += [lag(net, back) - level for back in (1, 2, 7)]
    hours += [tuned.HOUR_RAMPS * (each - expected) for each in _beside(expected, 1)]
    hours += [each - expected for each in _beside(expected, 3)]
    yesterday = lag(net, 1) - level
    days = [_summary(expected - level), yesterday.mean(axis=1), yesterday[:, -1]]
    for driver, later in rows.weighted_drivers:
        newest = lag(driver.values, driver.delay) if later is None else later
        changes = [newest - mean_behind(driver.values, 7)]
        changes.append(newest - lag(driver.values, driver.delay + 1))
        hours += [tuned.HOUR_LEVELS * newest, *changes]
        days += [change.mean(axis=1) for change in changes]
    return hours, days


def _coarse(profiles: Floats, hours: int = 2) -> Floats:
    return np.asarray(profiles.reshape(len(profiles), -1, hours).mean(axis=2))


def _beside(profiles: Floats, hours: int) -> list[Floats]:
    return [profiles[:, (HOURS + step).clip(0, 23)] for step in (-hours, hours)]


def _summary(profiles: Floats) -> Floats:
    return np.column_stack([profiles.min(axis=1), profiles.mean(axis=1), profiles.max(axis=1)])


def _late_moves(rows: Rows, scaling: Scaling) -> Floats:
    """The last known price, against the hour before and against the day before."""
    yesterday = lag(rows.prices, 1)
    earlier = np.column_stack([yesterday[:, -2], lag(rows.prices, 2)[:, -1]])
    return scaling.difference(yesterday[:, -1:] - earlier)


def _regime(rows: Rows, scaling: Scaling) -> Floats:
    """What scaling hides: how far away zero is, and how rough the times are."""
    roughness = np.log(scaling.scale / rows.calibration.usual_spread)
    return np.hstack([scaling.difference(scaling.centre), roughness])


def _day_of_year(rows: Rows) -> Floats:
    dates = lag(rows.market.dates, 0) + rows.lead
    return np.asarray((dates - dates.astype("datetime64[Y]")).astype(np.float64))


def _season(rows: Rows) -> Floats:
    angle = 2 * np.pi * _day_of_year(rows) / 365.25
    return np.column_stack([np.sin(angle), np.cos(angle)])


def _calendar(rows: Rows) -> Floats:
    """The kind of day that is forecast, and of those it is compared with. Holidays are Sundays."""
    lead, day_of_year = rows.lead, _day_of_year(rows)
    # Both are (rows, 15), with the row's own day in the middle.
    holidays = lag(rows.market.holidays, 0)
    weekdays = (clock.weekdays(lag(rows.market.dates, 0))[:, None] + np.arange(-7, 8)) % 7
    kinds, is_off = np.where(holidays, 6, weekdays), holidays | (weekdays >= 5)
    target, last_known = 7 + lead, 6
    is_bridge = is_off[:, target - 1] & is_off[:, target + 1] & ~is_off[:, target]
    flags = [
        kinds[:, [target]] == np.arange(7),
        kinds[:, [target, target, last_known, last_known]] == [5, 6, 5, 6],
        (holidays & (weekdays < 5))[:, [target, last_known, target - 7]],
        holidays[:, target + 1],
        is_bridge,
        # The quiet days around New Year, unless the zone has no calendar.
        ((day_of_year >= 357) | (day_of_year <= 1)) & holidays.any(axis=1),
    ]
    return np.column_stack(flags).astype(np.float64)


def _fuel_moves(rows: Rows) -> Floats:
    """Changes of the newest known closing prices, which the power price may not show yet."""
    fuels = rows.market.fuels
    earlier = lag(fuels, 2), mean_behind(fuels, 12)
    moves = np.nan_to_num(np.hstack([lag(fuels, 0) - each for each in earlier]))
    return np.asarray((10 * moves).clip(-3, 3) / np.sqrt(max(fuels.shape[1], 1)))


def _clock_face() -> Floats:
    """(24, 11)"""
    angles = 2 * np.pi * np.outer(HOURS, [1, 2, 3, 4]) / 24
    terms = [np.sin(angles), np.cos(angles), 2 * np.exp(-HOURS / 2), HOURS / 12 - 1, np.ones(24)]
    return tuned.HOUR_CLOCK * np.column_stack(terms)
