"""Several models' forecasts of the same intervals, beside what came about."""

from collections.abc import Hashable, Mapping, Set
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
import pandas as pd

from dayahead.arrays import Days, Floats, Instants, Ints

Kind = Literal["values", "quantiles", "variance", "energy"]
# A model that would leave the others fewer days than this, and under half of theirs, is left out.
# The macro leaderboard_between has the same rule.
FEWEST_SHARED_DAYS = 14


@dataclass(frozen=True, eq=False)
class Panel:
    """Intervals are in time order."""

    kind: Kind
    horizon: int
    models: tuple[str, ...]
    start_local: Instants  # (intervals,)
    minutes: Ints  # (intervals,)
    actual: Floats  # (intervals,)
    forecasts: Floats  # (models, intervals); for quantiles (models, intervals, 99)
    # For energy, an interval is a day and `forecasts` holds the scores themselves.
    naive: Floats | None = None  # (intervals,) the price a week before, NaN where there is none

    @cached_property
    def days(self) -> Days:
        return np.unique(self.start_local.astype("datetime64[D]"))

    @cached_property
    def day(self) -> Ints:
        """(intervals,) positions in `days`."""
        return np.searchsorted(self.days, self.start_local.astype("datetime64[D]"))

    @cached_property
    def slot(self) -> Ints:
        """(intervals,) the minute of the day at which its slot starts, on the coarsest grid."""
        minute = (self.start_local - self.days[self.day]) // np.timedelta64(1, "m")
        return np.asarray(minute - minute % self.minutes.max(), dtype=np.int64)

    def by_day(self, losses: Floats, rows: Ints | slice = slice(None)) -> Floats:
        """(models, intervals) to the (models, days) means of `rows`, on the days that have any."""
        day = np.unique(self.day[rows], return_inverse=True)[1]
        return np.array([np.bincount(day, each[rows]) for each in losses]) / np.bincount(day)


def clock_time(minute: int) -> str:
    return f"{minute // 60:02}:{minute % 60:02}"


def comparable(days: Mapping[str, Set[Hashable]]) -> list[str]:
    """Models join in the order of how many days they have, while enough shared days remain."""
    order = sorted(days, key=lambda model: (-len(days[model]), model))
    shared = days[order[0]]
    fewest = min(FEWEST_SHARED_DAYS, len(shared) / 2)
    for count, model in enumerate(order):
        shared = shared & days[model]
        if len(shared) < fewest:
            return order[:count]
    return order


def shared_rows(rows: pd.DataFrame, models: list[str]) -> Ints:
    """(models, intervals) positions in `rows`: each shared day, at the finest shared resolution.

    `rows` has model, delivery_day, minutes and start_utc, and holds whole days only.
    """
    rows = rows.reset_index(drop=True)
    rows = rows[rows["model"].isin(models)]
    rows = rows[rows.groupby(["start_utc", "minutes"])["model"].transform("size") == len(models)]
    rows = rows[rows["minutes"] == rows.groupby("delivery_day")["minutes"].transform("min")]
    position = pd.Index(models).get_indexer(pd.Index(rows["model"]))
    order = np.lexsort((rows["start_utc"].to_numpy("datetime64[us]"), position))
    return np.asarray(rows.index.to_numpy()[order].reshape(len(models), -1), dtype=np.int64)


def week_before(start_local: Instants, minutes: Ints, prices: pd.DataFrame) -> Floats:
    """The mean price at the same time on the clock seven days earlier, NaN where it is not known.

    `prices` has start_local, minutes and price, at any resolution.
    """
    starts = prices["start_local"].to_numpy()
    quarters, source = _quarter_hours(starts, prices["minutes"].to_numpy())
    known = pd.Series(prices["price"].to_numpy()[source]).groupby(quarters).mean()
    wanted, interval = _quarter_hours(start_local - np.timedelta64(7, "D"), minutes)
    total = np.bincount(interval, known.reindex(wanted).to_numpy(dtype=np.float64))
    return np.asarray(total / np.bincount(interval))


def _quarter_hours(starts: Instants, minutes: Ints) -> tuple[Ints, Ints]:
    """The number of each quarter-hour that the intervals cover, and which interval covers it."""
    interval, offset = np.nonzero(np.arange(4) < minutes[:, None] // 15)
    return starts.astype("datetime64[m]").astype(np.int64)[interval] // 15 + offset, interval
