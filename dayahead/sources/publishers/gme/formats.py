"""GME's XML, workbooks and API replies, each brought into the form of a table."""

import base64
import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any
from xml.etree.ElementTree import Element

from dayahead.errors import UnreadableError
from dayahead.markets.batch import Batch
from dayahead.reading.documents import Document, Reading, ReadOptions
from dayahead.reading.files import File, Grid, unpack
from dayahead.reading.files.unpacking import is_workbook
from dayahead.sources.common import area_tables as tables
from dayahead.sources.common.parsing import opening
from dayahead.sources.publishers.gme import prices
from dayahead.sources.publishers.gme.api import folded

_MARKS = re.compile(
    r'<NewDataSet|"(contentResponse|resultRequest)"'
    r"|^(?=.*\bflow_?date\b)(?=.*\bzone\b)"
    r"|^(?=.*\bdata ?/ ?date\b)(?=.*\bora\b)(?=.*\b(pun|nord)\b)",
    re.IGNORECASE | re.DOTALL,
)
_PRICE_SHEET = re.compile(r"\s*prezzi\W*prices\s*", re.IGNORECASE)
_PRICE_ELEMENT = re.compile(r"Prezzi(15|30|60)?")
_NO_DATA = re.compile(r"\bno (data|result|record)|data not|nessun|dati non|non .* dati", re.I)


def recognises(document: Document) -> bool:
    if _MARKS.search(opening(document)):
        return True
    try:
        return is_workbook(document.content) and _price_sheet(File(document)) is not None
    except UnreadableError:
        return False


def read(document: Document, options: ReadOptions) -> Reading:
    file = File(document, options)
    is_download = "source" in document.context
    if file.kind == "json":
        format, found = "GME API reply", list(_json_tables(file))
    elif is_download:
        page = "an HTML page" if file.kind == "html" else "not JSON"
        raise UnreadableError(f"{file.name} is {page}, where a JSON reply was expected.")
    elif file.xml is not None:
        format, found = "GME XML", list(_xml_tables(file.name, file.xml))
    else:
        format, found = "GME table", [_table(file)]
    batches: list[Batch] = []
    notes = tables.clock_notes(prices.TIMEZONE, options)
    for table in found:
        batches += prices.read_table(table, options, "," if file.kind == "xml" else ".", notes)
    batches = prices.finest(batches, notes)
    if is_download:
        # Days before a zone existed are no fault of the reply.
        batches = [one for one in batches if not options.zone or one.zone == options.zone.code]
    return tables.reading_of(file, format, batches, notes)


def _price_sheet(file: File) -> str | None:
    return next(filter(_PRICE_SHEET.fullmatch, file.sheet_names), None)


def _table(file: File) -> Grid:
    sheet = None if file.options.sheet else _price_sheet(file)
    table = tables.table_below(file.sheet(sheet) if sheet else file.grid, file.name, _is_header)
    # The workbooks' sheets of volumes have the same zones across the top, but no national price.
    is_priced = tables.find_column(table, "Price") or "IT-PUN" in map(prices.zone_of, table.headers)
    if not (sheet or is_priced or file.options.columns):
        raise UnreadableError(f"{table.origin} has no column Price or PUN, so it holds no prices.")
    return table


def _is_header(row: list[str]) -> bool:
    return not set(map(tables.letters, prices.DAY)).isdisjoint(map(tables.letters, row))


def _xml_tables(name: str, root: Element) -> Iterator[Grid]:
    """The elements' name decides, since hourly and quarter-hourly files are named alike."""
    tags = [tag for tag in dict.fromkeys(child.tag for child in root) if tag != "schema"]
    if not tags or not all(map(_PRICE_ELEMENT.fullmatch, tags)):
        held = ", ".join(tags)[:200] or "no rows"
        raise UnreadableError(f"{name} holds {held}, and not GME's Prezzi or Prezzi15 elements.")
    for tag in tags:
        usual = {"Granularity": f"PT{tag.removeprefix('Prezzi')}"} if tag != "Prezzi" else {}
        rows = [usual | {cell.tag: cell.text or "" for cell in row} for row in root.iterfind(tag)]
        yield tables.table_of_records(f"{name}, {tag} elements", rows, typed=False)


def _json_tables(file: File) -> Iterator[Grid]:
    """A reply holds its rows zipped and in base64. People also save the rows alone."""
    if isinstance(file.json, list):
        yield from _rows_table(file.name, file.json)
        return
    fields = folded(file.json)
    if not fields.keys() & {"contentresponse", "resultrequest"}:
        raise UnreadableError(f"{file.name} has an unknown shape: it has no ContentResponse.")
    content, reason = fields.get("contentresponse"), str(fields.get("resultrequest") or "")
    if not content:
        if reason and not _NO_DATA.search(reason):
            raise UnreadableError(f"{file.name}: GME refused the request: {reason!r:.200}.")
        return
    try:
        packed = base64.b64decode("".join(content.split()), validate=True)
    except (AttributeError, ValueError):
        raise UnreadableError(f"{file.name}: ContentResponse is truncated or not base64.") from None
    for member in unpack(replace(file.document, content=packed)):
        yield from _rows_table(member.name, File(member).json)


def _rows_table(name: str, rows: Any) -> Iterator[Grid]:
    if not isinstance(rows, list) or not all(isinstance(row, dict) and row for row in rows):
        raise UnreadableError(f"{name} has an unknown shape: it is not a list of rows.")
    records = [{key: _text(cell) for key, cell in folded(row).items()} for row in rows]
    if records:
        yield tables.table_of_records(name, records, typed=False)


def _text(cell: Any) -> str:
    return "" if cell is None else str(cell)
