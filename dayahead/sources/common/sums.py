"""Wind and hydro are published in parts. A sum is given only where every part is known.

A parser names a part as a series with a slash: "wind/offshore". Where a publisher has already
added two parts up, the name joins them with a plus: "hydro/reservoir+run-of-river".
`PUMPING` is no part of the sum, and only tells when pumped storage generates nothing.
"""

import tomllib
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from datetime import date
from functools import cache
from importlib.resources import files
from typing import Any

import numpy as np
import pandas as pd

from dayahead.arrays import Instants
from dayahead.markets import clock
from dayahead.markets.batch import Batch

PUMPING = "hydro/pumping"
_STORAGE = "pumped storage"
_QUARTER = 15


def add_up(batches: Iterable[Batch]) -> tuple[list[Batch], list[str]]:
    """The batches with parts replaced by their sums, and notes on what was left out."""
    whole: list[Batch] = []
    notes: list[str] = []
    parts: dict[tuple[str, str], dict[str, list[Batch]]] = defaultdict(lambda: defaultdict(list))
    for batch in batches:
        series, _, part = batch.series.partition("/")
        if not part:
            whole.append(batch)
        elif len(batch) or batch.rejected:
            parts[batch.zone, series][part].append(batch)
    for (zone, series), named in parts.items():
        pumping = named.pop(PUMPING.partition("/")[2], None)
        if pumping and _STORAGE in named:
            named[_STORAGE].append(_idle_while_pumping(named[_STORAGE], pumping))
        if named:
            whole.append(_sum(zone, series, named, notes))
    return whole, notes


def _idle_while_pumping(generating: list[Batch], pumping: list[Batch]) -> Batch:
    """Zeros for the intervals in which an operator that reports only the net flow was pumping.

    Others report both flows at once, and there a gap in the generation is a gap. The nearest
    generation on either side shows which kind this is.
    """
    given, taken = _quarters(generating)["value"], _quarters(pumping)["value"]
    is_net = pd.Series(~given.index.isin(taken.index), given.index, dtype=float)
    around = is_net.reindex(given.index.union(taken.index))
    is_idle = around.isna() & (np.fmin(around.ffill(), around.bfill()) == 1)
    pumped = Batch.joined(pumping)
    rows = is_idle.reindex(pumped.start_utc).to_numpy(bool)
    idle = pumped.take(rows & ~np.isin(pumped.start_utc, _listed(generating)))
    return replace(idle, value=np.zeros(len(idle)), rejected=())


def _sum(zone: str, series: str, parts: dict[str, list[Batch]], notes: list[str]) -> Batch:
    """At each instant, at the resolution of the coarsest part."""
    quarters = pd.concat({name: _quarters(each) for name, each in parts.items()}, axis=1, sort=True)
    values = pd.DataFrame({name: quarters[name, "value"] for name in parts})
    steps = pd.DataFrame({name: quarters[name, "minutes"] for name in parts})
    minutes = steps.max(axis=1).to_numpy(dtype=np.int64)
    starts = quarters.index.to_numpy().astype("datetime64[s]")
    present = {one for name in parts for one in name.split("+")}
    needed = needed_parts(zone, series)
    for name, batches in parts.items():
        since = min(needed.get(one, date.max) for one in name.split("+"))
        listed = _listed(batches)
        if len(listed) and (is_unbuilt := starts < min(listed.min(), np.datetime64(since))).any():
            values.loc[is_unbuilt, name] = 0
            begins = starts[is_unbuilt][-1] + _QUARTER * clock.MINUTE
            notes.append(f"{zone} {series} has no {name} part before {begins}Z.")
    for name, since in needed.items():
        if name not in present:
            values[name] = np.where(starts >= np.datetime64(since), np.nan, 0)

    interval = starts - starts.astype(np.int64) % (minutes * 60) * np.timedelta64(1, "s")
    grouped = pd.Series(values.to_numpy(float).sum(axis=1)).groupby([interval, minutes])
    means = grouped.mean().round(6)
    lengths = means.index.get_level_values(1).to_numpy()
    means[grouped.count() * _QUARTER != lengths] = np.nan

    every = [batch for each in parts.values() for batch in each]
    rejected = tuple(row for batch in every for row in batch.rejected)
    at = means.index.get_level_values(0)
    gaps = values.isna().sum()
    if lacking := ", ".join(f"{name} for {n / 4:g} h" for name, n in gaps[gaps > 0].items()):
        notes.append(f"{zone} {series} is left out where a part is missing: {lacking}.")
    return Batch.of(zone, series, every[0].source, "MW", at, lengths, means, rejected)


def _listed(batches: list[Batch]) -> Instants:
    """The starts of a part's values, and of its unreadable cells, which are no zeros."""
    part = Batch.joined(batches)
    unread = [row.start_utc for row in part.rejected if row.start_utc is not None]
    return np.concatenate([part.start_utc, np.array(unread, "datetime64[s]")])


def _quarters(batches: list[Batch]) -> pd.DataFrame:
    """One part by quarter-hour. Of two resolutions the finer counts; a conflict is a gap."""
    part = Batch.joined(batches)
    starts, minutes, values = part.start_utc, part.minutes, part.value
    counts = minutes // _QUARTER
    rows = np.repeat(np.arange(len(starts)), counts)
    within = np.arange(len(rows)) - np.repeat(counts.cumsum() - counts, counts)
    index = starts[rows] + within * _QUARTER * clock.MINUTE
    frame = pd.DataFrame({"at": index, "minutes": minutes[rows], "value": values[rows]})
    frame = frame[frame["minutes"] == frame.groupby("at")["minutes"].transform("min")]
    frame = frame.drop_duplicates()
    frame.loc[frame["at"].duplicated(keep=False), "value"] = np.nan
    return frame.drop_duplicates("at").set_index("at")


def needed_parts(zone: str, series: str) -> dict[str, date]:
    """The parts that the zone is known to have, each with the day since when."""
    rules = _rules()[series.removesuffix("_forecast")]
    own = rules.get(zone, [])
    dated = own if isinstance(own, dict) else dict.fromkeys(own, date.min)
    return dict.fromkeys(rules["everywhere"], date.min) | dated


@cache
def _rules() -> dict[str, Any]:
    return tomllib.loads(files(__package__).joinpath("sums.toml").read_text("utf-8"))
