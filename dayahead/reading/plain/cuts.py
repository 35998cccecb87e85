"""Telling a file that was cut inside its last number from one that only lacks a last line end."""

import numpy as np

from dayahead.arrays import Instants, Ints
from dayahead.errors import UnreadableError
from dayahead.markets import clock
from dayahead.reading.files import Column

_SAMPLE_ROWS = 200


def check_last_value(column: Column, starts: Instants, minutes: Ints, timezone: str) -> None:
    """Either sign alone is common: a short last number, or a last day that is not whole."""
    if len(column) < 24 or minutes[-1] == clock.WHOLE_DAY:
        return
    cells = column.text.iloc[-_SAMPLE_ROWS:]
    decimals = cells.str.extract(r"[.,](\d*)$", expand=False).str.len().fillna(0).to_numpy()
    lengths = cells.str.len().to_numpy()
    usual_decimals = np.median(decimals[:-1])
    is_short = decimals[-1] < usual_decimals if usual_decimals else lengths[-1] < lengths[:-1].min()
    is_newest_first = starts[-1] < starts[0]
    edge = starts[-1:] if is_newest_first else starts[-1:] + minutes[-1] * clock.MINUTE
    edges = np.append(edge, clock.to_local(edge, timezone))
    if is_short and (edges != edges.astype("datetime64[D]")).all():
        raise UnreadableError(
            f"{column.origin} seems truncated: line {column.lines[-1]} stops in the middle of a "
            f"day, at {cells.iloc[-1]!r}. If the file is whole, end it with a line break."
        )
