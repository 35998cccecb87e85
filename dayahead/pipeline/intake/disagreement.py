"""Comparing new values with what other sources say. The `disagreements` view does the same."""

import numpy as np
import pandas as pd

from dayahead.markets.batch import Batch
from dayahead.store.observations import tolerance, utc_days
from dayahead.store.snapshot import Snapshot
from dayahead.store.tables.data import REVISIONS


def disagreements(snapshot: Snapshot, batch: Batch) -> list[str]:
    """A warning for each other source or resolution that differs from the batch in some hour."""
    if len(batch) == 0:
        return []
    columns = ["start_utc", "minutes", "source", "value"]
    days = utc_days(batch.start_utc)
    stored = snapshot.read(REVISIONS, columns, days, zone=batch.zone, series=batch.series)
    if len(stored["source"].unique()) == 1 and len(stored["minutes"].unique()) == 1:
        return []
    newest = stored.to_pandas().drop_duplicates(["start_utc", "minutes", "source"], keep="last")
    hours = newest["start_utc"].dt.floor("h").dt.tz_localize(None).rename("hour")
    grouped = newest.groupby([hours, "source", "minutes"])
    means = grouped["value"].mean()[grouped["minutes"].sum() >= 60].unstack(["source", "minutes"])
    means = means[means.index.isin(pd.DatetimeIndex(batch.start_utc).floor("h"))]

    ours = [(batch.source, minutes) for minutes in np.unique(batch.minutes).tolist()]
    warnings = []
    for one in filter(means.columns.__contains__, ours):
        for other in means.columns:
            size = (means[one] - means[other]).abs()
            size = size[size > tolerance(means[other])]
            if len(size) and not (other in ours and other < one):
                warnings.append(
                    f"{one[0]} ({one[1]} min) and {other[0]} ({other[1]} min) disagree in "
                    f"{len(size):,} hours, by up to {size.max():g} {batch.unit} at "
                    f"{size.idxmax():%Y-%m-%d %H:%M} UTC; see the view disagreements"
                )
    return warnings
