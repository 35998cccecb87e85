"""The paper's regressors, each at the lag at which it is public (its section 3 and appendix).

Matrices run from the window's first day to the first delivery day, and a column keeps the same lag
on every row, so that a model is fitted on what it will have.
"""

from collections.abc import Sequence
from datetime import datetime, time, timedelta
from zoneinfo import ZoneInfo

import numpy as np

from dayahead.arrays import Floats, Ints
from dayahead.models.information.needs import FLOW_PREFIX, Need
from dayahead.models.information.view import MarketView
from dayahead.models.vocabulary.features import (
    Columns,
    day_name,
    intercept,
    join,
    own_slot,
    weekday_dummies,
)
from dayahead.models.vocabulary.inputs import input_needs, read_inputs
from dayahead.models.vocabulary.wild_values import tamed_matrix

# Fuel prices and the afternoon's actuals are two days old.
DEEPEST_LAG = 2
_HYDRO = "hydro"
_MORNING_ENDS = time(10)
_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov")
_YEAR = 365


def calendar(view: MarketView, first: int, last: int) -> Columns:
    """Equation 2. A window that has not seen every month does without the months."""
    weekdays = view.weekdays(first, last)
    is_free = (weekdays >= 5) | view.holidays(first, last)
    blocks = [
        intercept(weekdays),
        Columns(["weekend_or_holiday"], is_free[:, None].astype(np.float64)),
        weekday_dummies(weekdays, [0]),
    ]
    if DEEPEST_LAG - first >= _YEAR:
        months = view.dates(first, last).astype("datetime64[M]").astype(np.int64) % 12
        dummies = (months[:, None] == np.arange(len(_MONTHS))).astype(np.float64)
        blocks.append(Columns([f"month[{month}]" for month in _MONTHS], dummies))
    return join(blocks)


def driver_needs(names: Sequence[str], imports: bool, window: int) -> list[Need]:
    needs = input_needs(names, window)
    if imports:
        needs.append(Need(f"{FLOW_PREFIX}*", window, through=-DEEPEST_LAG, optional=True))
        needs.append(Need("price@neighbours", window, optional=True))
    return needs


def drivers(view: MarketView, names: Sequence[str], imports: bool, window: int) -> list[Columns]:
    """The inputs that can be used, with a row for each day from `DEEPEST_LAG` to the delivery."""
    rows = np.arange(DEEPEST_LAG, window + 1)
    blocks = [
        own_slot(series.name, series.values, rows, [series.newest])
        for series in read_inputs(view, [name for name in names if name != _HYDRO], window)
    ]
    if _HYDRO in names and _is_usable(view, _HYDRO):
        morning = _morning_slots(view, [_HYDRO])
        hydro = _actuals(view, _HYDRO, window, morning)
        blocks += _by_time_of_day(_HYDRO, hydro, rows, morning, view.minutes)
    if imports:
        blocks += _import_price(view, window, rows)
    return [_within_reach(view, block) for block in blocks]


def _is_usable(view: MarketView, series: str) -> bool:
    if lack := view.lack(series):
        view.note(f"{series} is left out: {lack}")
    return lack is None


def _import_price(view: MarketView, window: int, rows: Ints) -> list[Columns]:
    """The neighbours' prices weighted by the flows from them; their mean when nothing flows in."""
    prices = {}
    for flow in view.names(FLOW_PREFIX):
        price = f"price@{flow.removeprefix(FLOW_PREFIX)}"
        if not (_is_usable(view, flow) and _is_usable(view, price)):
            continue
        if view.unit(price) == view.unit("price"):
            prices[flow] = view.matrix(price, -window, 0)
        else:
            view.note(f"{price} is left out: it is in {view.unit(price)}, not {view.unit('price')}")
    if not prices:
        view.note("the import price is left out: no neighbour has both flows and prices")
        return []
    morning = _morning_slots(view, list(prices))
    flows = np.array([_actuals(view, flow, window, morning) for flow in prices])
    flows[:, flows.sum(axis=0) == 0] = 1.0
    weighted = (flows * list(prices.values())).sum(axis=0) / flows.sum(axis=0)
    return _by_time_of_day("import_price", weighted, rows, morning, view.minutes)


def _morning_slots(view: MarketView, names: Sequence[str]) -> int:
    """How many slots of the bidding day count as known: up to 10:00, or as far as is public."""
    zone, eve = ZoneInfo(view.zone.timezone), view.day_at(-1)
    ends = [view.zone.known_until(name, view.day, view.inputs).astimezone(zone) for name in names]
    end = min(datetime.combine(eve, _MORNING_ENDS), *(end.replace(tzinfo=None) for end in ends))
    return max((end - datetime.combine(eve, time())) // timedelta(minutes=view.minutes), 0)


def _actuals(view: MarketView, series: str, window: int, morning: int) -> Floats:
    """What has not arrived of the last morning repeats the day before."""
    values = tamed_matrix(view, series, -window, 0)
    filled = view.intervals(series, -1).imputed
    if len(filled) and filled.all():
        values[-2] = np.nan
    late = np.flatnonzero(np.isnan(values[-2, :morning]))
    if len(late):
        view.note(
            f"{series} for the morning of {view.day_at(-1)} is late and repeats the day before"
        )
        values[-2, late] = values[-3, late]
    return values


def _by_time_of_day(
    name: str, values: Floats, rows: Ints, morning: int, minutes: int
) -> list[Columns]:
    """Morning slots read yesterday's; later ones the day before, and yesterday's last known."""
    is_morning = (np.arange(values.shape[1]) < morning)[:, None, None]
    yesterday, earlier = (own_slot(name, values, rows, [lag]) for lag in (1, 2))
    blocks = [Columns(earlier.names, np.where(is_morning, 0.0, earlier.values))]
    if morning:
        hour, minute = divmod((morning - 1) * minutes, 60)
        latest = f"{name}[{day_name(1)} {hour:02}:{minute:02}]"
        blocks += [
            Columns(yesterday.names, np.where(is_morning, yesterday.values, 0.0)),
            Columns([latest], np.where(is_morning, 0.0, yesterday.values[morning - 1])),
        ]
    return blocks


def _within_reach(view: MarketView, block: Columns) -> Columns:
    """Hold the delivery day's value within the window's range, widened by its width on each side.

    A weight learnt from a trace of sun at dawn must not meet a value a hundred times larger.
    """
    values = block.values.copy()
    least, most = values[..., :-1, :].min(axis=-2), values[..., :-1, :].max(axis=-2)
    held = values[..., -1, :].clip(2 * least - most, 2 * most - least)
    if ((held != values[..., -1, :]) & (least < most)).any():
        view.note(f"{block.names[0]} is far outside the window's range, and was held nearer")
    values[..., -1, :] = held
    return Columns(block.names, values)
