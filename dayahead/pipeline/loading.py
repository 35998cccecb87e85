"""The one way in for market data: archive, validate, store revisions, clean. One commit."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, datetime, timedelta

import numpy as np
import pandas as pd
import pyarrow as pa

from dayahead.errors import DataError
from dayahead.markets import clock
from dayahead.markets.batch import Batch, Rejected
from dayahead.markets.series import series_kind
from dayahead.markets.zones import UNKNOWN_UNIT, Zone, find_zone
from dayahead.pipeline.archive import add_documents, document_id
from dayahead.pipeline.cleaning import refresh_prices
from dayahead.pipeline.disagreement import disagreements
from dayahead.pipeline.quarantine import add_to_quarantine, quarantine_rows, quarantined_runs
from dayahead.quality.validation import CONTEXT_DAYS, Candidate, Verdict, incomplete_days, validate
from dayahead.sources.documents import Document, Reading, ReadOptions
from dayahead.store.observations import (
    add_revisions,
    interval_keys,
    newest_values,
    stored_unit,
    utc_days,
)
from dayahead.store.snapshot import Snapshot
from dayahead.store.tables.data import PRICES, QUARANTINE, REVISIONS
from dayahead.store.transaction import Transaction
from dayahead.store.warehouse import Warehouse
from dayahead.store.zones import known_zones, remember_zone


@dataclass(frozen=True)
class Parsed:
    document: Document
    options: ReadOptions
    reading: Reading


@dataclass
class Loaded:
    """What became of one source's values of one series."""

    zone: str
    series: str
    source: str
    unit: str
    days: tuple[date, date] | None = None  # of the rows that passed
    minutes: tuple[int, ...] = ()
    new: int = 0
    revised: int = 0
    unchanged: int = 0
    quarantined: Mapping[str, int] = field(default_factory=dict)  # by rule
    warnings: list[str] = field(default_factory=list)
    changing_documents: frozenset[str] = frozenset()


@dataclass(frozen=True, eq=False)
class _Merged:
    """One source's batches of one series, as one. Of two documents, the later one counts."""

    batch: Batch
    documents: pa.Array
    rejected: list[tuple[Rejected, str]]
    overruled: int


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
            _merge_all(empty, parsed, _zones(empty, parsed))
    with warehouse.rehearse() if dry_run else warehouse.write() as transaction:
        seen = clock.now()
        loaded = store_values(transaction, parsed, seen, downloaded)
        changing = {document for each in loaded for document in each.changing_documents}
        readable = [(each.document, each.options) for each in parsed]
        add_documents(transaction, readable, seen, downloaded, again=changing)
    return loaded


def forget_values(transaction: Transaction) -> None:
    """Empty all that `store_values` writes, in order to rebuild it from the archive."""
    for table in (REVISIONS, QUARANTINE, PRICES):
        transaction.clear(table)


def store_values(
    transaction: Transaction, parsed: Sequence[Parsed], seen: datetime, downloaded: bool
) -> list[Loaded]:
    zones = _zones(transaction, parsed)
    merged = _merge_all(transaction, parsed, zones)
    verdicts = validate([_candidate(transaction, each.batch, zones) for each in merged])
    for code in dict.fromkeys(each.batch.zone for each in merged):
        remember_zone(transaction, zones[code])
    return [
        _store(transaction, each, verdict, zones[each.batch.zone], seen, downloaded)
        for each, verdict in zip(merged, verdicts, strict=True)
    ]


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


def _merge_all(
    snapshot: Snapshot, parsed: Sequence[Parsed], zones: Mapping[str, Zone]
) -> list[_Merged]:
    groups: dict[tuple[str, str, str], list[tuple[Batch, str]]] = {}
    stated: dict[tuple[str, str], dict[str, str]] = {}
    for each in parsed:
        document = document_id(each.document)
        for batch in each.reading.batches:
            series_kind(batch.series)
            if len(batch) or batch.rejected:
                key = (find_zone(batch.zone, zones).code, batch.series)
                groups.setdefault((*key, batch.source), []).append((batch, document))
                if batch.unit and batch.unit != UNKNOWN_UNIT and len(batch):
                    stated.setdefault(key, {}).setdefault(batch.unit, each.document.name)
    return [
        _merge(group, zone, _unit(snapshot, zones[zone], series, stated.get((zone, series), {})))
        for (zone, series, _), group in groups.items()
    ]


def _unit(snapshot: Snapshot, zone: Zone, series: str, stated: Mapping[str, str]) -> str:
    """`stated` maps each unit that the documents give to one document that gives it."""
    units = dict(stated)
    if stored := stored_unit(snapshot, zone.code, series):
        # Values of an unnamed unit give no ground to refuse those that name theirs.
        units = {stored: "the warehouse"} | {
            unit: name for unit, name in units.items() if stored not in (unit, UNKNOWN_UNIT)
        }
    if len(units) > 1:
        (first, here), (second, there) = list(units.items())[:2]
        raise DataError(
            f"{there} gives {zone.code} {series} in {second}, but {here} has it in {first}. "
            "Units are never mixed within a series, so nothing was stored."
        )
    return next(iter(units), zone.default_unit(series))


def _merge(group: Sequence[tuple[Batch, str]], zone: str, unit: str) -> _Merged:
    batches = [batch for batch, _ in group]
    whole = replace(Batch.joined(batches), zone=zone, unit=unit)
    part = np.repeat(np.arange(len(group)), [len(batch) for batch in batches])
    kept, overruled = np.arange(len(whole)), 0
    if len(group) > 1:
        rows = pd.DataFrame({"part": part, "value": whole.value})
        latest = rows.groupby(interval_keys(whole.start_utc, whole.minutes)).transform("last")
        kept = np.flatnonzero(latest["part"] == part)
        overruled = int(((latest["part"] != part) & (latest["value"] != whole.value)).sum())
    documents = pa.array([document for _, document in group])
    documents = pa.DictionaryArray.from_arrays(part[kept].astype(np.int32), documents)
    rejected = [(row, document) for batch, document in group for row in batch.rejected]
    return _Merged(whole.take(kept), documents, rejected, overruled)


def _candidate(snapshot: Snapshot, batch: Batch, zones: Mapping[str, Zone]) -> Candidate:
    starts = batch.start_utc[~np.isnat(batch.start_utc)]
    starts = starts[(starts > np.datetime64("1900")) & (starts < np.datetime64("2200"))]
    if len(starts) == 0:
        return Candidate(batch, zones[batch.zone], batch.take(slice(0)))
    first_day = utc_days(starts)[0]
    days = (first_day - timedelta(days=CONTEXT_DAYS), first_day)
    stored = newest_values(snapshot, batch.zone, batch.series, days)
    before = Batch.joined([stored, quarantined_runs(snapshot, batch.zone, batch.series)])
    return Candidate(batch, zones[batch.zone], before.take(before.start_utc < starts.min()))


def _store(
    transaction: Transaction,
    merged: _Merged,
    verdict: Verdict,
    zone: Zone,
    seen: datetime,
    downloaded: bool,
) -> Loaded:
    bad = quarantine_rows(merged.batch, merged.documents, verdict.failures, merged.rejected, seen)
    add_to_quarantine(transaction, zone.code, bad)
    batch, documents = merged.batch.take(verdict.passed), merged.documents.filter(verdict.passed)
    loaded = Loaded(zone.code, batch.series, batch.source, batch.unit or UNKNOWN_UNIT)
    loaded.quarantined = Counter(bad["rule"].to_pylist())
    if len(batch) == 0:
        return loaded

    added = add_revisions(transaction, batch, documents, seen, downloaded)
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
