"""Forecasts, quantiles and jumps, mapped from wall-clock slots back to the real intervals."""

from collections.abc import Iterator
from datetime import date, timedelta
from typing import Any

import numpy as np

from dayahead.arrays import Ints
from dayahead.markets import clock
from dayahead.markets.series import known_horizons
from dayahead.pipeline.forecasting.recorders import Recorder, Recording
from dayahead.store.tables.results import FORECASTS, JUMPS, QUANTILES, SERIES_FORECASTS

Block = dict[str, Any]


def _intervals(recording: Recording, first: date, count: int) -> tuple[Block, Ints, Ints]:
    """The columns that describe the intervals of some days, and each one's day and slot."""
    timezone, minutes = recording.zone.timezone, recording.issue.minutes
    starts = clock.day_intervals(first, first + timedelta(days=count - 1), timezone, minutes)
    local = clock.to_local(starts, timezone)
    days, slots = clock.slots_of(local, minutes)
    block = {"delivery_day": days, "start_utc": starts, "start_local": local, "minutes": minutes}
    return block, (days - days[0]).astype(np.int64), slots


def _ahead(recording: Recording, column: str, by_slot: Any) -> Iterator[Block]:
    """An afternoon run at horizon 1 has no day left to forecast, and only flags jumps."""
    known = known_horizons(recording.run.inputs)
    if recording.run.horizon > known:
        block, days, slots = _intervals(recording, recording.issue.day, len(by_slot))
        yield block | {"horizon": days + 1 + known, column: by_slot[days, slots]}


def _prices(recording: Recording) -> Iterator[Block]:
    if recording.model.output == "values" and recording.model.target == "price":
        yield from _ahead(recording, "price", recording.issue.forecast.values)


def _other_series(recording: Recording) -> Iterator[Block]:
    target = recording.model.target
    if recording.model.output == "values" and target != "price":
        for block in _ahead(recording, "value", recording.issue.forecast.values):
            yield block | {"series": target}


def _quantiles(recording: Recording) -> Iterator[Block]:
    quantiles = recording.issue.forecast.quantiles
    if quantiles is not None and recording.model.target == "price":
        yield from _ahead(recording, "prices", quantiles)


def _jumps(recording: Recording) -> Iterator[Block]:
    """Only on the days that no earlier recalibration has judged."""
    jumps, day = recording.issue.forecast.jumps, recording.issue.day
    if jumps is None:
        return
    count = len(jumps.sign)
    if recording.previous_day:
        count = min(count, (day - recording.previous_day).days)
    if not jumps.sign[-count:].any():
        return
    block, days, slots = _intervals(recording, day - timedelta(days=count), count)
    days += len(jumps.sign) - count
    block |= {
        "sign": jumps.sign[days, slots],
        "statistic": jumps.statistic[days, slots],
        "cojump": jumps.cojump[days],
    }
    is_jump = block["sign"] != 0
    yield {name: value[is_jump] if np.ndim(value) else value for name, value in block.items()}


RECORDERS = (
    Recorder(FORECASTS, _prices),
    Recorder(SERIES_FORECASTS, _other_series),
    Recorder(QUANTILES, _quantiles),
    Recorder(JUMPS, _jumps),
)
