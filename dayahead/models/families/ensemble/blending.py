"""Fitting the members once a fortnight, bringing them up to the gate, and averaging them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from dayahead.arrays import Flags, Floats, Ints
from dayahead.models.families.ensemble import constants as tuned
from dayahead.models.families.ensemble import members
from dayahead.models.families.ensemble.market import LOOKBACK, Market
from dayahead.models.families.ensemble.members import Fitted, Member, Parts
from dayahead.models.families.ensemble.rows import Calibration, Rows
from dayahead.models.families.ensemble.spread import (
    correction_columns,
    fit_correction,
    spread_terms,
)
from dayahead.models.families.ensemble.windows import lag
from dayahead.solvers.smoothing import decayed_sums

Result = TypeVar("Result")

TESTED_DAYS = 364
_LAST = np.array([-1])


@dataclass(frozen=True, eq=False)
class Present:
    """How the present gate's forecast came about. With no member, it is that of last resort."""

    calibration: Calibration
    latest: tuple[Rows, Ints]  # the rows since the fit, through the present one
    shares: Sequence[tuple[Fitted, float]] = ()
    correction: Floats | None = None

    def instead(self, others: Sequence[Rows]) -> Floats | None:
        """(1 + others, 24): the forecast, then the same fit's from the last row of each other."""
        return _unless_failing(self._forecast, [self.latest, *((each, _LAST) for each in others)])

    def _forecast(self, parts: Parts) -> Floats:
        facts = zip(*(_facts(rows, _LAST) for rows, _ in parts), strict=True)
        _, _, _, last_resort, *about_spread = map(np.concatenate, facts)
        if not self.shares:
            return np.asarray(last_resort)
        prices = np.sum(
            [share * fit.forecast(parts)[-len(parts) :] for fit, share in self.shares], 0
        )
        if self.correction is not None:
            usual = self.calibration.usual_spread
            prices += (
                correction_columns(prices, last_resort, about_spread[0], usual) @ self.correction
            )
        return np.asarray(prices)


@dataclass(frozen=True, eq=False)
class Track:
    """Out-of-sample hourly forecasts at one lead. The last is that of the present gate."""

    days: Ints  # (rows,) since 1970: the day of horizon 1 at each gate
    prices: Floats  # (rows, 24)
    disagreement: Floats  # (rows, 24) the members' mean distance from `prices`
    was_timely: Flags  # (rows,) whether the gate really had what its forecast was made from
    notes: list[str]
    present: Present


class Blend:
    """The members at one lead, fitted to a market that ends before the present gate's day."""

    def __init__(self, market: Market, lead: int, seed: int) -> None:
        self._lead, self._last_date = lead, market.dates[-1]
        rows = Rows.calibrated(market, lead)
        self._calibration = rows.calibration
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
        rows = Rows(market.take(slice(first_new - LOOKBACK, None)), self._calibration)
        chosen = np.append(np.flatnonzero(rows.can_teach[:-1]), len(rows.days) - 1)
        days, was_timely, actual, last_resort, *about_spread = map(
            np.concatenate, zip(self._tested, _facts(rows, chosen), strict=True)
        )
        tracks, fits, weights, notes = [], [], [], []
        for member, fit in self._fits.items():
            latest = _unless_failing(fit.forecast, [(rows, chosen)]) if fit else None
            track = np.vstack([fit.backtest, latest]) if fit and latest is not None else None
            if fit and track is not None and np.isfinite(track).all():
                tracks.append(track)
                fits.append(fit)
                weights.append(member.weight)
            else:
                notes.append(f"the {member.name} could not be fitted and is left out")
        present = Present(self._calibration, (rows, chosen))
        if sum(weights) <= tuned.RECENT_MEDIAN_WEIGHT:
            notes.append("no member is left, so the earlier auction or similar days stand in")
            return Track(days, last_resort, np.zeros_like(last_resort), was_timely, notes, present)
        shares = _shares(np.array(tracks), np.array(weights), actual, self._lead)[:, :, None]
        prices = (shares * tracks).sum(axis=0)
        disagreement = (shares * np.abs(np.array(tracks) - prices)).sum(axis=0)
        present = replace(present, shares=list(zip(fits, shares[:, -1, 0], strict=True)))
        if about_spread:
            (terms,) = about_spread
            columns = correction_columns(prices, last_resort, terms, self._calibration.usual_spread)
            correction = fit_correction(columns, actual - prices, days)
            prices, present = prices + columns @ correction, replace(present, correction=correction)
        return Track(days, prices, disagreement, was_timely, notes, present)


def _shares(tracks: Floats, weights: Floats, actual: Floats, lead: int) -> Floats:
    """(members, rows): their usual weights, shifted toward those that have lately erred less."""
    errors = np.nan_to_num(np.abs(tracks - actual).mean(axis=2)).T
    # As shares of each day's, so that one wild day does not decide.
    errors /= errors.mean(axis=1, keepdims=True) + 1e-12
    known = np.vstack([np.zeros((lead + 1, len(tracks))), errors])[: len(errors)]
    recent = decayed_sums(known, tuned.FOLLOWING_HALF_LIFE_DAYS) + 1
    shares = weights * recent**-tuned.FOLLOWING_POWER
    return np.asarray((shares / shares.sum(axis=1, keepdims=True)).T)


def _facts(rows: Rows, chosen: Ints) -> list[np.ndarray]:
    """What `track` needs of the rows, up to the forecast of last resort and any spread's terms."""
    if rows.own_auction is not None and rows.is_anchored:
        facts = [lag(rows.own_auction, 0), spread_terms(rows, rows.own_auction)]
    elif rows.reference is not None:
        facts = [rows.reference]
    else:
        facts = [(lag(rows.prices, 1) + lag(rows.prices, 7 - rows.lead)) / 2]
    return [each[chosen] for each in (rows.days, rows.was_timely, rows.actual, *facts)]


def _unless_failing(function: Callable[..., Result], *arguments: object) -> Result | None:
    try:
        with np.errstate(over="raise", invalid="raise", divide="raise"):
            return function(*arguments)
    except (ArithmeticError, np.linalg.LinAlgError):
        return None
