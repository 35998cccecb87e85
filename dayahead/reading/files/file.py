"""A document that is decoded once, however many recognisers look at it."""

import json
import re
from functools import cached_property
from typing import Any, Literal
from xml.etree.ElementTree import Element

from python_calamine import CalamineWorkbook

from dayahead.errors import UnreadableError, unknown
from dayahead.memory import release_freed_memory
from dayahead.reading.documents import Document, ReadOptions
from dayahead.reading.files import binary, markup
from dayahead.reading.files.delimited import read_delimited
from dayahead.reading.files.grid import Grid
from dayahead.reading.files.records import read_records
from dayahead.reading.files.text import decode
from dayahead.reading.files.unpacking import is_workbook

Kind = Literal["workbook", "parquet", "html", "xml", "json", "delimited"]

_HTML = re.compile(r"<(!doctype\s+html|html|head|body|table|meta|title|h1)[\s>]", re.IGNORECASE)
_JSON = re.compile(r"\{|\[\s*[\[\]{\"\d]")
_OPENING = 2000


class File:
    """`xml`, `json` and `grid` are None for another kind of file, and refuse a broken one."""

    def __init__(self, document: Document, options: ReadOptions | None = None) -> None:
        self.document = document
        self.name = document.name
        self.options = options or ReadOptions()
        self._sheets: dict[str, Grid] = {}

    @cached_property
    def kind(self) -> Kind:
        content = self.document.content
        if content.startswith(b"PAR1"):
            return "parquet"
        if is_workbook(content):
            return "workbook"
        opening = self.text.lstrip()[:_OPENING]
        if not opening:
            raise UnreadableError(f"{self.name} is empty.")
        if re.match("<[?!A-Za-z]", opening):
            return "html" if _HTML.search(opening) else "xml"
        return "json" if _JSON.match(opening) else "delimited"

    @cached_property
    def text(self) -> str:
        return decode(self.name, self.document.content, self.options.encoding)

    @cached_property
    def xml(self) -> Element | None:
        """The root, with no namespace in any tag."""
        return markup.read_xml(self.name, self.text) if self.kind == "xml" else None

    @cached_property
    def json(self) -> Any:
        if self.kind != "json":
            return None
        try:
            return json.loads(self.text)
        except (ValueError, RecursionError) as error:
            raise UnreadableError(
                f"{self.name} is truncated or is not valid JSON: {error}."
            ) from None

    @cached_property
    def grid(self) -> Grid | None:
        """The table. Of a workbook: the sheet that the user named, else the first with cells."""
        match self.kind:
            case "delimited":
                grid = read_delimited(self.name, self.text)
                del self.text  # it is decoded again if it is asked for
                release_freed_memory()
                return grid
            case "html":
                return markup.read_html_table(self.name, self.text)
            case "parquet":
                return binary.read_parquet(self.name, self.document.content)
            case "workbook" if self.options.sheet is not None:
                return self.sheet(self.options.sheet)
            case "workbook":
                return next(filter(len, map(self.sheet, self.sheet_names)), None)
        return None

    @cached_property
    def records(self) -> Grid | None:
        """A JSON array of flat objects as a table, with the keys for its header."""
        return read_records(self.name, self.json)

    @property
    def sheet_names(self) -> list[str]:
        return self._workbook.sheet_names if self.kind == "workbook" else []

    def sheet(self, name: str) -> Grid:
        """Names match without regard to case or outer spaces."""
        wanted = name.strip().casefold()
        found = next((one for one in self.sheet_names if one.strip().casefold() == wanted), None)
        if found is None:
            raise unknown(f"sheet of {self.name}:", name, self.sheet_names)
        if found not in self._sheets:
            origin = f"{self.name}, sheet {found!r}" if len(self.sheet_names) > 1 else self.name
            self._sheets[found] = binary.read_sheet(origin, self._workbook, found)
        return self._sheets[found]

    @cached_property
    def _workbook(self) -> CalamineWorkbook:
        return binary.open_workbook(self.name, self.document.content)
