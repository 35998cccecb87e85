"""Users' files into the warehouse: all of them in one commit, or none."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from dayahead.errors import UnreadableError, UsageError, unknown
from dayahead.markets import clock
from dayahead.markets.holidays import check_country
from dayahead.markets.series import series_kind
from dayahead.markets.zones import Zone, find_zone, match_zone, new_zone
from dayahead.pipeline.intake.loading import Loaded, load
from dayahead.pipeline.intake.merging import Parsed
from dayahead.reading.documents import Reading, ReadOptions
from dayahead.reading.files import documents_at
from dayahead.reading.plain.assigning import ISSUED, TIME_ROLES, key
from dayahead.reading.plain.hour_files import with_hours_from_names
from dayahead.reading.plain.units import check_unit
from dayahead.sources.dispatch import read_document
from dayahead.store.warehouse import Warehouse
from dayahead.store.zones import known_zones


@dataclass(frozen=True)
class Imported:
    readings: list[Reading]
    loaded: list[Loaded]
    new_zone: Zone | None


def import_files(
    warehouse: Warehouse,
    paths: Sequence[Path],
    options: ReadOptions,
    *,
    zone: str | None = None,
    country: str | None = None,
    dry_run: bool = False,
) -> Imported:
    """`zone` is a code. If it is not known, it is created from `options.timezone` and `country`."""
    zones = known_zones(warehouse.snapshot())
    options = _checked(options)
    options = replace(options, zone=_zone(zone, options.timezone, country, zones))
    documents = with_hours_from_names([each for path in paths for each in documents_at(path)])
    readings = [read_document(document, options, zones) for document in documents]
    _check_columns_found(options, readings)
    if doubts := [doubt for reading in readings for doubt in reading.doubts]:
        raise UsageError(doubts[0])
    if not any(len(batch) or batch.rejected for each in readings for batch in each.batches):
        names = ", ".join(map(str, paths))
        raise UnreadableError(
            f"{names}: no values to import. {' '.join(readings[0].notes)}".strip()
        )
    parsed = [Parsed(one, options, read) for one, read in zip(documents, readings, strict=True)]
    loaded = load(warehouse, parsed, dry_run=dry_run)
    is_new = options.zone is not None and options.zone.code not in zones
    return Imported(readings, loaded, options.zone if is_new else None)


def parse_column(text: str) -> tuple[str, str]:
    """HEADER=SERIES. A header may hold an equals sign, but a series cannot."""
    header, equals, series = text.rpartition("=")
    if not equals:
        raise UsageError(f"--column takes HEADER=SERIES, as in --column Spot=price, not {text!r}.")
    return header.strip(), series.strip()


def _checked(options: ReadOptions) -> ReadOptions:
    columns = tuple((header, _series(series)) for header, series in options.columns)
    named: dict[str, str] = {}
    for header, series in columns:
        if named.setdefault(key(header), series) != series:
            raise UsageError(f"--column makes {header!r} both {named[key(header)]} and {series}.")
    return replace(
        options,
        columns=columns,
        timezone=options.timezone and clock.check_timezone(options.timezone),
        unit=options.unit and check_unit(options.unit),
    )


def _series(name: str) -> str:
    # The rest of a family's name, as in x_Temperature or flow_from_FR, is the user's to spell.
    name = name if name.startswith(("x_", "flow_from_")) else name.lower()
    if name not in (*TIME_ROLES, ISSUED):
        series_kind(name)
    return name


def _zone(
    code: str | None, timezone: str | None, country: str | None, zones: Mapping[str, Zone]
) -> Zone | None:
    if code is None:
        if country:
            raise UsageError("--country is for a new zone, which --zone must name.")
        return None
    if timezone and match_zone(code, zones) is None:
        return new_zone(code, timezone, country)
    zone = find_zone(code, zones)
    if country and check_country(country) != zone.country:
        raise UsageError(
            f"Zone {zone.code} exists already, with the holidays of {zone.country or 'no country'}."
            " Leave out --country, or set the country in the warehouse's zones.toml."
        )
    return zone


def _check_columns_found(options: ReadOptions, readings: Sequence[Reading]) -> None:
    """A --column need not fit every file, but one that fits none is a slip."""
    names = [name for reading in readings for name in reading.columns]
    keys = set(map(key, names))
    # A publisher's parser lists no columns, and shows by its series that it found one.
    published = {batch.series for each in readings if not each.columns for batch in each.batches}
    where = readings[0].name if len(readings) == 1 else "these files"
    for header, series in options.columns:
        if key(header) not in keys and series not in published:
            raise unknown(f"column of {where}:", header, names)
