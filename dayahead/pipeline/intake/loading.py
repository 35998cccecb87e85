"""The one way in for market data: archive, validate, store revisions, clean. One commit."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date, datetime, timedelta

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from dayahead.arrays import Instants
from dayahead.errors import DataError
from dayahead.markets import clock
from dayahead.markets.batch import Batch
from dayahead.markets.series import series_kind
from dayahead.markets.zones import UNKNOWN_UNIT, Zone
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
from dayahead.quality.validation import CONTEXT_DAYS, Candidate, Verdict, incomplete_days, validate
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
    candidates = [_candidate(transaction, each.batch, zones) for each in merged]
    verdicts = validate(candidates) if candidates else []
    for code in dict.fromkeys(each.batch.zone for each in merged):
        remember_zone(transaction, zones[code])
    return [
        _store(transaction, each, verdict, zones[each.batch.zone], seen, downloaded)
        for each, verdict in zip(merged, verdicts, strict=True)
    ] + store_weather(transaction, parsed, seen, downloaded)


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
    starts = batch.start_utc[~np.isnat(batch.start_utc)]
    starts = starts[(starts > np.datetime64("1900")) & (starts < np.datetime64("2200"))]
    record = Record(
        _accepted(snapshot, batch, starts, zones[batch.zone]), set_aside(snapshot, *key)
    )
    before = Batch.joined([record.accepted, *record.set_aside.values()])
    if len(starts):
        since = starts.min() - np.timedelta64(CONTEXT_DAYS, "D")
        before = before.take((since <= before.start_utc) & (before.start_utc < starts.min()))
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
    bad = quarantine_rows(merged.batch, merged.documents, verdict.failures, merged.rejected, seen)
    newly_bad = add_to_quarantine(transaction, zone.code, bad)
    # A download asks again for what is missing, and has told of it once.
    bad = newly_bad if downloaded else bad
    batch, documents = merged.batch.take(verdict.passed), merged.documents.filter(verdict.passed)
    loaded = Loaded(zone.code, batch.series, batch.source, batch.unit or UNKNOWN_UNIT)
    loaded.quarantined = Counter(bad["rule"].to_pylist())
    loaded.warnings += _doubts(bad, zone.timezone)
    if len(batch) == 0:
        return loaded

    added = add_revisions(transaction, batch, documents, seen, downloaded)
    remove_from_quarantine(transaction, batch.take(added.rows))
    days = clock.delivery_days(batch.start_utc, zone.timezone)
    loaded.days = (days.min().item(), days.max().item())
    loaded.minutes = tuple(np.unique(batch.minutes).tolist())
    loaded.new, loaded.revised = len(added.rows) - added.revised, added.revised
    loaded.unchanged = len(batch) - len(added.rows)
    loaded.changing_documents = frozenset(documents.take(added.rows).unique().to_pylist())
    if len(incomplete := incomplete_days(batch, zone.timezone)):
        count = "1 day lacks" if len(incomplete) == 1 else f"{len(incomplete):,} days lack"
        loaded.warnings.append(f"{count} intervals, the first on {incomplete[0]}")
    if merged.overruled:
        loaded.warnings.append(
            f"{merged.overruled:,} values differ between files; the later counts"
        )
    loaded.warnings += disagreements(transaction, batch.take(added.rows))
    if batch.series == "price" and len(added.rows):
        refresh_prices(transaction, zone, days[added.rows].min().item())
    return loaded
