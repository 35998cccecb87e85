"""Wind and hydro are published in parts. A sum is given only where every part is known.

A parser names a part as a series with a slash: "wind/offshore". Where a publisher has already
added two parts up, the name joins them with a plus: "hydro/reservoir+run-of-river".
"""

import tomllib
from collections import defaultdict
from collections.abc import Iterable
from datetime import date
from functools import cache
from importlib.resources import files
from typing import Any

import numpy as np
import pandas as pd

from dayahead.markets import clock
from dayahead.markets.batch import Batch

_QUARTER = 15


def add_up(batches: Iterable[Batch]) -> tuple[list[Batch], list[str]]:
    """The batches with parts replaced by their sums, and notes on what was left out."""
    whole, notes = [], []
    parts: dict[tuple[str, str], dict[str, list[Batch]]] = defaultdict(lambda: defaultdict(list))
    for batch in batches:
        series, _, part = batch.series.partition("/")
        if not part:
            whole.append(batch)
        elif len(batch) or batch.rejected:
            parts[batch.zone, series][part].append(batch)
    for (zone, series), named in parts.items():
        total, lacking = _sum(zone, series, named)
        whole.append(total)
        if lacking:
            notes.append(f"{zone} {series} is left out where a part is missing: {lacking}.")
    return whole, notes


def _sum(zone: str, series: str, parts: dict[str, list[Batch]]) -> tuple[Batch, str]:
    """At each instant, at the resolution of the coarsest part."""
    quarters = pd.concat({name: _quarters(each) for name, each in parts.items()}, axis=1, sort=True)
    values = pd.DataFrame({name: quarters[name, "value"] for name in parts})
    steps = pd.DataFrame({name: quarters[name, "minutes"] for name in parts})
    minutes = steps.max(axis=1).to_numpy(dtype=np.int64)
    starts = quarters.index.to_numpy().astype("datetime64[s]")
    present = {one for name in parts for one in name.split("+")}
    for name, since in needed_parts(zone, series).items():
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
    total = Batch.of(zone, series, every[0].source, "MW", at, lengths, means, rejected)
    gaps = values.isna().sum()
    return total, ", ".join(f"{name} for {n / 4:g} h" for name, n in gaps[gaps > 0].items())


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
