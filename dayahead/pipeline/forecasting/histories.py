"""Reading a zone's history from the warehouse, for the models."""

from collections.abc import Sequence
from datetime import date

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from dayahead.markets.batch import Batch
from dayahead.markets.zones import Zone
from dayahead.models.information.history import History, Quarantined, Superseded
from dayahead.models.information.view import Need, expand
from dayahead.store.observations import (
    instants,
    interval_keys,
    newest_values,
    row_keys,
    stored_series,
)
from dayahead.store.snapshot import Snapshot
from dayahead.store.tables.data import QUARANTINE, REVISIONS


def read_history(snapshot: Snapshot, zone: Zone, needs: Sequence[Need], through: date) -> History:
    """The stored series among `needs`, for views of delivery days up to `through`."""
    observed, superseded, quarantined = {}, {}, {}
    for name in {need.series for need in expand(needs, stored_series(snapshot, zone.code))}:
        series, _, other_zone = name.partition("@")
        batch = newest_values(snapshot, other_zone or zone.code, series)
        if len(batch):
            observed[name] = batch
            if corrections := _superseded(snapshot, batch):
                superseded[name] = corrections
            quarantined[name] = _quarantined(snapshot, batch)
    return History(zone, observed, through, superseded, quarantined)


def _quarantined(snapshot: Snapshot, newest: Batch) -> Quarantined:
    rows = snapshot.read(QUARANTINE, ["series", "start_utc", "minutes", "rule"], zone=newest.zone)
    # A row with no length never was an interval.
    rows = rows.filter((pc.field("series") == newest.series) & pc.field("minutes").is_valid())
    return Quarantined.of(instants(rows["start_utc"]), rows["rule"].to_numpy(), newest)


def _superseded(snapshot: Snapshot, newest: Batch) -> Superseded | None:
    """The values that a later download replaced.

    A download dates a correction. An import does not: it is the user's word on what the value was,
    and replaces all that came before it.
    """
    key = {"zone": newest.zone, "series": newest.series}
    rows = snapshot.read(REVISIONS, ["revision", "downloaded"], None, **key)
    if not (rows["downloaded"].to_numpy() & (rows["revision"].to_numpy() > 1)).any():
        return None
    columns = ["start_utc", "minutes", "value", "first_seen", "downloaded", "is_current"]
    rows = snapshot.read(REVISIONS, columns, None, **key)
    keys, seen = row_keys(rows), instants(rows["first_seen"])
    is_import = pd.Series(~rows["downloaded"].to_numpy())
    later_imports = is_import[::-1].groupby(keys[::-1]).cumsum()[::-1] - is_import
    # Rows are stored by interval and revision, so the next row is the one that replaced each.
    old = np.flatnonzero(~rows["is_current"].to_numpy() & (later_imports.to_numpy() == 0))
    positions = np.searchsorted(interval_keys(newest.start_utc, newest.minutes), keys[old])
    values = rows["value"].to_numpy()[old]
    differs = values != newest.value[positions]
    old = old[differs]
    return Superseded(positions[differs], values[differs], seen[old], seen[old + 1])
