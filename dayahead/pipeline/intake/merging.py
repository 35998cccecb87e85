"""One load's documents as one batch for each source and series, in the series' unit."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pyarrow as pa

from dayahead.errors import DataError
from dayahead.markets.batch import Batch, Rejected
from dayahead.markets.series import series_kind
from dayahead.markets.zones import UNKNOWN_UNIT, Zone, find_zone
from dayahead.pipeline.intake.archive import document_id
from dayahead.reading.documents import Document, Reading, ReadOptions
from dayahead.store.observations import (
    interval_keys,
    stored_unit,
)
from dayahead.store.snapshot import Snapshot


@dataclass(frozen=True)
class Parsed:
    document: Document
    options: ReadOptions
    reading: Reading


@dataclass(frozen=True, eq=False)
class Merged:
    """One source's batches of one series, as one. Of two documents, the later one counts."""

    batch: Batch
    documents: pa.Array
    rejected: list[tuple[Rejected, str]]
    overruled: int


def merge_all(
    snapshot: Snapshot, parsed: Sequence[Parsed], zones: Mapping[str, Zone]
) -> list[Merged]:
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


def _merge(group: Sequence[tuple[Batch, str]], zone: str, unit: str) -> Merged:
    batches = [batch for batch, _ in group]
    whole = replace(Batch.joined(batches), zone=zone, unit=unit)
    part = np.repeat(np.arange(len(group)), [len(batch) for batch in batches])
    kept, overruled = np.arange(len(whole)), 0
    if len(group) > 1:
        rows = pd.DataFrame({"part": part, "value": whole.value})
        keys = [interval_keys(whole.start_utc, whole.minutes)]
        keys += [] if whole.issued is None else [whole.issued.astype(np.int64)]
        latest = rows.groupby(keys).transform("last")
        kept = np.flatnonzero(latest["part"] == part)
        overruled = int(((latest["part"] != part) & (latest["value"] != whole.value)).sum())
    documents = pa.array([document for _, document in group])
    documents = pa.DictionaryArray.from_arrays(part[kept].astype(np.int32), documents)
    rejected = [(row, document) for batch, document in group for row in batch.rejected]
    return Merged(whole.take(kept), documents, rejected, overruled)
