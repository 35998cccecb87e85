"""Accepting quarantined values on the user's word."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date, datetime

import numpy as np
import pandas as pd
import pyarrow as pa

from dayahead.errors import UsageError
from dayahead.markets import clock
from dayahead.markets.series import series_kind
from dayahead.markets.zones import Zone, find_zone, match_zone
from dayahead.pipeline.intake.archive import archived, document_id
from dayahead.pipeline.intake.loading import store_values
from dayahead.pipeline.intake.merging import Parsed
from dayahead.pipeline.intake.quarantine import releasable_rows
from dayahead.sources.dispatch import read_document
from dayahead.store.observations import instants, interval_keys, row_keys
from dayahead.store.snapshot import Snapshot
from dayahead.store.tables.data import REVISIONS
from dayahead.store.tables.releases import RELEASES
from dayahead.store.transaction import Transaction
from dayahead.store.warehouse import Warehouse
from dayahead.store.zones import known_zones


@dataclass(frozen=True)
class Released:
    counts: dict[tuple[date, str], int]  # by day and rule
    followed: int  # values of later days that fit, now that these are part of the past
    remaining: int  # the series' values that could still be released


def release(
    warehouse: Warehouse, code: str, series: str, first: date, last: date, *, dry_run: bool = False
) -> Released:
    """Record the decision, and load those values and the later ones in quarantine again."""
    warehouse.require()
    series_kind(series)
    if last < first:
        raise UsageError(f"--start {first} is after --end {last}.")
    with warehouse.rehearse() if dry_run else warehouse.write() as transaction:
        zone = find_zone(code, known_zones(transaction))
        waiting = _waiting(transaction, zone, series)
        days = clock.delivery_days(instants(waiting["start_utc"]), zone.timezone)
        is_reached = days >= np.datetime64(first)
        is_chosen = is_reached & (days <= np.datetime64(last))
        if not is_chosen.any():
            others = f" Such values lie between {days.min()} and {days.max()}." if len(days) else ""
            raise UsageError(
                f"From {first} to {last}, {zone.code} {series} has nothing in quarantine that can "
                f"be released and has not been corrected since.{others}"
            )
        chosen = waiting.filter(is_chosen)
        columns = {name: chosen[name] for name in RELEASES.schema.names if name != "released_at"}
        decision = RELEASES.rows(columns | {"released_at": clock.now()})
        transaction.append(RELEASES, {"zone": zone.code}, decision)
        for load in _loads(warehouse, transaction, zone, waiting.filter(is_reached)):
            store_values(transaction, *load)
        remaining = len(_waiting(transaction, zone, series))
        counts = Counter(zip(days[is_chosen].tolist(), chosen["rule"].to_pylist(), strict=True))
        followed = max(len(waiting) - len(chosen) - remaining, 0)
        return Released(dict(sorted(counts.items())), followed, remaining)


def _waiting(snapshot: Snapshot, zone: Zone, series: str) -> pa.Table:
    """The rows that can be released, less those whose interval has had a value since."""
    rows = releasable_rows(snapshot, zone.code, series)
    columns = ["start_utc", "minutes", "first_seen"]
    stored = snapshot.read(REVISIONS, columns, zone=zone.code, series=series)
    newest = pd.Series(stored["first_seen"].to_numpy()).groupby(row_keys(stored)).max()
    return rows.filter(~(newest.reindex(row_keys(rows)).to_numpy() > rows["first_seen"].to_numpy()))


def _loads(
    warehouse: Warehouse, transaction: Transaction, zone: Zone, rows: pa.Table
) -> Iterator[tuple[list[Parsed], datetime, bool]]:
    """The loads that brought these rows, oldest first, read again and cut down to them."""
    zones, series = known_zones(transaction), rows["series"][0].as_py()
    origins = rows.select(["first_seen", "document"]).to_pandas().assign(key=row_keys(rows))
    wanted = set(origins["document"])
    listings = [row for row in archived(warehouse, transaction) if document_id(row[2]) in wanted]
    for seen, of_load in origins.groupby("first_seen"):
        parsed, downloaded = [], False
        for name, own in of_load.groupby("document"):
            mine = [row for row in listings if document_id(row[2]) == name and row[0] <= seen]
            # One file may have been read in several ways, each for another series.
            for _, was_downloaded, document, options in reversed(mine):
                reading = read_document(document, options, zones)
                batches = tuple(
                    replace(batch, rejected=()).take(
                        np.isin(interval_keys(batch.start_utc, batch.minutes), own["key"])
                    )
                    for batch in reading.batches
                    if batch.series == series and match_zone(batch.zone, {zone.code: zone})
                )
                if any(map(len, batches)):
                    parsed.append(Parsed(document, options, replace(reading, batches=batches)))
                    downloaded = was_downloaded
                    break
        yield parsed, pd.Timestamp(str(seen)).to_pydatetime(), downloaded
