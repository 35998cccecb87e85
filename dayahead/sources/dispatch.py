"""Any document to batches: by its publisher's parser, or else as a plain table."""

from collections.abc import Mapping
from dataclasses import replace

from dayahead.errors import UsageError
from dayahead.markets.zones import Zone, builtin_zones
from dayahead.reading.documents import Document, Reading, ReadOptions
from dayahead.reading.files import File
from dayahead.reading.plain import read_table
from dayahead.sources.admission import admitted
from dayahead.sources.publishers.entsoe.areas import areas
from dayahead.sources.publishers.entsoe.library import is_library_table, read_library_table
from dayahead.sources.publishers.open_meteo import PUBLISHER as OPEN_METEO
from dayahead.sources.registry import recognise


def read_document(
    document: Document, options: ReadOptions, zones: Mapping[str, Zone] | None = None
) -> Reading:
    """`zones` are those that a plain table may name in its rows; by default the built-in ones."""
    options = replace(options, zones=zones)
    publisher = recognise(document)
    # Weather whose columns the user names is to be stored as series of their own.
    if publisher is None or (publisher is OPEN_METEO and options.columns):
        aliases = {name: zone for zone, area in areas().items() for name in (area.eic, area.label)}
        read = read_library_table if is_library_table(document) else read_table
        return read(File(document, options), zones or builtin_zones(), aliases)
    reading = publisher.read(document, options)
    if options.where and not reading.columns:
        raise UsageError(
            f"--where picks rows of plain tables, and {document.name} is a file of "
            f"{publisher.title}. --zone picks one of its zones."
        )
    return admitted(reading, document)
