"""Reading a zone's history from the warehouse, for the models."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from functools import lru_cache

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from dayahead.arrays import Flags, Instants, Ints
from dayahead.markets import clock
from dayahead.markets.batch import Batch
from dayahead.markets.zones import Zone, find_zone
from dayahead.models.information.history import History, Quarantined, Superseded
from dayahead.models.information.issues import cut_times, known_from
from dayahead.models.information.needs import OWN_PREFIX, Need, expand
from dayahead.store.observations import (
    instants,
    interval_keys,
    newest_values,
    row_keys,
    stored_series,
)
from dayahead.store.snapshot import Snapshot
from dayahead.store.tables.data import QUARANTINE, REVISIONS
from dayahead.store.tables.weather import WEATHER
from dayahead.store.weather import read_weather
from dayahead.store.zones import known_zones
from dayahead.weather.estimates import Estimate, estimates
from dayahead.weather.inputs import Parts, Remarks, series_of, with_estimates
from dayahead.weather.names import TARGETS, draws_on_weather, variable_of


@dataclass
class _Kept:
    """What one zone's models, which are planned one after the other, have in common."""

    estimates: dict[str, list[Estimate]] = field(default_factory=dict)  # by zone
    series: dict[str, tuple[Batch, Remarks]] = field(default_factory=dict)


@lru_cache(maxsize=1)
def _kept_for(state: str) -> _Kept:
    return _Kept()


def _kept(snapshot: Snapshot, zone: Zone) -> _Kept:
    files = snapshot.files(REVISIONS), snapshot.files(WEATHER)
    return _kept_for(repr((snapshot.root, zone, known_zones(snapshot), files)))


def read_history(snapshot: Snapshot, zone: Zone, needs: Sequence[Need], through: date) -> History:
    """The series among `needs`, for views of delivery days up to `through`."""
    names = {need.series for need in expand(needs, stored_series(snapshot, zone.code), zone)}
    history = _stored_history(snapshot, zone, names, through)
    if not any(draws_on_weather(need.series) for need in needs):
        return history
    zones, kept = known_zones(snapshot), _kept(snapshot, zone)
    owners = [zone, *map(history.owner, filter(draws_on_weather, sorted(history.observed)))]
    if any(need.series.startswith(OWN_PREFIX) for need in needs):
        owners += [find_zone(code, zones) for code in zone.weather.neighbours]
    by_zone = {each.code: _estimates(snapshot, each, kept) for each in owners}
    return with_estimates(history, by_zone, kept.series)


def weather_estimates(snapshot: Snapshot, zone: Zone) -> dict[str, Parts]:
    """Those of the zone's own series."""
    found = _estimates(snapshot, zone, _kept(snapshot, zone))
    return series_of(zone, TARGETS.values(), {zone.code: found})


def _estimates(snapshot: Snapshot, zone: Zone, kept: _Kept) -> list[Estimate]:
    if zone.code not in kept.estimates:
        weather = read_weather(snapshot, zone)
        own = set(filter(variable_of, stored_series(snapshot, zone.code)))
        names = {*own, *TARGETS.values()} if weather or own else set()
        history = _stored_history(snapshot, zone, names, date.max)
        kept.estimates[zone.code] = estimates(history, weather)
    return kept.estimates[zone.code]


def _stored_history(snapshot: Snapshot, zone: Zone, names: set[str], through: date) -> History:
    observed, superseded, quarantined, elsewhere = {}, {}, {}, {}
    zones = known_zones(snapshot)
    for name in names:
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
