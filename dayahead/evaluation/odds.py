"""Scoring the forecast probabilities of an event."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from dayahead.arrays import Days, Floats, Ints

BINS = 10
_ROUNDING = 1e-9
# A season is so many days to either side of a date. It is looked up in so many earlier years.
_SEASON_DAYS, _YEARS = 45, 3
CLIMATE_DAYS = 365 * _YEARS + _SEASON_DAYS


class Cases(NamedTuple):
    probability: Floats
    came: Floats  # 1 or 0
    minutes: Ints


def outcomes(prices: Floats, floor: Floats, threshold: Floats) -> dict[str, Floats]:
    """By event, 1 where it came and 0 where not. NaN where its mark is not known."""
    return {
        "negative": (prices < -_ROUNDING).astype(np.float64),
        "floor": np.where(np.isnan(floor), np.nan, np.abs(prices - floor) < _ROUNDING),
        "spike": np.where(np.isnan(threshold), np.nan, prices > threshold),
    }


def chances(percentiles: Floats, floor: Floats, threshold: Floats) -> dict[str, Floats]:
    """By event, the (models, intervals) probabilities from (models, intervals, 99)."""
    return {
        "negative": _below(percentiles, np.zeros_like(floor)),
        "floor": (np.abs(percentiles - floor[:, None]) < _ROUNDING).sum(axis=2) / 100,
        "spike": _below(-percentiles[..., ::-1], -threshold),
    }


def _below(percentiles: Floats, level: Floats) -> Floats:
    """As the macro probability_below: linear between the percentiles, and 0 or 1 beyond them."""
    below = (percentiles < level[:, None] - _ROUNDING).sum(axis=2)
    beside = np.take_along_axis(percentiles, below.clip(1, 98)[..., None] + [-1, 0], axis=2)
    lower, upper, is_inside = beside[..., 0], beside[..., 1], (below > 0) & (below < 99)
    between = (below + (level - lower) / np.where(is_inside, upper - lower, 1)) / 100
    return np.where(is_inside, between, below / 99)


def climatology(past: pd.DataFrame, days: Days, hours: Ints, horizon: int) -> Floats:
    """(cases,): how often the event came at that hour in that season, as known at each gate.

    `past` has delivery_day, hour, and `came` as a share of the hour. The season is the 45 days
    before the gate, and the 91 around the same date in each of three earlier years. Else NaN.
    """
    first = days.min() - CLIMATE_DAYS - horizon
    rows = (past["delivery_day"].to_numpy("M8[D]") - first).astype(np.int64)
    wanted = (days - first).astype(np.int64)
    totals, is_inside = np.zeros((2, wanted.max() + 2, 24)), (rows >= 0) & (rows <= wanted.max())
    cells = rows[is_inside] + 1, past["hour"].to_numpy()[is_inside]
    totals[0][cells], totals[1][cells] = past["came"].to_numpy()[is_inside], 1
    before = totals.cumsum(axis=1)
    seasons = [(wanted - horizon - _SEASON_DAYS + 1, wanted - horizon)]
    for year in range(1, _YEARS + 1):
        seasons.append((wanted - 365 * year - _SEASON_DAYS, wanted - 365 * year + _SEASON_DAYS))
    sums = [before[:, last + 1, hours] - before[:, start, hours] for start, last in seasons]
    came, count = np.sum(sums, axis=0)
    return np.asarray(came / np.where(count > 0, count, np.nan))


def brier_scores(cases: Cases, climatology: Floats) -> dict[str, float]:
    """Brier (1950)."""
    brier, reference = (
        float(np.average((chance - cases.came) ** 2, weights=cases.minutes))
        for chance in (cases.probability, climatology)
    )
    return {
        **_shares(cases),
        "brier": brier,
        "climatology_brier": reference,
        "skill": 1 - brier / reference if reference > 0 else np.nan,
    }


def reliability(cases: Cases) -> list[dict[str, float]]:
    """For each tenth of probability that has cases, what was forecast and what came."""
    tenths = np.minimum(np.floor(cases.probability * BINS + 1e-9), BINS - 1)
    return [
        {"bin": tenth / BINS, **_shares(Cases(*(each[tenths == tenth] for each in cases)))}
        for tenth in np.unique(tenths).tolist()
    ]


def _shares(cases: Cases) -> dict[str, float]:
    """An interval counts by its length."""
    probability, observed = np.average([cases.probability, cases.came], 1, cases.minutes)
    return {"intervals": len(cases.came), "probability": probability, "observed": observed}
