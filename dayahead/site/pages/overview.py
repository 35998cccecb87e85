"""A zone's line on the front page."""

from dataclasses import dataclass
from datetime import date, timedelta
from weakref import WeakKeyDictionary
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from dayahead.markets import clock
from dayahead.pipeline.exporting.curve import Curve
from dayahead.site.outlook import Outlook
from dayahead.site.pages.charts import Chart, chart

_PEAK_HOURS = range(8, 20)
_MARKED_HOURS = (0, 6, 12, 18)


@dataclass(frozen=True)
class Chance:
    """In the day's likeliest interval."""

    probability: float
    at: str


@dataclass(frozen=True)
class Tile:
    day: date
    day_before: date
    is_tomorrow: bool
    source: str
    base: float | None  # None unless the day is whole
    peak: float | None
    change: float | None  # of base, from the day before
    lowest: float
    highest: float
    negative: Chance | None
    spike: Chance | None
    spike_threshold: float | None
    negative_hours: float | None  # once the prices are published
    day_chart: Chart
    week_chart: Chart | None


_made: WeakKeyDictionary[Outlook, tuple[date, Tile]] = WeakKeyDictionary()


def tile_of(outlook: Outlook) -> Tile:
    today = outlook.curve.zone.today()
    if outlook not in _made or _made[outlook][0] != today:
        _made[outlook] = today, _tile(outlook, today + timedelta(days=1))
    return _made[outlook][1]


def _tile(outlook: Outlook, tomorrow: date) -> Tile:
    """Of tomorrow. A curve that lacks it shows its first forecast, or else its last day."""
    whole, day = outlook.curve, tomorrow
    if whole.between(day, day).rows.empty:
        day = next(iter(outlook.issues), outlook.last_price_day)
    before = day - timedelta(days=1)
    curve, week = whole.between(day, day), whole.between(before, date.max).in_steps(60)
    rows, local = curve.rows, curve.rows["start_local"].dt
    base = _base(curve)
    base_before = None if before in outlook.imputed_days else _base(whole.between(before, before))
    is_peak = local.hour.isin(_PEAK_HOURS)
    is_mark = (local.hour.isin(_MARKED_HOURS) & (local.minute == 0)).to_numpy()
    hours = {int(row): f"{local.hour.iloc[row]:02}" for row in np.flatnonzero(is_mark)}
    days = week.rows["delivery_day"].reset_index(drop=True).drop_duplicates()
    is_published = (rows["kind"] == "auction").all()
    thresholds = rows["spike_threshold"].dropna()
    return Tile(
        day=day,
        day_before=before,
        is_tomorrow=day == tomorrow,
        source="auction" if is_published else _source(outlook, day),
        base=base,
        peak=_mean(rows[is_peak]) if base is not None and is_peak.any() else None,
        change=None if base is None or base_before is None else base - base_before,
        lowest=rows["price"].min(),
        highest=rows["price"].max(),
        negative=_chance(rows, "negative_probability"),
        spike=_chance(rows, "spike_probability"),
        spike_threshold=thresholds.iloc[0] if len(thresholds) else None,
        negative_hours=rows["minutes"][rows["price"] < 0].sum() / 60 if is_published else None,
        day_chart=chart(curve, hours, with_band=True),
        week_chart=chart(week, days.dt.strftime("%a").str[:2].to_dict(), with_band=False)
        if len(days) > 1
        else None,
    )


def _mean(rows: pd.DataFrame) -> float:
    return float(np.average(rows["price"], weights=rows["minutes"]))


def _base(day: Curve) -> float | None:
    if day.rows.empty:
        return None
    first = day.rows["delivery_day"].iloc[0].date()
    bounds = clock.midnights(clock.day_range(first, first + timedelta(days=1)), day.zone.timezone)
    is_whole = (day.ends - day.starts).sum() == bounds[1] - bounds[0]
    return _mean(day.rows) if is_whole else None


def _chance(rows: pd.DataFrame, column: str) -> Chance | None:
    if rows[column].isna().all():
        return None
    at = int(np.nanargmax(rows[column].to_numpy(float)))
    return Chance(rows[column].iloc[at], f"{rows['start_local'].iloc[at]:%H:%M}")


def _source(outlook: Outlook, day: date) -> str:
    if not (issue := outlook.issues.get(day)):
        return "partly filled in"
    local = issue.issued_at.tz_convert(ZoneInfo(outlook.curve.zone.timezone))
    made = "backfilled" if issue.origin == "backfill" else "issued"
    return f"{issue.model}, {made} {local.day} {local:%b %H:%M}"
