"""Steps that the parsers of ENTSO-E, SMARD and Energy-Charts share."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

from dayahead.arrays import Flags, Floats, Instants, Ints
from dayahead.errors import UnreadableError
from dayahead.markets import clock
from dayahead.markets.batch import Batch, Rejected
from dayahead.reading.documents import Document, Reading, ReadOptions
from dayahead.reading.files import File
from dayahead.reading.files.unpacking import is_workbook
from dayahead.sources.common.sums import add_up

INTERVAL_MINUTES = (15, 30, 60)
# Ends each reply where a document holds several, as in a JSON text sequence (RFC 7464).
_REPLY_SEPARATOR = b"\x1e"
_OPENING_BYTES = 4096
_OPENING_ROWS = 20
_SECONDS_TO_2100 = 4_102_444_800


def opening(document: Document) -> str:
    """The ASCII of a document's beginning, whatever its encoding. Enough to recognise it by."""
    if not is_workbook(document.content):
        return document.content[:_OPENING_BYTES].replace(b"\0", b"").decode("ascii", "ignore")
    return _workbook_opening(document.content)


@lru_cache(maxsize=1)
def _workbook_opening(content: bytes) -> str:
    """Every publisher asks in turn, and a workbook has to be parsed whole."""
    try:
        grid = File(Document("workbook", content)).grid
    except UnreadableError:
        return ""
    rows = [grid.row(index) for index in range(min(len(grid), _OPENING_ROWS))] if grid else []
    return "\n".join(map(";".join, rows))


def join_replies(replies: Iterable[bytes]) -> bytes:
    """The parts of a sum come in replies of their own, and must be archived and read together."""
    return _REPLY_SEPARATOR.join(replies)


def json_replies(document: Document, options: ReadOptions) -> list[dict[str, Any]]:
    is_download = "source" in document.context
    contents = document.content.split(_REPLY_SEPARATOR) if is_download else [document.content]
    payloads = [File(replace(document, content=content), options).json for content in contents]
    if not all(isinstance(payload, dict) for payload in payloads):
        raise UnreadableError(f"{document.name} is not a JSON object.")
    return payloads


def epoch_instants(place: str, stamps: Any, per_second: int = 1) -> Instants:
    latest = _SECONDS_TO_2100 * per_second
    if not isinstance(stamps, list):
        raise UnreadableError(f"{place} is not a list of times.")
    for index, stamp in enumerate(stamps):
        if type(stamp) not in (int, float) or not 0 < stamp < latest or stamp % (900 * per_second):
            raise UnreadableError(f"{place}[{index}]: {stamp!r:.40} is no start of a quarter-hour.")
    return (np.array(stamps, dtype=np.int64) // per_second).astype("datetime64[s]")


def json_numbers(place: str, cells: Any, starts: Instants) -> tuple[Floats, tuple[Rejected, ...]]:
    """null is a missing value. Anything else that is not a finite number is rejected."""
    if not isinstance(cells, list) or len(cells) != len(starts):
        raise UnreadableError(f"{place} is not a list of {len(starts)} values, one for each time.")
    values, rejected = np.full(len(cells), np.nan), []
    for index, cell in enumerate(cells):
        if type(cell) in (int, float) and abs(cell) < 1e300:
            values[index] = cell
        elif cell is not None:
            reason = f"{place}[{index}]: {cell!r:.40} is not a number."
            rejected.append(Rejected("not_a_number", reason, starts[index]))
    return values, tuple(rejected)


def lengths_of(place: str, starts: Instants, timezone: str) -> Ints:
    """Where only starts are given: each day's finest grid, so that a gap lengthens nothing."""
    if not len(starts):
        return np.array([], dtype=np.int64)
    steps = np.diff(np.unique(starts)) // clock.MINUTE
    if not len(steps) or steps.min() not in INTERVAL_MINUTES:
        raise UnreadableError(f"{place}: the times are not 15, 30 or 60 minutes apart.")
    grid = pd.Series(np.gcd(starts.astype(np.int64) // 60, 60), dtype=float)
    days = grid.groupby(clock.delivery_days(starts, timezone))
    # A day's only value, on the hour, shows no step: it takes its neighbour's.
    shown = days.transform("min").where(days.transform("size") > 1)
    return shown.ffill().bfill().fillna(steps.min()).clip(upper=grid).to_numpy(dtype=np.int64)


def finish(
    name: str, format: str, batches: Iterable[Batch], notes: Iterable[str], options: ReadOptions
) -> Reading:
    """Keep the zone that was asked for, add parts up, and make one batch of each series."""
    found = [batch for batch in batches if len(batch) or batch.rejected]
    if options.zone and found:
        zones = sorted({batch.zone for batch in found})
        if options.zone.code not in zones:
            raise UnreadableError(f"{name} holds {', '.join(zones)}, and not {options.zone.code}.")
        found = [batch for batch in found if batch.zone == options.zone.code]
    whole, left_out = add_up(found)
    groups = defaultdict(list)
    for batch in whole:
        if len(batch) or batch.rejected:
            groups[batch.zone, batch.series, batch.unit].append(batch)
    merged = tuple(map(_merged, groups.values()))
    return Reading(name, format, merged, tuple(dict.fromkeys([*notes, *left_out])))


def _merged(batches: list[Batch]) -> Batch:
    """In order of time. Exact repeats go; conflicts stay, for validation to quarantine."""
    batch = Batch.joined(batches)
    if (np.diff(batch.start_utc) > np.timedelta64(0)).all():
        return batch
    rows = pd.DataFrame({"at": batch.start_utc, "minutes": batch.minutes, "value": batch.value})
    return batch.take(rows.drop_duplicates().sort_values("at", kind="stable").index.to_numpy())


def flat_days(starts: Instants, values: Floats, timezone: str) -> Flags:
    """Which rows lie in a day whose value never changes within an hour."""
    by_hour = pd.Series(values).groupby(starts.astype("datetime64[h]"))
    is_flat = by_hour.transform("min") == by_hour.transform("max")
    return is_flat.groupby(clock.delivery_days(starts, timezone)).transform("all").to_numpy(bool)
