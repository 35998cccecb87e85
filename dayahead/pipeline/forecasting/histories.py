"""Reading a zone's history from the warehouse, for the models."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from itertools import chain

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from dayahead.arrays import Flags, Instants, Ints
from dayahead.markets import clock
from dayahead.markets.batch import Batch
from dayahead.markets.zones import Zone, find_zone
from dayahead.models.information.history import History, Quarantined, Superseded, earliest_read
from dayahead.models.information.issues import cut_times, known_from
from dayahead.models.information.needs import OWN_PREFIX, Need, expand
from dayahead.pipeline.forecasting.kept_estimates import kept_estimates
from dayahead.recent import Recent
from dayahead.store.observations import (
    instants,
    interval_keys,
    row_keys,
    shared_values,
    stored_series,
)
from dayahead.store.snapshot import DayRange, Snapshot
from dayahead.store.tables.data import QUARANTINE, REVISIONS
from dayahead.store.tables.weather import WEATHER
from dayahead.store.weather import read_weather, stored_places
from dayahead.store.zones import known_zones
from dayahead.weather.estimates import Estimate, estimates
from dayahead.weather.inputs import Parts, Remarks, series_of, with_estimates
from dayahead.weather.names import TARGETS, draws_on_weather, variable_of


@dataclass
class _Kept:
    """What one zone's models, which are planned one after the other, have in common."""

    estimates: dict[str, list[Estimate]] = field(default_factory=dict)  # by zone
    # By the days from which the series were read.
    series: dict[Hashable, dict[str, tuple[Batch, Remarks]]] = field(default_factory=dict)


_KEPT = Recent[_Kept](2)


def _kept(snapshot: Snapshot, zone: Zone) -> _Kept:
    files = snapshot.files(REVISIONS), snapshot.files(WEATHER)
    return _KEPT.get(repr((snapshot.root, zone, known_zones(snapshot), files)), _Kept)


def read_history(
    snapshot: Snapshot, zone: Zone, needs: Sequence[Need], through: date, first: date = date.min
) -> History:
    """The series among `needs`, for views of the delivery days from `first` up to `through`."""
    since: dict[str, date] = {}
    for need in expand(needs, stored_series(snapshot, zone.code), zone):
        since[need.series] = min(earliest_read(first, need.days), since.get(need.series, date.max))
    history = _stored_history(snapshot, zone, since, through)
    if not any(draws_on_weather(need.series) for need in needs):
        return history
    zones, kept = known_zones(snapshot), _kept(snapshot, zone)
    owners = [zone, *map(history.owner, filter(draws_on_weather, sorted(history.observed)))]
    if any(need.series.startswith(OWN_PREFIX) for need in needs):
        owners += [find_zone(code, zones) for code in zone.weather.neighbours]
    by_zone = {each.code: _estimates(snapshot, each, kept) for each in owners}
    days = frozenset(since[name] for name in since if draws_on_weather(name))
    return with_estimates(history, by_zone, kept.series.setdefault(days, {}))


def weather_estimates(snapshot: Snapshot, zone: Zone) -> dict[str, Parts]:
    """Those of the zone's own series."""
    found = _estimates(snapshot, zone, _kept(snapshot, zone))
    return series_of(zone, TARGETS.values(), {zone.code: found})


def _estimates(snapshot: Snapshot, zone: Zone, kept: _Kept) -> list[Estimate]:
    if zone.code not in kept.estimates:
        own = set(filter(variable_of, stored_series(snapshot, zone.code)))
        names = sorted({*own, *TARGETS.values()})
        files = [snapshot.files(WEATHER, **key) for key in stored_places(snapshot, zone)]

        def make() -> list[Estimate]:
            weather = read_weather(snapshot, zone)
            # Nothing is learnt from the years before the weather.
            starts = [each.start_utc.min().item().date() for each in weather]
            since = date.min if own else min(starts) - timedelta(days=7)
            history = _stored_history(snapshot, zone, dict.fromkeys(names, since), date.max)
            return estimates(history, weather)

        found = []
        if files or own:
            files += [snapshot.files(REVISIONS, zone=zone.code, series=name) for name in names]
            found = kept_estimates(snapshot.root, zone, list(chain(*files)), make)
        kept.estimates[zone.code] = found
    return kept.estimates[zone.code]


def _stored_history(
    snapshot: Snapshot, zone: Zone, since: Mapping[str, date], through: date
) -> History:
    observed, superseded, quarantined, elsewhere = {}, {}, {}, {}
    zones = known_zones(snapshot)
    for name, first in since.items():
        series, _, code = name.partition("@")
        owner = zones.get(code) if code else zone
        if owner is None or series not in stored_series(snapshot, owner.code):
            continue
        newest, days = shared_values(snapshot, owner.code, series, first)
        elsewhere[code] = owner
        observed[name], corrections = _with_issues(snapshot, newest, days, zone, owner)
        if corrections:
            superseded[name] = corrections
        quarantined[name] = _quarantined(snapshot, newest)
    return History(zone, observed, through, superseded, quarantined, elsewhere)


def _quarantined(snapshot: Snapshot, newest: Batch) -> Quarantined:
    rows = snapshot.read(QUARANTINE, ["series", "start_utc", "minutes", "rule"], zone=newest.zone)
    # A row with no length never was an interval.
    rows = rows.filter((pc.field("series") == newest.series) & pc.field("minutes").is_valid())
    return Quarantined.of(instants(rows["start_utc"]), rows["rule"].to_numpy(), newest)


_DATED = Recent[tuple[Batch, Superseded | None]](8)


def _with_issues(
    snapshot: Snapshot, newest: Batch, days: DayRange | None, zone: Zone, owner: Zone
) -> tuple[Batch, Superseded | None]:
    """The newest values that have no issue time, then all that have one; and the corrections."""
    key = newest, repr((zone, owner))
    return _DATED.get(key, lambda: _read_issues(snapshot, newest, days, zone, owner))


def _read_issues(
    snapshot: Snapshot, newest: Batch, days: DayRange | None, zone: Zone, owner: Zone
) -> tuple[Batch, Superseded | None]:
    key = {"zone": newest.zone, "series": newest.series}
    rows = snapshot.read(REVISIONS, ["downloaded", "issued_utc"], days, **key)
    if rows["issued_utc"].null_count == len(rows):
        is_uncorrected = newest.series == "price" and len(rows) == len(newest)
        if is_uncorrected or not rows["downloaded"].to_numpy().any():
            return newest, None
    columns = ["start_utc", "minutes", "value", "first_seen", "downloaded", "issued_utc"]
    rows = snapshot.read(REVISIONS, columns, days, **key)
    plain = rows.filter(rows["issued_utc"].is_null())
    keys = row_keys(plain)
    is_last = np.append(keys[1:] != keys[:-1], True)[: len(keys)]
    batch = _as_batch(newest, plain.filter(is_last))
    issues = [
        _stated_issues(newest, rows.filter(rows["issued_utc"].is_valid())),
        _seen_early(newest, plain, zone, owner),
    ]
    joined = Batch.joined([batch, *filter(len, issues)])
    joined.value.flags.writeable = False
    return joined, _superseded(plain, is_last, batch)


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
    # Only the intervals that have several values.
    is_restated = ~is_last | np.append(False, ~is_last[:-1])
    rows, is_last = rows.filter(is_restated), is_last[is_restated]
    keys, seen = row_keys(rows), instants(rows["first_seen"])
    # Rows are stored by interval and revision, so the next row is the one that replaced each.
    old = np.flatnonzero(~is_last & (_later_imports(~rows["downloaded"].to_numpy(), keys) == 0))
    positions = np.searchsorted(interval_keys(newest.start_utc, newest.minutes), keys[old])
    values = rows["value"].to_numpy()[old]
    differs = values != newest.value[positions]
    old = old[differs]
    return Superseded(positions[differs], values[differs], seen[old], seen[old + 1])
