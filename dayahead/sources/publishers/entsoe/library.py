"""The monthly tables of ENTSO-E's File Library: plain ones, but for what they leave unsaid."""

import re
from collections.abc import Mapping
from dataclasses import replace

from dayahead.markets.zones import Zone
from dayahead.reading.documents import Document, Reading, ReadOptions
from dayahead.reading.files import Column, File
from dayahead.reading.plain import read_table
from dayahead.reading.plain.assigning import key, places_named
from dayahead.reading.plain.keys import rows_where
from dayahead.reading.plain.layout import find_table
from dayahead.sources.common.parsing import opening
from dayahead.sources.publishers.entsoe.areas import zone_named
from dayahead.sources.publishers.entsoe.auctions import by_auction

_HEADER = re.compile(r"DateTime.*ResolutionCode\W+AreaCode.*AreaTypeCode", re.IGNORECASE)
# The same area also comes as a country and a control area, and with its intraday auctions.
_USUAL_ROWS = {"AreaTypeCode": "BZN", "ContractType": "Day-ahead"}


def is_library_table(document: Document) -> bool:
    return bool(_HEADER.search(opening(document)))


def read_library_table(
    file: File, zones: Mapping[str, Zone], aliases: Mapping[str, str]
) -> Reading:
    """Each auction of a zone is read by itself."""
    table = find_table(file)
    columns = {column.header: column for column in table.body.columns}
    options = _completed(file.options, file.name, columns)
    body = rows_where(table, options.where).body
    readings, batches, notes = [], [], list[str]()
    for sequence in _sequences(options, {column.header: column for column in body.columns}):
        where = options.where
        if sequence is not None:
            where = (*(one for one in where if key(one[0]) != "sequence"), ("Sequence", sequence))
        file.options = replace(options, where=where)
        readings.append(read_table(file, zones, aliases))
        number = int(sequence) if sequence and sequence.isdecimal() else None
        notes += [note for note in readings[-1].notes if not note.startswith("--where")]
        for batch in readings[-1].batches:
            is_auction = batch.series == "price" and zone_named(batch.zone)
            batches += by_auction(batch, number, notes) if is_auction else [batch]
    return replace(
        readings[0],
        format="ENTSO-E File Library table",
        batches=tuple(batches),
        notes=tuple(dict.fromkeys(notes)),
        doubts=tuple(doubt for reading in readings for doubt in reading.doubts),
    )


def _completed(options: ReadOptions, name: str, columns: dict[str, Column]) -> ReadOptions:
    def are_named(pairs: tuple[tuple[str, str], ...]) -> set[str]:
        places = (at for header, _ in pairs for at in places_named([*columns.values()], header))
        return {[*columns][at] for at in places}

    picked, stated = are_named(options.where), are_named(options.columns)
    where = [
        (header, value)
        for header, usual in _USUAL_ROWS.items()
        if header in columns and header not in picked
        for value in columns[header].text.unique()
        if usual.casefold() in value.casefold()
    ]
    series = {} if "ContractType" in picked else {"Price[Currency/MWh]": "price"}
    # The load and its forecast have the same header.
    if "forecast" in name.casefold():
        series |= dict.fromkeys(("TotalLoadValue", "TotalLoad[MW]"), "load_forecast")
    given = set(dict(options.columns).values())
    added = [
        (header, one)
        for header, one in series.items()
        if header in columns and header not in stated and one not in given
    ]
    return replace(
        options, timezone="UTC", where=(*options.where, *where), columns=(*options.columns, *added)
    )


def _sequences(options: ReadOptions, columns: dict[str, Column]) -> list[str | None]:
    """Those in which a wanted zone has rows. None stands for all rows."""
    if not {"Sequence", "AreaCode"} <= columns.keys():
        return [None]
    areas = columns["AreaCode"].text
    zones = {code: zone for code in areas.unique() if (zone := zone_named(code))}
    wanted = [code for code in zones if not options.zone or zones[code] == options.zone.code]
    return [*columns["Sequence"].text[areas.isin(wanted)].unique()] or [None]
