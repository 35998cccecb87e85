"""Reading a zone's history from the warehouse, for the models."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from dayahead.arrays import Flags, Instants, Ints
from dayahead.markets import clock
from dayahead.markets.batch import Batch
from dayahead.markets.zones import Zone
from dayahead.models.information.history import History, Quarantined, Superseded
from dayahead.models.information.issues import cut_times, known_from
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
from dayahead.store.zones import known_zones


def read_history(snapshot: Snapshot, zone: Zone, needs: Sequence[Need], through: date) -> History:
    """The stored series among `needs`, for views of delivery days up to `through`."""
    observed, superseded, quarantined, elsewhere = {}, {}, {}, {}
    zones = known_zones(snapshot)
    for name in {need.series for need in expand(needs, stored_series(snapshot, zone.code), zone)}:
        series, _, code = name.partition("@")
        owner = zones.get(code) if code else zone
        if owner is None or len(newest := newest_values(snapshot, owner.code, series)) == 0:
            continue
        elsewhere[code] = owner
        observed[name], corrections = _with_issues(snapshot, newest, zone, owner)
        if corrections:
            superseded[name] = corrections
        quarantined[name] = _quarantined(snapshot, newest)
    return History(zone, observed, through, superseded, quarantined, elsewhere)


def _quarantined(snapshot: Snapshot, newest: Batch) -> Quarantined:
    rows = snapshot.read(QUARANTINE, ["series", "start_utc", "minutes", "rule"], zone=newest.zone)
    # A row with no length never was an interval.
    rows = rows.filter((pc.field("series") == newest.series) & pc.field("minutes").is_valid())
    return Quarantined.of(instants(rows["start_utc"]), rows["rule"].to_numpy(), newest)


def _with_issues(
    snapshot: Snapshot, newest: Batch, zone: Zone, owner: Zone
) -> tuple[Batch, Superseded | None]:
    """The newest values that have no issue time, then all that have one; and the corrections."""
    key = {"zone": newest.zone, "series": newest.series}
    rows = snapshot.read(REVISIONS, ["downloaded", "issued_utc"], None, **key)
    if not rows["downloaded"].to_numpy().any() and rows["issued_utc"].null_count == len(rows):
        return newest, None
    columns = ["start_utc", "minutes", "value", "first_seen", "downloaded", "issued_utc"]
    rows = snapshot.read(REVISIONS, columns, None, **key)
    plain = rows.filter(rows["issued_utc"].is_null())
    is_last = ~pd.Index(row_keys(plain)).duplicated(keep="last")
    batch = _as_batch(newest, plain.filter(is_last))
    issues = [
        _stated_issues(newest, rows.filter(rows["issued_utc"].is_valid())),
        _seen_early(newest, plain, zone, owner),
    ]
    return Batch.joined([batch, *filter(len, issues)]), _superseded(plain, is_last, batch)


def _as_batch(like: Batch, rows: pa.Table, issued: Instants | None = None) -> Batch:
    values = {name: rows[name].to_numpy() for name in ("minutes", "value")}
    minutes = values["minutes"].astype(np.int64)
    starts = instants(rows["start_utc"])
    return replace(like, start_utc=starts, minutes=minutes, value=values["value"], issued=issued)


def _stated_issues(like: Batch, rows: pa.Table) -> Batch:
    """A download that corrects an issue counts from when it was seen, as any other does."""
    issued, seen = instants(rows["issued_utc"]), instants(rows["first_seen"])
    statements = pd.MultiIndex.from_arrays([row_keys(rows), issued])
    is_import = ~rows["downloaded"].to_numpy()
    issued = np.where(statements.duplicated() & ~is_import, np.maximum(issued, seen), issued)
    is_replaced = _later_imports(is_import, statements.factorize()[0]) > 0
    return _as_batch(like, rows, issued).take(~is_replaced)


def _seen_early(like: Batch, rows: pa.Table, zone: Zone, owner: Zone) -> Batch:
    """Downloads that were there at a gate for which the series' rule does not promise them."""
    batch, seen = _as_batch(like, rows), instants(rows["first_seen"])
    if like.series == "price" or len(batch) == 0:
        return batch.take(slice(0))
    today = clock.delivery_days(seen, zone.timezone)
    gates = cut_times(today + 1, zone, "gate")
    next_gate = np.where(seen <= gates, gates, cut_times(today + 2, zone, "gate"))
    is_import = ~rows["downloaded"].to_numpy()
    is_early = (known_from(batch, zone, owner, "gate") > next_gate) & (batch.start_utc > next_gate)
    is_early &= ~is_import & (_later_imports(is_import, row_keys(rows)) == 0)
    return replace(batch, issued=seen).take(is_early)


def _later_imports(is_import: Flags, groups: Ints) -> Ints:
    """An import is the user's word on what a value was, and replaces all that came before it."""
    counts = pd.Series(is_import[::-1]).groupby(groups[::-1]).cumsum().to_numpy()[::-1]
    return np.asarray(counts - is_import)


def _superseded(rows: pa.Table, is_last: Flags, newest: Batch) -> Superseded | None:
    """The values that a later download replaced. A download dates a correction."""
    if is_last.all():
        return None
    keys, seen = row_keys(rows), instants(rows["first_seen"])
    # Rows are stored by interval and revision, so the next row is the one that replaced each.
    old = np.flatnonzero(~is_last & (_later_imports(~rows["downloaded"].to_numpy(), keys) == 0))
    positions = np.searchsorted(interval_keys(newest.start_utc, newest.minutes), keys[old])
    values = rows["value"].to_numpy()[old]
    differs = values != newest.value[positions]
    old = old[differs]
    return Superseded(positions[differs], values[differs], seen[old], seen[old + 1])
