"""The zones that a warehouse knows: the built-in ones, its own, and the user's overrides."""

import pyarrow as pa
import pyarrow.compute as pc

from dayahead.errors import UsageError
from dayahead.markets.zones import Zone, apply_overrides, builtin_zones, match_zone, new_zone
from dayahead.reading.encodings import read_settings
from dayahead.store.snapshot import Snapshot
from dayahead.store.tables.data import ZONES
from dayahead.store.transaction import Transaction

OVERRIDES = "zones.toml"


def known_zones(snapshot: Snapshot) -> dict[str, Zone]:
    zones = dict(builtin_zones())
    for row in snapshot.read(ZONES).to_pylist():
        if row["custom"]:
            zones[row["zone"]] = new_zone(row["zone"], row["timezone"], row["country"], row["name"])
    path = snapshot.root / OVERRIDES
    if not path.exists():
        return zones
    return apply_overrides(zones, read_settings(path), str(path))


def remember_zone(transaction: Transaction, zone: Zone) -> None:
    """List the zone in the `zones` table. A zone's clock can never change."""
    known = match_zone(zone.code, known_zones(transaction))
    if known and (known.code, known.timezone) != (zone.code, zone.timezone):
        raise UsageError(f"Zone {known.code} exists already, on the clock of {known.timezone}.")
    row = {"zone": zone.code, "name": zone.name, "timezone": zone.timezone, "country": zone.country}

    def with_zone(old: pa.Table) -> pa.Table:
        if pc.any(pc.equal(old["zone"], zone.code)).as_py():
            return old
        is_custom = zone.code not in builtin_zones()
        return pa.concat_tables([old, ZONES.rows(row | {"custom": is_custom})])

    transaction.rewrite(ZONES, {}, None, with_zone)
