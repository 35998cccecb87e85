"""What validation does about values that are issued again and again."""

from dataclasses import replace

import numpy as np
import pandas as pd

from dayahead.arrays import Ints
from dayahead.markets import clock
from dayahead.markets.batch import Batch


def without_price_issues(batch: Batch) -> Batch:
    """An auction has one result, so of a price the newest issue is simply the value."""
    if batch.series != "price" or batch.issued is None:
        return batch
    issued = pd.Series(batch.issued.view(np.int64))
    newest = issued.groupby([batch.start_utc.view(np.int64), batch.minutes]).transform("max")
    return replace(batch.take(np.asarray(issued == newest)), issued=None)


def layers(batch: Batch, timezone: str) -> list[Ints]:
    """The rows of each day's newest issue, of its second newest, and so on.

    Each layer is an ordinary series, with one value for an interval, and can be judged as one.
    """
    if batch.issued is None or len(batch) == 0:
        return [np.arange(len(batch))]
    is_sane = (batch.start_utc > np.datetime64("1900")) & (batch.start_utc < np.datetime64("2200"))
    days = clock.delivery_days(np.where(is_sane, batch.start_utc, np.datetime64(0, "s")), timezone)
    issued = pd.Series(np.unique(batch.issued.view(np.int64), return_inverse=True)[1])
    ranks = issued.groupby(days).rank(method="dense", ascending=False)
    return [np.asarray(rows) for rows in ranks.groupby(ranks).indices.values()]
