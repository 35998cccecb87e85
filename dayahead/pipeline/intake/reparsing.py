"""Rebuilding the observations from the raw archive, for when a parser has been corrected."""

import logging
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, replace
from datetime import datetime
from itertools import groupby

import numpy as np

from dayahead.errors import UnreadableError, UsageError
from dayahead.markets.zones import find_zone
from dayahead.pipeline.intake.archive import Readable, archived, document_id
from dayahead.pipeline.intake.loading import forget_values, store_values
from dayahead.pipeline.intake.merging import Parsed
from dayahead.pipeline.intake.withdrawals import stored_withdrawals, without_withdrawn
from dayahead.sources.dispatch import read_document
from dayahead.sources.publishers.open_meteo.files import weather_in
from dayahead.store.observations import interval_keys, newest_values
from dayahead.store.snapshot import Snapshot
from dayahead.store.tables.data import REVISIONS
from dayahead.store.transaction import Transaction
from dayahead.store.warehouse import Warehouse
from dayahead.store.zones import known_zones

SeriesKey = tuple[str, str]  # (zone, series)
logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class Change:
    """How the current values of one series differ after re-parsing."""

    zone: str
    series: str
    added: int
    changed: int
    removed: int
    unchanged: int


@dataclass(frozen=True)
class Reparsed:
    documents: int
    unreadable: list[str]  # why, for each document that yields nothing
    changes: list[Change]


@dataclass(frozen=True)
class _Load:
    seen: datetime
    downloaded: bool
    documents: list[Readable]


def reparse(warehouse: Warehouse, *, dry_run: bool = False) -> Reparsed:
    """Replay every load in its order and at its time, in one commit. The archive stays as it is."""
    warehouse.require()
    with warehouse.rehearse() if dry_run else warehouse.write() as transaction:
        before = warehouse.snapshot()
        forget_values(transaction)
        return replay(warehouse, before, transaction)


def replay(
    warehouse: Warehouse,
    before: Snapshot,
    transaction: Transaction,
    since: datetime | None = None,
    only: Collection[SeriesKey] | None = None,
) -> Reparsed:
    """Store the archive's loads again, less what was withdrawn; or the later ones' of `only`."""
    read: set[str] = set()
    unreadable: dict[str, str] = {}
    for load in _joined_with_archiving(_loads(warehouse, transaction, since)):
        logger.info("Parsing %d document(s) of %s", len(load.documents), f"{load.seen:%F %T}")
        parsed = list(_parsed(transaction, load, unreadable, only))
        read |= {document_id(document) for document, _ in load.documents}
        if any(each.reading.batches or weather_in(each.reading) for each in parsed):
            store_values(transaction, parsed, load.seen, load.downloaded)
    return Reparsed(len(read), list(unreadable.values()), _changes(before, transaction, only))


def _loads(
    warehouse: Warehouse, transaction: Transaction, since: datetime | None
) -> Iterator[_Load]:
    listed = archived(warehouse, transaction, since)
    for (seen, downloaded), rows in groupby(listed, lambda row: row[:2]):
        yield _Load(seen, downloaded, [(document, options) for *_, document, options in rows])


def _joined_with_archiving(loads: Iterable[_Load]) -> Iterator[_Load]:
    """Replies are listed when they arrive, and again a moment later when their values are stored.

    That is one load, and its values were first seen at the later time.
    """
    held: _Load | None = None
    for load in loads:
        is_repeat = held and all(each in held.documents for each in load.documents)
        if held and is_repeat and held.downloaded and load.downloaded:
            load = _Load(load.seen, True, held.documents)
        elif held:
            yield held
        held = load
    if held:
        yield held


def _parsed(
    snapshot: Snapshot, load: _Load, unreadable: dict[str, str], only: Collection[SeriesKey] | None
) -> Iterator[Parsed]:
    zones = known_zones(snapshot)
    later = [each for each in stored_withdrawals(snapshot) if each.withdrawn_at >= load.seen]
    for document, options in load.documents:
        identifier = document_id(document)
        try:
            reading = read_document(document, options, zones)
        except (UnreadableError, UsageError) as error:
            unreadable[identifier] = str(error)
            continue
        if weather_in(reading):
            if only is None and not any(each.takes_all_of(identifier) for each in later):
                yield Parsed(document, options, reading)
            continue
        batches = (
            without_withdrawn(batch, identifier, later, zones)
            for batch in reading.batches
            if only is None or (find_zone(batch.zone, zones).code, batch.series) in only
        )
        kept = tuple(batch for batch in batches if len(batch) or batch.rejected)
        yield Parsed(document, options, replace(reading, batches=kept))


def _changes(before: Snapshot, after: Snapshot, only: Collection[SeriesKey] | None) -> list[Change]:
    keys = {(key["zone"], key["series"]) for one in (before, after) for key in one.keys(REVISIONS)}
    changes = []
    for zone, series in sorted(keys if only is None else only):
        old, new = newest_values(before, zone, series), newest_values(after, zone, series)
        old_keys, new_keys = (interval_keys(one.start_utc, one.minutes) for one in (old, new))
        both, in_old, in_new = np.intersect1d(old_keys, new_keys, return_indices=True)
        same = int((old.value[in_old] == new.value[in_new]).sum()) if old.unit == new.unit else 0
        added, removed = len(new) - len(both), len(old) - len(both)
        changes.append(Change(zone, series, added, len(both) - same, removed, same))
    return changes
