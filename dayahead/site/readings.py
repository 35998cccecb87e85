"""The warehouse as it stands at each request. Only a zone whose files changed is read again."""

import logging
import math
import threading
import time
from collections import defaultdict
from collections.abc import Hashable
from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import cached_property
from pathlib import Path

import duckdb

from dayahead.errors import UsageError, WarehouseError
from dayahead.markets.zones import Zone, match_zone
from dayahead.site.outlook import SCORED_DAYS, Outlook, read_outlook
from dayahead.store.manifest import MANIFEST
from dayahead.store.migrations import FORMAT_FILE
from dayahead.store.read_only import Commit, ReadOnlyWarehouse
from dayahead.store.tables import all_tables
from dayahead.store.tables.curve import SCHEDULED_MODELS
from dayahead.store.tables.data import PRICES
from dayahead.store.tables.results import FORECASTS, QUANTILES, RECALIBRATIONS
from dayahead.store.zones import OVERRIDES, known_zones

_CURVE_TABLES = (PRICES, RECALIBRATIONS, FORECASTS, QUANTILES, SCHEDULED_MODELS)
_RETRY_SECONDS = 60
logger = logging.getLogger("dayahead")


@dataclass(frozen=True, eq=False)
class Stored:
    """One zone at one commit. No file is ever changed, so equal names mean equal rows."""

    zone: Zone
    files: Commit

    @cached_property
    def curve_version(self) -> Hashable:
        names = (name for table in _CURVE_TABLES for name in self.files.files(table))
        return hash((repr(self.zone), *names))

    @cached_property
    def version(self) -> Hashable:
        names = (name for table in all_tables() for name in self.files.files(table))
        return hash((repr(self.zone), *names))


@dataclass(frozen=True)
class State:
    stamp: Hashable
    known: dict[str, Zone]
    stored: dict[str, Stored]

    def find(self, code: str) -> Stored | None:
        zone = self.known.get(code) or match_zone(code, self.known)
        return self.stored.get(zone.code) if zone else None


@dataclass(frozen=True)
class _Kept:
    version: Hashable
    outlook: Outlook | None
    basis: Hashable = None
    until: float = math.inf  # only a failure runs out, since a file may be restored


class Readings:
    def __init__(self, warehouse: ReadOnlyWarehouse) -> None:
        self.warehouse = warehouse
        self._state = State(None, {}, {})
        self._outlooks: dict[str, _Kept] = {}
        self._lock = threading.Lock()
        self._zone_locks: dict[str, threading.Lock] = defaultdict(threading.Lock)

    def state(self) -> State:
        # Taken before the files are read, so a commit in between costs only a second reading.
        stamp = [_stamp(self.warehouse.root / name) for name in (MANIFEST, OVERRIDES, FORMAT_FILE)]
        with self._lock:
            if self._state.stamp != tuple(stamp):
                commit = self.warehouse.snapshot()
                known, parts = _zones_of(commit), commit.by_zone()
                stored = {code: Stored(known[code], parts[code]) for code in parts if code in known}
                self._state = State(tuple(stamp), known, dict(sorted(stored.items())))
            return self._state

    def outlook(self, stored: Stored) -> Outlook | None:
        code = stored.zone.code
        with self._lock:
            lock = self._zone_locks[code]
        with lock:
            kept = self._outlooks.get(code)
            if not kept or kept.version != stored.curve_version or time.monotonic() > kept.until:
                kept = self._outlooks[code] = _read(stored, kept)
        if kept.until < math.inf:
            raise WarehouseError(f"The files of {code} could not be read.")
        return kept.outlook


def _read(stored: Stored, kept: _Kept | None) -> _Kept:
    try:
        if kept and kept.outlook and kept.basis == _basis(stored, kept.outlook):
            return replace(kept, version=stored.curve_version)
        outlook = read_outlook(stored.files, stored.zone)
        return _Kept(stored.curve_version, outlook, outlook and _basis(stored, outlook))
    except (duckdb.Error, WarehouseError) as error:
        logger.error("The site cannot read %s: %s", stored.zone.code, error)
        return _Kept(stored.curve_version, None, until=time.monotonic() + _RETRY_SECONDS)


def _basis(stored: Stored, outlook: Outlook) -> Hashable:
    """Forecasts change only with their fits, so a backfill of earlier days leaves this as it is."""
    days = outlook.last_price_day - timedelta(days=SCORED_DAYS), date.max
    fits = stored.files.read(RECALIBRATIONS, ["first_day", "run_id", "written_at"], days)
    names = (*stored.files.files(PRICES), *stored.files.files(SCHEDULED_MODELS))
    return repr(stored.zone), names, frozenset(zip(*fits.to_pydict().values(), strict=True))


def _zones_of(commit: Commit) -> dict[str, Zone]:
    try:
        return known_zones(commit)
    except UsageError as error:
        # A mistake in zones.toml is not the visitor's.
        raise WarehouseError(str(error)) from None


def _stamp(path: Path) -> Hashable:
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_ino, status.st_mtime_ns, status.st_size
