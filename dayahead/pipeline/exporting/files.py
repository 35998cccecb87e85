"""Exporting a zone's curve, and putting the file in place."""

from dataclasses import dataclass
from datetime import date, timedelta

from dayahead.errors import DataError, UsageError
from dayahead.markets.zones import find_zone
from dayahead.pipeline.exporting import Format
from dayahead.pipeline.exporting.curve import auction_end, read_curve
from dayahead.pipeline.exporting.formats import WRITERS
from dayahead.store.read_only import Commit
from dayahead.store.warehouse import Warehouse
from dayahead.store.zones import known_zones


@dataclass(frozen=True)
class Shape:
    format: Format = "csv"
    hourly: bool = False
    unit: str | None = None
    timezone: str | None = None


def export(
    warehouse: Warehouse,
    code: str,
    shape: Shape,
    first: date | None = None,
    last: date | None = None,
    *,
    days_back: int | None = None,
) -> bytes:
    """`days_back` begins it so long before today, or before the last price if that is earlier."""
    if first and last and last < first:
        raise UsageError(f"The end, {last}, is before the start, {first}.")
    warehouse.require()
    commit = Commit.of(warehouse.snapshot())
    zone = find_zone(code, known_zones(commit))
    with commit.by_zone().get(zone.code, commit).connect() as connection:
        if not (end := auction_end(connection, zone)):
            raise DataError(f"{zone.code} has no prices. `dayahead ingest` or `import` loads them.")
        if days_back is not None:
            first = min(zone.today(), end[0]) - timedelta(days=days_back)
        curve = read_curve(connection, zone, end[1], first, last)
    if curve.rows.empty:
        raise DataError(f"{zone.code} has nothing on those days. Its prices end on {end[0]}.")
    curve = curve.in_steps(60) if shape.hourly else curve
    return WRITERS[shape.format](curve.in_unit(shape.unit).table(shape.timezone))
