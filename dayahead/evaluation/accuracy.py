"""A panel's scores: overall, and by year, month, slot and block."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Literal

import numpy as np
import pandas as pd

from dayahead.arrays import Flags, Floats, Ints
from dayahead.evaluation.panel import Panel, clock_time
from dayahead.evaluation.scores import pinball, qlike, symmetric_percentage
from dayahead.solvers.rounding import exact_zeros

Breakdown = Literal["all", "year", "month", "slot", "block"]
LEVELS = np.arange(1, 100) / 100
BANDS = (50, 90, 98)


def interval_losses(panel: Panel) -> dict[str, Floats]:
    """(models, intervals) for each score that is a plain mean, under that score's name."""
    if panel.kind == "quantiles":
        return _quantile_losses(panel)
    if panel.kind == "energy":
        return {"energy": panel.forecasts}
    errors = panel.actual - panel.forecasts
    if panel.kind == "values":
        # The tests are free of scale: they would rank two exact forecasts by their rounding.
        errors = exact_zeros(errors)
    losses = {"mae": abs(errors), "mse": errors**2, "bias": errors}
    if panel.kind == "variance":
        losses["mape"] = 100 * abs(errors) / panel.actual
        return losses | {"qlike": qlike(panel.forecasts, panel.actual)}
    return losses | {"smape": symmetric_percentage(panel.forecasts, panel.actual)}


def _quantile_losses(panel: Panel) -> dict[str, Floats]:
    mean = np.array([pinball(each, panel.actual, LEVELS).mean(axis=1) for each in panel.forecasts])
    losses = {"pinball": mean, "crps": 2 * mean}
    for band in BANDS:
        lower, upper = (panel.forecasts[..., 49 + side * band // 2] for side in (-1, 1))
        is_inside = _at_most(lower, panel.actual) & _at_most(panel.actual, upper)
        losses[f"coverage_{band}"] = 100.0 * is_inside
    return losses


def _at_most(price: Floats, other: Floats) -> Flags:
    return exact_zeros(price - other) <= 0


def score_table(
    panel: Panel, losses: Mapping[str, Floats], breakdowns: Sequence[Breakdown]
) -> pd.DataFrame:
    """A row for each model and part. An interval counts by its length."""
    parts = [
        {"model": panel.models, "breakdown": breakdown, "part": part} | _scores(panel, losses, rows)
        for breakdown in breakdowns
        for part, rows in parts_of(panel, breakdown)
    ]
    count = len(panel.models)
    return pd.DataFrame(
        {
            name: np.concatenate([np.broadcast_to(part[name], count) for part in parts])
            for name in parts[0]
        }
    )


def parts_of(panel: Panel, breakdown: Breakdown) -> Iterator[tuple[str, Ints]]:
    """Each part's name and intervals."""
    if breakdown == "all":
        yield "all", np.arange(len(panel.actual))
    elif breakdown == "slot":
        for minute in np.unique(panel.slot):
            yield clock_time(minute), np.flatnonzero(panel.slot == minute)
    elif breakdown == "block":
        is_peak = (panel.slot >= 8 * 60) & (panel.slot < 20 * 60)
        if is_peak.any():
            yield "peak", np.flatnonzero(is_peak)
        if not is_peak.all():
            yield "off_peak", np.flatnonzero(~is_peak)
    else:
        periods = panel.start_local.astype(f"datetime64[{breakdown[0].upper()}]")
        for period in np.unique(periods):
            yield str(period), np.flatnonzero(periods == period)


def _scores(panel: Panel, losses: Mapping[str, Floats], rows: Ints) -> dict[str, Floats | int]:
    shares = panel.minutes[rows] / panel.minutes[rows].sum()
    means = {name: (loss[:, rows] * shares).sum(axis=1) for name, loss in losses.items()}
    if "mse" in means:
        means["rmse"] = np.sqrt(means.pop("mse"))
    if panel.kind == "values":
        means["rmae"] = _relative(panel, losses["mae"], rows)
        means["wmae"] = _weekly_weighted(panel, losses["mae"], rows)
    return {"days": len(np.unique(panel.day[rows])), "intervals": len(rows), **means}


def _relative(panel: Panel, errors: Floats, rows: Ints) -> Floats:
    """The MAE over that of the naive forecast, on the intervals that have one."""
    if panel.naive is not None:
        rows = rows[~np.isnan(panel.naive[rows])]
        naive = abs(exact_zeros(panel.actual[rows] - panel.naive[rows])) @ panel.minutes[rows]
        if naive > 0:
            return np.asarray(errors[:, rows] @ panel.minutes[rows] / naive)
    return np.full(len(errors), np.nan)


def _weekly_weighted(panel: Panel, errors: Floats, rows: Ints) -> Floats:
    """The mean over weeks of the MAE in percent of the mean price (Ozen 2020).

    Weeks count from the first day. The days after the last full week are left out, and so is a
    week whose mean price is not above zero.
    """
    elapsed = (panel.days[panel.day[rows]] - panel.days[panel.day[rows[0]]]).astype(np.int64)
    week, full_weeks = elapsed // 7, (elapsed[-1] + 1) // 7
    totals = np.array(
        [
            np.bincount(week, values[rows] * panel.minutes[rows])[:full_weeks]
            for values in (panel.actual, *errors)
        ]
    )
    minutes = np.bincount(week, panel.minutes[rows])[:full_weeks]
    totals = totals[:, exact_zeros(totals[0] / np.maximum(minutes, 1)) > 0]
    if totals.size == 0:
        return np.full(len(errors), np.nan)
    return np.asarray(100 * (totals[1:] / totals[0]).mean(axis=1))


def calibration(panel: Panel) -> Floats:
    """(models, 99): the share of the time that the price was at or below each percentile."""
    shares = panel.minutes / panel.minutes.sum()
    return np.array([shares @ _at_most(panel.actual[:, None], each) for each in panel.forecasts])
