"""One load's documents as one batch for each source and series, in the series' unit."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import pandas as pd
import pyarrow as pa

from dayahead.markets.batch import Batch, Rejected
from dayahead.markets.series import series_kind
from dayahead.markets.zones import Zone, find_zone
from dayahead.pipeline.intake.archive import document_id
from dayahead.pipeline.intake.currencies import Part, in_one_unit
from dayahead.reading.documents import Document, Reading, ReadOptions
from dayahead.store.observations import interval_keys
from dayahead.store.transaction import Transaction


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
    transaction: Transaction, parsed: Sequence[Parsed], zones: Mapping[str, Zone]
) -> list[Merged]:
    """Where a zone's currency has changed, this takes the old one's values out of the series."""
    by_series: dict[tuple[str, str], list[Part]] = {}
    for each in parsed:
        document = document_id(each.document)
        for batch in each.reading.batches:
            series_kind(batch.series)
            if len(batch) or batch.rejected:
                part = Part(batch, document, each.document.name, "source" in each.document.context)
                key = (find_zone(batch.zone, zones).code, batch.series)
                by_series.setdefault(key, []).append(part)
    merged = []
    for (zone, series), parts in by_series.items():
        by_source: dict[str, list[Part]] = {}
        for part in in_one_unit(transaction, zones[zone], series, parts):
            by_source.setdefault(part.batch.source, []).append(part)
        merged += [_merge(group, zone) for group in by_source.values()]
    return merged


def _merge(group: Sequence[Part], zone: str) -> Merged:
    batches = [each.batch for each in group]
    whole = replace(Batch.joined(batches) if batches[1:] else batches[0], zone=zone)
    numbers = np.arange(len(group), dtype=np.min_scalar_type(-len(group)))
    part = np.repeat(numbers, [len(batch) for batch in batches])
    overruled = 0
    if _may_overlap(batches):
        rows = pd.DataFrame({"part": part, "value": whole.value})
        keys = [interval_keys(whole.start_utc, whole.minutes)]
        keys += [] if whole.issued is None else [whole.issued.astype(np.int64)]
        latest = rows.groupby(keys).transform("last")
        kept = np.asarray(latest["part"] == part)
        overruled = int(((latest["part"] != part) & (latest["value"] != whole.value)).sum())
        whole, part = whole.take(kept), part[kept]
    documents = pa.array([each.document for each in group])
    documents = pa.DictionaryArray.from_arrays(part, documents)
    rejected = [(row, each.document) for each in group for row in each.batch.rejected]
    return Merged(whole, documents, rejected, overruled)


def _may_overlap(batches: Sequence[Batch]) -> bool:
    """Files of different years, which most are, need not be compared row by row."""
    starts = (batch.start_utc.view(np.int64) for batch in batches if len(batch))
    spans = sorted((each.min(), each.max()) for each in starts)
    return any(later[0] <= earlier[1] for earlier, later in pairwise(spans))
