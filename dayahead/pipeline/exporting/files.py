"""Exporting a zone's curve, and putting the file in place."""

import hashlib
import re
import uuid
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path

from dayahead.errors import DataError, UsageError
from dayahead.markets.zones import find_zone
from dayahead.pipeline.exporting import Format
from dayahead.pipeline.exporting.curve import auction_end, read_curve
from dayahead.pipeline.exporting.formats import WRITERS
from dayahead.store.files import sync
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


def file_name(code: str, format: Format) -> str:
    """A plain code as it is; any other made safe, and told from its likes by a hash."""
    if re.fullmatch(r"[A-Za-z0-9_][A-Za-z0-9_-]*", code):
        return f"{code}.{format}"
    words = re.findall(r"[A-Za-z0-9]+", code)
    return f"{'_'.join(words) or '_'}.{hashlib.sha256(code.encode()).hexdigest()[:8]}.{format}"


def put_in_place(path: Path, content: bytes) -> None:
    """A reader finds the old file or the new one, whole, also after a power cut."""
    target = path.expanduser().resolve()
    draft = target.parent / f".{uuid.uuid4().hex}.new"
    try:
        if target.exists() and not target.is_file():
            raise UsageError(f"Cannot write the curve to {path}: it is not a file.")
        target.parent.mkdir(parents=True, exist_ok=True)
        draft.touch()
        with suppress(FileNotFoundError):
            draft.chmod(target.stat().st_mode | 0o200)
        draft.write_bytes(content)
        sync(draft)
        draft.replace(target)
    except OSError as error:
        raise UsageError(f"Cannot write the curve to {path}: {error.strerror}.") from None
    finally:
        with suppress(OSError):
            draft.unlink()
