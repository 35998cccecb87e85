"""Scoring the forecast probabilities of an event."""

import numpy as np
import pandas as pd

from dayahead.arrays import Days, Floats, Ints

BINS = 10
# A season is so many days to either side of a date. It is looked up in so many earlier years.
_SEASON_DAYS, _YEARS = 45, 3
CLIMATE_DAYS = 365 * _YEARS + _SEASON_DAYS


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


def brier_scores(cases: pd.DataFrame) -> dict[str, float]:
    """Brier (1950), from the columns probability, climatology, came and minutes."""
    came, lengths = cases["came"], cases["minutes"]
    brier, reference = (
        float(np.average((cases[name] - came) ** 2, weights=lengths))
        for name in ("probability", "climatology")
    )
    return {
        **_shares(cases),
        "brier": brier,
        "climatology_brier": reference,
        "skill": 1 - brier / reference if reference > 0 else np.nan,
    }


def reliability(cases: pd.DataFrame) -> list[dict[str, float]]:
    """For each tenth of probability that has cases, what was forecast and what came."""
    tenths = np.minimum(np.floor(cases["probability"] * BINS + 1e-9), BINS - 1)
    return [{"bin": edge, **_shares(own)} for edge, own in cases.groupby(tenths / BINS)]


def _shares(cases: pd.DataFrame) -> dict[str, float]:
    """An interval counts by its length."""
    probability, observed = np.average(cases[["probability", "came"]], 0, cases["minutes"])
    return {"intervals": len(cases), "probability": probability, "observed": observed}
