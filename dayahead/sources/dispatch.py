"""Any document to batches: by its publisher's parser, or else as a plain table."""

from collections.abc import Mapping

from dayahead.markets.zones import Zone, builtin_zones
from dayahead.reading.documents import Document, Reading, ReadOptions
from dayahead.reading.files import File
from dayahead.reading.plain import read_table
from dayahead.sources.admission import admitted
from dayahead.sources.registry import recognise


def read_document(
    document: Document, options: ReadOptions, zones: Mapping[str, Zone] | None = None
) -> Reading:
    """`zones` are those that a plain table may name in its rows; by default the built-in ones."""
    publisher = recognise(document)
    if publisher is None:
        return read_table(File(document, options), zones or builtin_zones())
    return admitted(publisher.read(document, options), document)
