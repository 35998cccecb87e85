"""EPEX SPOT has no free API. Its licensed files are imported, or left in a drop folder."""

from dayahead.errors import UnreadableError
from dayahead.reading.documents import Document, Reading, ReadOptions
from dayahead.reading.files import File
from dayahead.sources.common.parsing import opening
from dayahead.sources.publisher import Publisher
from dayahead.sources.publishers.epex import auctions, indices, intraday_table
from dayahead.sources.publishers.epex.areas import SOURCE

_LAYOUTS = (
    (auctions.MARK, auctions.read),
    (indices.MARK, indices.read),
    (intraday_table.MARK, intraday_table.read),
)


class Epex(Publisher):
    name = SOURCE
    title = "EPEX SPOT"

    def recognises(self, document: Document) -> bool:
        text = opening(document)
        is_table = not text.lstrip().startswith(("{", "["))
        return is_table and any(mark.search(text) for mark, _ in _LAYOUTS)

    def read(self, document: Document, options: ReadOptions) -> Reading:
        text = opening(document)
        for mark, read in _LAYOUTS:
            if mark.search(text):
                return read(File(document, options))
        raise UnreadableError(f"{document.name} is none of EPEX SPOT's auction or index files.")


PUBLISHER = Epex()
