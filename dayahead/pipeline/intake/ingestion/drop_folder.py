"""The folder into which a user's own transfer puts EPEX SPOT's licensed files."""

from pathlib import Path

from dayahead.errors import DataError, UnreadableError, UsageError
from dayahead.markets.zones import Zone, builtin_zones
from dayahead.pipeline.intake.archive import document_id
from dayahead.pipeline.intake.ingestion.memory import Memory
from dayahead.pipeline.intake.ingestion.report import Report
from dayahead.pipeline.intake.loading import load
from dayahead.pipeline.intake.merging import Parsed
from dayahead.reading.documents import ReadOptions
from dayahead.sources.admission import admitted, stamped
from dayahead.sources.publishers.epex.folder import dropped
from dayahead.sources.registry import find_publisher
from dayahead.store.warehouse import Warehouse

DROP_SOURCE = "epex"


def read_drop_folder(
    warehouse: Warehouse, zone: Zone, folder: Path, memory: Memory, report: Report
) -> None:
    """Each version of a file is loaded once. Loading it again could undo a later correction."""
    publisher = find_publisher(DROP_SOURCE)
    options = ReadOptions(zones={**builtin_zones(), zone.code: zone})
    for found in dropped(folder):
        if isinstance(found, UnreadableError):
            report.notes.append(f"Passed over in the drop folder: {found}")
            continue
        digest = document_id(found)
        if digest in memory.dropped_files:
            continue
        document = stamped(found, zone)
        try:
            if not publisher.recognises(document):
                raise UnreadableError(f"{document.name} is not an EPEX file.")
            reading = admitted(publisher.read(document, options), document)
            if any(batch.zone == zone.code for batch in reading.batches):
                report.add(load(warehouse, [Parsed(document, options, reading)]))
                report.notes += reading.notes
        except (UnreadableError, DataError, UsageError) as error:
            report.notes.append(f"Passed over in the drop folder: {error}")
        else:
            memory.dropped_files.add(digest)
