"""Users' files into the warehouse: all of them in one commit, or none."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from dayahead.errors import DataError, UnreadableError, UsageError, unknown
from dayahead.markets import clock
from dayahead.markets.batch import packed
from dayahead.markets.holidays import check_country
from dayahead.markets.money import currency_of
from dayahead.markets.series import series_kind
from dayahead.markets.zones import UNKNOWN_UNIT, Zone, find_zone, match_zone, new_zone
from dayahead.memory import one_allocator, release_freed_memory
from dayahead.pipeline.intake.loading import Loaded, load
from dayahead.pipeline.intake.losses import heavy_loss, may_be_misread, misreading
from dayahead.pipeline.intake.merging import Parsed
from dayahead.reading.documents import Document, Reading, ReadOptions
from dayahead.reading.files import documents_at
from dayahead.reading.plain.assigning import ISSUED, TIME_ROLES, key, listed
from dayahead.reading.plain.times.hour_files import with_hours_from_names
from dayahead.reading.plain.units import check_unit, is_power_unit
from dayahead.sources.dispatch import read_document
from dayahead.sources.publishers.open_meteo.files import weather_in
from dayahead.store.warehouse import Warehouse
from dayahead.store.zones import known_zones


@dataclass(frozen=True)
class Imported:
    readings: list[Reading]
    loaded: list[Loaded]
    new_zone: Zone | None
    loss: str | None = None

    def check(self) -> None:
        """For after the account: what is in quarantine may yet be wanted, so it was kept."""
        if self.loss:
            raise DataError(self.loss)


@one_allocator()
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
    readings = [_read(document, options, zones) for document in documents]
    _check_columns_found(options, readings)
    _check_power_unit_used(options, readings)
    if doubts := [doubt for reading in readings for doubt in reading.doubts]:
        raise UsageError(doubts[0])
    batches = [batch for reading in readings for batch in reading.batches]
    names = listed(map(str, paths))
    has_weather = any(map(weather_in, readings))
    if not has_weather and not any(len(batch) or batch.rejected for batch in batches):
        raise UnreadableError(
            f"{names}: no values to import. {' '.join(readings[0].notes)}".strip()
        )
    parsed = [Parsed(one, options, read) for one, read in zip(documents, readings, strict=True)]
    is_new = options.zone is not None and options.zone.code not in zones
    zones |= {options.zone.code: options.zone} if options.zone else {}
    if may_be_misread(batches, zones) and (
        cause := misreading(batches, load(warehouse, parsed, dry_run=True))
    ):
        raise DataError(f"{names}: {cause} Nothing was stored.")
    loaded = load(warehouse, parsed, dry_run=dry_run)
    readings = [_with_units_told(reading, loaded, zones) for reading in readings]
    loss = (cause := heavy_loss(loaded)) and f"{names}: {cause}"
    return Imported(readings, loaded, options.zone if is_new else None, loss)


def _read(document: Document, options: ReadOptions, zones: Mapping[str, Zone]) -> Reading:
    """In little room, since all files are held until the one commit."""
    reading = read_document(document, options, zones)
    reading = replace(reading, batches=tuple(packed(reading.batches)))
    release_freed_memory()
    return reading


def parse_column(text: str) -> tuple[str, str]:
    """HEADER=SERIES. A header may hold an equals sign, but a series cannot."""
    header, equals, series = text.rpartition("=")
    if not equals:
        raise UsageError(f"--column takes HEADER=SERIES, as in --column Spot=price, not {text!r}.")
    return header.strip(), series.strip()


def parse_where(text: str) -> tuple[str, str]:
    """HEADER=VALUE. The value may hold an equals sign, as a ticker does."""
    header, equals, value = text.partition("=")
    if not equals:
        raise UsageError(f"--where takes HEADER=VALUE, as in --where Hub=North, not {text!r}.")
    return header.strip(), value.strip()


def _checked(options: ReadOptions) -> ReadOptions:
    columns = tuple((header, _series(series)) for header, series in options.columns)
    named: dict[str, str] = {}
    for header, series in columns:
        if named.setdefault(key(header), series) != series:
            raise UsageError(f"--column makes {header!r} both {named[key(header)]} and {series}.")
    if options.unit and is_power_unit(options.unit):
        options = replace(options, unit=None, power_unit=options.unit)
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


def _check_power_unit_used(options: ReadOptions, readings: Sequence[Reading]) -> None:
    plain = (batch for reading in readings if reading.columns for batch in reading.batches)
    if options.power_unit and not any(batch.unit == "MW" for batch in plain):
        check_unit(options.power_unit)


def _with_units_told(
    reading: Reading, loaded: Sequence[Loaded], zones: Mapping[str, Zone]
) -> Reading:
    units = {(each.zone, each.series): each.unit for each in loaded if each.days}
    notes = list(reading.notes)
    for batch in filter(len, reading.batches):
        unit = units.get((batch.zone, batch.series), UNKNOWN_UNIT)
        if unit == UNKNOWN_UNIT or any("see --unit" in note for note in notes):
            continue
        country = zones[batch.zone].country
        if batch.unit is None:
            notes.append(
                f"No unit is named, so {batch.series} is taken as {unit}; --unit says otherwise."
            )
        elif batch.unit != unit and currency_of(batch.unit, country) == currency_of(unit, country):
            notes.append(f"{batch.series} is converted from {batch.unit} to {unit}.")
    return replace(reading, notes=tuple(dict.fromkeys(notes)))
