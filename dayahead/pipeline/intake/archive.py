"""The raw archive: every document as it came, with what is needed to read it again."""

import hashlib
import json
from collections.abc import Collection, Iterator, Sequence
from dataclasses import fields
from datetime import datetime

import pyarrow as pa
import pyarrow.compute as pc

from dayahead.markets import clock
from dayahead.markets.zones import find_zone
from dayahead.pipeline.intake.withdrawals import stored_withdrawals
from dayahead.reading.documents import Document, ReadOptions
from dayahead.store.raw import has_raw
from dayahead.store.tables.data import DOCUMENTS
from dayahead.store.transaction import Transaction
from dayahead.store.warehouse import Warehouse
from dayahead.store.zones import known_zones

Readable = tuple[Document, ReadOptions]
_IDENTITY = ["sha256", "context", "options"]


def _sha256(document: Document) -> str:
    return hashlib.sha256(document.content).hexdigest()


def document_id(document: Document) -> str:
    return _sha256(document)[:16]


def archive(warehouse: Warehouse, documents: Sequence[Readable]) -> None:
    """Keep replies before they are parsed, so that one which cannot be is there to look at."""
    with warehouse.write() as transaction:
        add_documents(transaction, documents, clock.now(), downloaded=True)


def add_documents(
    transaction: Transaction,
    documents: Sequence[Readable],
    seen: datetime,
    downloaded: bool,
    again: Collection[str] = (),
) -> None:
    """List the documents that are new, and those in `again`, which changed a value.

    An import is listed whole or not at all, since its files overrule each other.
    """
    hashes = [_sha256(document) for document, _ in documents]
    stored = transaction.read(DOCUMENTS, [*_IDENTITY, "first_seen"])
    stored = stored.filter(pc.is_in(stored["sha256"], pa.array(hashes, pa.string())))
    archived_already = set(stored["sha256"].to_pylist())
    # A withdrawal may have voided an earlier load of the same document.
    if withdrawals := stored_withdrawals(transaction):
        stored = stored.filter(pc.greater(stored["first_seen"], withdrawals[-1].withdrawn_at))
    listed = {tuple(row.values()) for row in stored.select(_IDENTITY).to_pylist()}
    by_key: dict[tuple[str, ...], dict[str, object]] = {}
    news = set()
    for sha256, (document, options) in zip(hashes, documents, strict=True):
        if sha256 not in archived_already or not has_raw(transaction.root, sha256):
            transaction.keep_raw(sha256, document.content)
        key = (sha256, json.dumps(dict(document.context), sort_keys=True), _as_json(options))
        row = {"document": sha256[:16], "name": document.name, "bytes": len(document.content)}
        # Of two equal documents the later is the one that counts.
        by_key.pop(key, None)
        by_key[key] = row | dict(zip(_IDENTITY, key, strict=True))
        if key not in listed or sha256[:16] in again:
            news.add(key)
    rows = [row for key, row in by_key.items() if key in news or (news and not downloaded)]
    if rows:
        columns = {name: [row[name] for row in rows] for name in rows[0]}
        new = DOCUMENTS.rows(columns | {"first_seen": seen, "downloaded": downloaded})
        transaction.append(DOCUMENTS, {}, new)


def _as_json(options: ReadOptions) -> str:
    given = {field.name: getattr(options, field.name) for field in fields(options) if field.compare}
    given["zone"] = options.zone.code if options.zone else None
    return json.dumps({name: value for name, value in given.items() if value}, sort_keys=True)


def archived(
    warehouse: Warehouse, transaction: Transaction, since: datetime | None = None
) -> Iterator[tuple[datetime, bool, Document, ReadOptions]]:
    """(first seen, downloaded, document, options), oldest first. A load's share one time."""
    zones = known_zones(transaction)
    for row in transaction.read(DOCUMENTS).to_pylist():
        if since and row["first_seen"] < since:
            continue
        options = json.loads(row["options"])
        options["zone"] = find_zone(options["zone"], zones) if "zone" in options else None
        for pairs in ("columns", "where"):
            options[pairs] = tuple(map(tuple, options.get(pairs, ())))
        document = Document(row["name"], warehouse.raw(row["sha256"]), json.loads(row["context"]))
        yield row["first_seen"], row["downloaded"], document, ReadOptions(**options)
