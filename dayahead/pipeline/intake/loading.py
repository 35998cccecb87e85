"""The one way in for market data: archive, validate, store revisions, clean. One commit."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date, datetime, timedelta
from itertools import groupby

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from dayahead.arrays import Flags, Instants
from dayahead.errors import DataError
from dayahead.markets import clock
from dayahead.markets.batch import Batch
from dayahead.markets.series import series_kind
from dayahead.markets.zones import UNKNOWN_UNIT, Zone
from dayahead.memory import release_freed_memory
from dayahead.pipeline.intake.archive import add_documents
from dayahead.pipeline.intake.cleaning import refresh_prices
from dayahead.pipeline.intake.disagreement import disagreements
from dayahead.pipeline.intake.loaded import Loaded
from dayahead.pipeline.intake.merging import Merged, Parsed, merge_all
from dayahead.pipeline.intake.quarantine import (
    add_to_quarantine,
    is_among,
    quarantine_rows,
    released,
    remove_from_quarantine,
    set_aside,
)
from dayahead.pipeline.intake.weather.storing import store_weather
from dayahead.quality.issue_times import without_price_issues
from dayahead.quality.plausibility import past
from dayahead.quality.plausibility.screening import Record, fills_the_past
from dayahead.quality.validation import (
    CONTEXT_DAYS,
    Candidate,
    Verdict,
    in_groups,
    incomplete_days,
    validate,
)
from dayahead.store.observations import (
    add_revisions,
    instants,
    newest_values,
    utc_days,
)
from dayahead.store.snapshot import Snapshot
from dayahead.store.tables.data import PRICES, QUARANTINE, REVISIONS
from dayahead.store.tables.weather import WEATHER
from dayahead.store.transaction import Transaction
from dayahead.store.warehouse import Warehouse
from dayahead.store.zones import known_zones, remember_zone

__all__ = ["Loaded", "forget_values", "load", "store_values"]

_USUAL_PAST = timedelta(days=past.PEAK_DAYS + 60)
# At a time. A stored row takes ten times the room of one in a batch while it is written.
_STORED_ROWS = 170_000


def load(
    warehouse: Warehouse,
    parsed: Sequence[Parsed],
    *,
    downloaded: bool = False,
    dry_run: bool = False,
) -> list[Loaded]:
    """A zone in the options that the warehouse does not know is created."""
    if not downloaded:
        _refuse_constant_prices(parsed)
    if not warehouse.exists():
        # Refuse before the folder is made.
        with warehouse.rehearse() as empty:
            merge_all(empty, parsed, _zones(empty, parsed))
    with warehouse.rehearse() if dry_run else warehouse.write() as transaction:
        seen = clock.now()
        loaded = store_values(transaction, parsed, seen, downloaded)
        changing = {document for each in loaded for document in each.changing_documents}
        readable = [(each.document, each.options) for each in parsed]
        add_documents(transaction, readable, seen, downloaded, again=changing)
    return loaded


def forget_values(transaction: Transaction) -> None:
    """Empty all that `store_values` writes, in order to rebuild it from the archive."""
    for table in (REVISIONS, QUARANTINE, PRICES, WEATHER):
        transaction.clear(table)


def store_values(
    transaction: Transaction, parsed: Sequence[Parsed], seen: datetime, downloaded: bool
) -> list[Loaded]:
    zones = _zones(transaction, parsed)
    merged = merge_all(transaction, [_with_plain_prices(each) for each in parsed], zones)
    for code in dict.fromkeys(each.batch.zone for each in merged):
        remember_zone(transaction, zones[code])
    # A series' sources are all judged against what it held before the load.
    by_series = (list(own) for _, own in groupby(merged, lambda m: (m.batch.zone, m.batch.series)))
    loaded = []
    for series in in_groups(by_series, lambda own: sum(len(each.batch) for each in own)):
        group = [each for own in series for each in own]
        verdicts = validate([_candidate(transaction, each.batch, zones) for each in group])
        for each, verdict in zip(group, verdicts, strict=True):
            zone = zones[each.batch.zone]
            loaded.append(_store(transaction, each, verdict, zone, seen, downloaded))
    return loaded + store_weather(transaction, parsed, seen, downloaded)


def _with_plain_prices(parsed: Parsed) -> Parsed:
    batches = tuple(map(without_price_issues, parsed.reading.batches))
    return replace(parsed, reading=replace(parsed.reading, batches=batches))


def _zones(snapshot: Snapshot, parsed: Sequence[Parsed]) -> dict[str, Zone]:
    given = {each.options.zone.code: each.options.zone for each in parsed if each.options.zone}
    return known_zones(snapshot) | given


def _refuse_constant_prices(parsed: Sequence[Parsed]) -> None:
    """Most likely the wrong column; storing it would revise good prices."""
    limit = 60 * (series_kind("price").frozen_hours or 0)
    for each in parsed:
        prices = [batch for batch in each.reading.batches if batch.series == "price" and len(batch)]
        is_long = any(len(batch) > 7 and batch.minutes.sum() > limit for batch in prices)
        if is_long and all(batch.value.min() == batch.value.max() for batch in prices):
            raise DataError(
                f"{each.document.name}: the price of {prices[0].zone} is constant, at "
                f"{prices[0].value[0]:g} in all {len(prices[0]):,} rows. Nothing was stored."
            )


def _candidate(snapshot: Snapshot, batch: Batch, zones: Mapping[str, Zone]) -> Candidate:
    key = batch.zone, batch.series
    starts = batch.start_utc
    starts = starts[(starts > np.datetime64("1900")) & (starts < np.datetime64("2200"))]
    record = Record(
        _accepted(snapshot, batch, starts, zones[batch.zone]), set_aside(snapshot, *key)
    )
    known = [record.accepted, *record.set_aside.values()]
    if len(starts):
        since, first = starts.min() - np.timedelta64(CONTEXT_DAYS, "D"), starts.min()
        known = [each.take((since <= each.start_utc) & (each.start_utc < first)) for each in known]
    before = Batch.joined(known)
    is_released, is_stored = (
        is_among(batch, released(snapshot, *key)),
        is_among(batch, record.accepted),
    )
    return Candidate(batch, zones[batch.zone], before, record, is_released, is_stored)


def _accepted(snapshot: Snapshot, batch: Batch, starts: Instants, zone: Zone) -> Batch:
    """The stored values, from as long before `starts` as matters to their validation."""
    key = {"zone": batch.zone, "series": batch.series}
    since = utc_days(starts)[0] - _USUAL_PAST if len(starts) else date.min
    if snapshot.has_rows_before(REVISIONS, since, **key):
        recent = newest_values(snapshot, batch.zone, batch.series, (since, date.max))
        if fills_the_past(recent.take(recent.start_utc < starts.min()), zone):
            return recent
    return newest_values(snapshot, batch.zone, batch.series)


def _doubts(bad: pa.Table, timezone: str) -> list[str]:
    """For each rule of the series' own past, the days that failed it and the first one's reason."""
    doubts = []
    for rule in past.RULES:
        rows = bad.filter(pc.field("rule") == rule).sort_by("start_utc")
        if len(rows):
            days = np.unique(clock.delivery_days(instants(rows["start_utc"]), timezone))
            more = f", the first of {len(days):,} days up to {days[-1]}" if len(days) > 1 else ""
            doubts.append(f"{rule} on {days[0]}{more}: {rows['reason'][0].as_py()}")
    return doubts


def _store(
    transaction: Transaction,
    merged: Merged,
    verdict: Verdict,
    zone: Zone,
    seen: datetime,
    downloaded: bool,
) -> Loaded:
    _tidy_after(merged.batch)
    bad = quarantine_rows(merged.batch, merged.documents, verdict.failures, merged.rejected, seen)
    newly_bad = add_to_quarantine(transaction, zone.code, bad)
    # A download asks again for what is missing, and has told of it once.
    bad = newly_bad if downloaded else bad
    batch, documents = merged.batch.kept(verdict.passed), merged.documents.filter(verdict.passed)
    loaded = Loaded(zone.code, batch.series, batch.source, batch.unit or UNKNOWN_UNIT)
    loaded.quarantined = Counter(bad["rule"].to_pylist())
    loaded.warnings += _doubts(bad, zone.timezone)
    if len(batch) == 0:
        return loaded

    is_added, loaded.revised = _add(transaction, batch, documents, zone, seen, downloaded)
    added = batch.kept(is_added)
    remove_from_quarantine(transaction, added)
    loaded.days = _span(batch, zone)
    loaded.minutes = tuple(np.unique(batch.minutes).tolist())
    loaded.new, loaded.unchanged = len(added) - loaded.revised, len(batch) - len(added)
    loaded.changing_documents = frozenset(documents.filter(is_added).unique().to_pylist())
    if len(incomplete := incomplete_days(batch, zone.timezone)):
        count = "1 day lacks" if len(incomplete) == 1 else f"{len(incomplete):,} days lack"
        loaded.warnings.append(f"{count} intervals, the first on {incomplete[0]}")
    if merged.overruled:
        loaded.warnings.append(
            f"{merged.overruled:,} values differ between files; the later counts"
        )
    loaded.warnings += disagreements(transaction, added)
    _tidy_after(batch)
    return loaded


def _add(
    transaction: Transaction,
    batch: Batch,
    documents: pa.Array,
    zone: Zone,
    seen: datetime,
    downloaded: bool,
) -> tuple[Flags, int]:
    """Store and clean, a piece at a time. Returns which rows were news, and how many revised."""
    is_added, revised, changed_from = np.zeros(len(batch), dtype=bool), 0, None
    pieces = list(batch.pieces(_STORED_ROWS, zone.timezone))
    for rows in pieces:
        piece = batch.take(rows)
        added = add_revisions(transaction, piece, documents.take(rows), seen, downloaded)
        is_added[rows[added.rows]], revised = True, revised + added.revised
        if batch.series == "price" and len(added.rows):
            changed_from = changed_from or _span(piece.take(added.rows), zone)[0]
        _tidy_after(batch)
        # Cleaning goes on to the last stored day, so it waits while there are later ones.
        if changed_from and (rows is pieces[-1] or not _has_later(transaction, piece, zone)):
            refresh_prices(transaction, zone, changed_from)
            changed_from = None
            _tidy_after(batch)
    return is_added, revised


def _has_later(snapshot: Snapshot, batch: Batch, zone: Zone) -> bool:
    days = _span(batch, zone)[1] + timedelta(days=2), date.max
    return (
        len(snapshot.read(REVISIONS, ["start_utc"], days, zone=zone.code, series=batch.series)) > 0
    )


def _span(batch: Batch, zone: Zone) -> tuple[date, date]:
    ends = np.array([batch.start_utc.min(), batch.start_utc.max()])
    first, last = clock.delivery_days(ends, zone.timezone).tolist()
    return first, last


def _tidy_after(batch: Batch) -> None:
    if len(batch) > _STORED_ROWS:
        release_freed_memory()
