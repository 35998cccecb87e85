"""Undoing a wrong import: the warehouse becomes what it would be without those values.

The series is put back to before they came, and the later loads are replayed. So what they replaced
returns, and so does what was quarantined only because of them. No forecast is touched.
"""

from dataclasses import asdict
from datetime import date, datetime
from pathlib import PurePath

import pyarrow.compute as pc

from dayahead.errors import DataError, UsageError, unknown
from dayahead.markets import clock
from dayahead.markets.zones import Zone, find_zone
from dayahead.pipeline.analysis.volatility import refresh_volatility
from dayahead.pipeline.intake.cleaning import refresh_prices
from dayahead.pipeline.intake.loading import forget_values
from dayahead.pipeline.intake.reparsing import Reparsed, SeriesKey, replay
from dayahead.pipeline.intake.withdrawals import Withdrawal
from dayahead.store.observations import forget_since, instants, stored_series
from dayahead.store.snapshot import Snapshot
from dayahead.store.tables.data import DOCUMENTS, PRICES, QUARANTINE, REVISIONS
from dayahead.store.tables.paths import PATH_SCORES
from dayahead.store.tables.volatility import REALIZED_VOLATILITY
from dayahead.store.tables.weather import WEATHER
from dayahead.store.tables.withdrawals import WITHDRAWALS
from dayahead.store.transaction import Transaction
from dayahead.store.warehouse import Warehouse
from dayahead.store.zones import known_zones

_SHORTEST_PREFIX = 8


def withdraw(
    warehouse: Warehouse,
    document: str | None = None,
    zone: str | None = None,
    series: str | None = None,
    first_day: date | None = None,
    last_day: date | None = None,
    *,
    dry_run: bool = False,
) -> Reparsed:
    """`document` is a name or an identifier in `documents`. One commit."""
    if not document and not (zone and series):
        raise UsageError("Say what to withdraw: --document, or --zone with --series.")
    if first_day and last_day and last_day < first_day:
        raise UsageError(f"The end, {last_day}, is before the start, {first_day}.")
    warehouse.require()
    with warehouse.rehearse() if dry_run else warehouse.write() as transaction:
        before, zones = warehouse.snapshot(), known_zones(transaction)
        code = zone and find_zone(zone, zones).code
        identifier = document and _identifier(before, document)
        withdrawal = Withdrawal(clock.now(), identifier, code, series, first_day, last_day)
        sources = _documents_by_series(before, withdrawal)
        # A document that changed nothing can still come to count, once another is withdrawn.
        if not sources and not (identifier and code is series is first_day is last_day is None):
            raise DataError(
                "No stored value fits these options. `dayahead status` lists the series."
            )
        transaction.append(WITHDRAWALS, {}, WITHDRAWALS.rows(asdict(withdrawal)))
        if identifier and _holds_weather(before, identifier):
            # A place's weather belongs to no one series, so all is stored anew.
            forget_values(transaction)
            return replay(warehouse, before, transaction)
        if not sources:
            return Reparsed(0, [], [])
        since = _first_listed(before, set().union(*sources.values()))
        for key in sources:
            _put_back(transaction, zones[key[0]], key[1], since)
        replayed = replay(warehouse, before, transaction, since, sources)
        for key in sources:
            _renew_what_follows(transaction, zones[key[0]], key[1])
        return replayed


def _identifier(snapshot: Snapshot, text: str) -> str:
    listed = snapshot.read(DOCUMENTS, ["document", "sha256", "name", "first_seen"]).to_pylist()
    found = {
        row["document"]: row["first_seen"]
        for row in listed
        if PurePath(text).name == PurePath(row["name"]).name
        or (len(text) >= _SHORTEST_PREFIX and row["sha256"].startswith(text))
    }
    if not found:
        hint = "The view documents lists them."
        raise unknown("document", text, {row["name"] for row in listed}, hint)
    if len(found) > 1:
        newest = [f"{name} of {seen:%F %T} UTC" for name, seen in list(found.items())[:-6:-1]]
        raise UsageError(
            f"{len(found)} documents are called {text}. Give one's identifier: {', '.join(newest)}."
        )
    return next(iter(found))


def _documents_by_series(snapshot: Snapshot, withdrawal: Withdrawal) -> dict[SeriesKey, set[str]]:
    """Those that the values to be withdrawn came from, whether stored or quarantined."""
    zones = known_zones(snapshot)
    found: dict[SeriesKey, set[str]] = {}
    for table in (REVISIONS, QUARANTINE):
        for key in snapshot.keys(table, **({"zone": withdrawal.zone} if withdrawal.zone else {})):
            rows = snapshot.read(table, ["series", "start_utc", "document"], None, **key)
            rows = rows.filter(withdrawal.covers(instants(rows["start_utc"]), zones[key["zone"]]))
            for row in rows.group_by(["series", "document"]).aggregate([]).to_pylist():
                is_meant = withdrawal.document in (None, row["document"])
                if is_meant and withdrawal.concerns(key["zone"], row["series"]):
                    found.setdefault((key["zone"], row["series"]), set()).add(row["document"])
    return found


def _holds_weather(snapshot: Snapshot, document: str) -> bool:
    return document in snapshot.read(WEATHER, ["document"])["document"].unique().to_pylist()


def _first_listed(snapshot: Snapshot, documents: set[str]) -> datetime:
    listed = snapshot.read(DOCUMENTS, ["document", "first_seen"])
    first: datetime = pc.min(
        listed.filter(pc.field("document").isin(documents))["first_seen"]
    ).as_py()
    return first


def _put_back(transaction: Transaction, zone: Zone, series: str, since: datetime) -> None:
    forget_since(transaction, zone.code, series, since)
    is_kept = (pc.field("series") != series) | (pc.field("first_seen") < since)
    transaction.rewrite(QUARANTINE, {"zone": zone.code}, None, lambda old: old.filter(is_kept))


def _renew_what_follows(transaction: Transaction, zone: Zone, series: str) -> None:
    if series == "price":
        transaction.clear(PRICES, zone=zone.code)
        # The next run scores them again.
        transaction.clear(PATH_SCORES, zone=zone.code)
        if "price" in stored_series(transaction, zone.code):
            refresh_prices(transaction, zone)
    if transaction.keys(REALIZED_VOLATILITY, zone=zone.code, series=series):
        transaction.clear(REALIZED_VOLATILITY, zone=zone.code, series=series)
        refresh_volatility(transaction, zone)
