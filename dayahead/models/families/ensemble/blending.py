"""Fitting the members once a fortnight, bringing them up to the gate, and averaging them."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from dayahead.arrays import Floats, Ints
from dayahead.models.families.ensemble import members
from dayahead.models.families.ensemble.market import LOOKBACK, Market
from dayahead.models.families.ensemble.members import Fitted, Member
from dayahead.models.families.ensemble.rows import Calibration, Rows, lag
from dayahead.models.families.ensemble.spread import corrected, spread_terms

Result = TypeVar("Result")

TESTED_DAYS = 364


@dataclass(frozen=True, eq=False)
class Track:
    """Out-of-sample hourly forecasts at one lead. The last is that of the present gate."""

    days: Ints  # (rows,) since 1970: the day of horizon 1 at each gate
    prices: Floats  # (rows, 24)
    disagreement: Floats  # (rows, 24) the members' mean distance from `prices`
    notes: list[str]


class Blend:
    """The members at one lead, fitted to a market that ends before the present gate's day."""

    def __init__(self, market: Market, lead: int, seed: int) -> None:
        self._lead, self._last_date = lead, market.dates[-1]
        self._calibration = Calibration.of(market, lead)
        rows = Rows(market, self._calibration, lead)
        chosen = np.flatnonzero(rows.can_teach)
        tested = min(TESTED_DAYS, -(-2 * len(chosen) // 3))
        self._tested = _facts(rows, chosen[len(chosen) - tested :])
        self._fits: dict[Member, Fitted | None] = {
            member: _unless_failing(member.fit, rows, chosen, tested, seed) if tested else None
            for member in members.members()
            if member.suits(lead, len(chosen))
        }

    def track(self, market: Market) -> Track:
        """`market` is the one that was fitted, continued to the present gate's day."""
        first_new = int(np.searchsorted(market.dates, self._last_date)) + 1 - self._lead
        rows = Rows(market.take(slice(first_new - LOOKBACK, None)), self._calibration, self._lead)
        chosen = np.append(np.flatnonzero(rows.can_teach[:-1]), len(rows.days) - 1)
        days, last_resort, *about_spread = map(
            np.concatenate, zip(self._tested, _facts(rows, chosen), strict=True)
        )
        tracks, weights, notes = [], [], []
        for member, fit in self._fits.items():
            latest = _unless_failing(fit.forecast, rows, chosen) if fit else None
            track = np.vstack([fit.backtest, latest]) if fit and latest is not None else None
            if track is not None and np.isfinite(track).all():
                tracks.append(track)
                weights.append(member.weight)
            else:
                notes.append(f"the {member.name} could not be fitted and is left out")
        if not tracks:
            notes.append("no member is left, so the anchor or similar days stand in")
            return Track(days, last_resort, np.zeros_like(last_resort), notes)
        prices = np.average(tracks, axis=0, weights=weights)
        disagreement = np.average(np.abs(np.array(tracks) - prices), axis=0, weights=weights)
        if about_spread:
            actual, terms = about_spread
            usual = self._calibration.usual_spread
            prices = corrected(prices, actual, last_resort, terms, days, usual)
        return Track(days, prices, disagreement, notes)


def _facts(rows: Rows, chosen: Ints) -> list[np.ndarray]:
    """The rows' days and their forecast of last resort; with an anchor, what corrects a spread."""
    if rows.market.anchor is not None and rows.is_anchored:
        facts = [lag(rows.market.anchor, 0), rows.actual, spread_terms(rows, rows.market.anchor)]
    else:
        facts = [(lag(rows.prices, 1) + lag(rows.prices, 7 - rows.lead)) / 2]
    return [each[chosen] for each in (rows.days, *facts)]


def _unless_failing(function: Callable[..., Result], *arguments: object) -> Result | None:
    try:
        with np.errstate(over="raise", invalid="raise", divide="raise"):
            return function(*arguments)
    except (ArithmeticError, np.linalg.LinAlgError):
        return None
