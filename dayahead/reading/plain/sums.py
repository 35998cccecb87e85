"""The sum of a series' parts, where each has rows of its own."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from dayahead.arrays import Flags
from dayahead.markets.batch import Batch


def added_up(parts: Sequence[Batch]) -> tuple[Batch, Flags]:
    """The intervals that all parts have; and for each part, which of all intervals it lacks.

    A part that gives two values for an interval counts as lacking it.
    """
    whole = Batch.joined(parts)
    issued = whole.issue_times().astype(np.int64)
    rows = pd.DataFrame({"start": whole.start_utc, "minutes": whole.minutes, "issued": issued})
    interval = rows.groupby([*rows.columns]).ngroup().to_numpy()
    first = np.unique(interval, return_index=True)[1]
    part = np.repeat(np.arange(len(parts)), [len(one) for one in parts])
    values = np.full((len(parts), len(first)), np.nan)
    values[part, interval] = whole.value
    differs = values[part, interval] != whole.value
    values[part[differs], interval[differs]] = np.nan
    total = replace(whole.take(first), value=values.sum(axis=0))
    return total.take(~np.isnan(total.value)), np.isnan(values)
