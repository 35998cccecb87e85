"""The daily variances that a forecast starts from."""

from dataclasses import dataclass

import numpy as np

from dayahead.arrays import Days, Flags, Floats
from dayahead.errors import DataError
from dayahead.jumps import JumpTest
from dayahead.models.families.har.daily_returns import intraday_resolutions, true_minutes
from dayahead.models.families.har.measures import ReturnKind, measure, return_kind
from dayahead.models.information.cut import Intervals
from dayahead.models.information.view import MarketView

# The seasonal medians reach back to the first stored day.
ALL_DAYS = 36500
_RV, _CV, _JV, _LOWEST_PRICE = range(4)
_RESOLUTION_DAYS = 7
# A note marks the forecast as degraded, which what happened long ago should not do.
_NOTED_DAYS = 7
# Unless so much of the window is left out that the rest is no longer typical.
_NOTED_SHARE = 0.2


@dataclass(frozen=True, eq=False)
class Past:
    """Consecutive days up to the eve of delivery, NaN where a day is unknown or not measured."""

    rv: Floats
    cv: Floats
    jv: Floats
    returns: ReturnKind
    minutes: int
    without_logs: str | None  # which days were left out for a price of zero or less, if it matters


def past_variances(
    view: MarketView, series: str, window: int, test: JumpTest, level: float
) -> Past:
    """The last `window` days, at the finest resolution of the latest week."""
    title = f"{view.zone.code} {series}"
    intervals = view.intervals(series, -ALL_DAYS)
    kind = return_kind(view.limits(series))
    unknown_days = (view.day - intervals.days[-1].item()).days - 1
    first = max(len(intervals.days) + unknown_days - window, 0)
    own_minutes = true_minutes(intervals, view.zone, first)
    tables = {
        minutes: _table(view, series, intervals, minutes, kind, test, level, first)
        for minutes in intraday_resolutions(own_minutes)
    }
    if not tables:
        raise DataError(f"{title} has one price a day, and so no realized variance.")

    own = np.full((len(own_minutes), 4), np.nan)
    for minutes, table in tables.items():
        own[own_minutes == minutes] = table[own_minutes == minutes]
    without_logs = None
    if kind == "log" or test == "jo":
        without_logs = _left_out(title, intervals.days[first:], own[:, _LOWEST_PRICE] <= 0)
    if without_logs:
        view.note(without_logs)

    latest = own_minutes[~np.isnan(own[:, _RV])][-_RESOLUTION_DAYS:]
    minutes = _finest_comparable(tables, int(latest.min()) if len(latest) else min(tables))
    variances = tables[minutes][:, :_LOWEST_PRICE].copy()
    for coarser in (length for length in tables if length > minutes):
        is_coarser = own_minutes == coarser
        factor = _typical_ratio(tables[minutes][:, _RV], tables[coarser][:, _RV])
        variances[is_coarser] = factor * tables[coarser][is_coarser, :_LOWEST_PRICE]
        if is_coarser[-_NOTED_DAYS:].any():
            view.note(f"recent days of {coarser}-minute prices were scaled to {minutes} minutes")
    rv, cv, jv = np.vstack([variances, np.full((unknown_days, 3), np.nan)]).T
    return Past(rv, cv, jv, kind, minutes, without_logs)


def _left_out(title: str, days: Days, not_positive: Flags) -> str | None:
    if not_positive.mean() > _NOTED_SHARE:
        return (
            f"{title} is not positive on {not_positive.sum()} of {len(days)} days, "
            "which have no log returns and were left out"
        )
    if not_positive[-_NOTED_DAYS:].any():
        return (
            f"{title} is not positive on {days[not_positive][-1]}, "
            "which has no log returns and was left out"
        )
    return None


def _finest_comparable(tables: dict[int, Floats], finest: int) -> int:
    """A new resolution that begins with flat days gives no ratio to scale the older days by."""
    return next(
        minutes
        for minutes, table in tables.items()
        if minutes >= finest
        and not any(
            np.isnan(_typical_ratio(table[:, _RV], tables[coarser][:, _RV]))
            for coarser in tables
            if coarser > minutes
        )
    )


def _typical_ratio(finer: Floats, coarser: Floats) -> float:
    """Finer prices have another variance. Days that are measured both ways tell by how much."""
    both = (finer > 0) & (coarser > 0)
    return float(np.median(finer[both] / coarser[both])) if both.any() else np.nan


def _table(
    view: MarketView,
    series: str,
    intervals: Intervals,
    minutes: int,
    kind: ReturnKind,
    test: JumpTest,
    level: float,
    first: int,
) -> Floats:
    """(days, 4) from row `first` on. Only the days that the memo lacks are computed."""
    key = (__name__, series, minutes, kind, test, level)
    table = np.empty((0, 4))
    if key in view.memo:
        old_intervals, old_table = view.memo[key]
        table = _still_valid(old_intervals, old_table, intervals, first)
    if first + len(table) < len(intervals.days):
        new = measure(intervals, minutes, kind, [test], level, first + len(table))
        found = new.by_test[test]
        rows = np.column_stack([found.rv, found.cv, found.jv, new.lowest_price])
        table = np.vstack([table, rows])
    view.memo[key] = (intervals, table)
    return table


def _still_valid(old: Intervals, table: Floats, new: Intervals, first: int) -> Floats:
    """The rows of the `old` days' table from the day `new.days[first]` on, or none.

    A publisher's correction can change the past between two issue times, so prices are compared.
    """
    shared, size = len(old.days), len(old.values)
    is_same = (
        old.days[0] == new.days[0]
        and 0 < shared - first <= len(table)
        and np.array_equal(old.minutes, new.minutes[:shared])
        and np.array_equal(old.imputed, new.imputed[:size])
        # As bits, so that NaN equals NaN.
        and np.array_equal(old.values.view(np.int64), new.values[:size].view(np.int64))
    )
    return table[first - shared :] if is_same else table[:0]
