"""XML, and tables in HTML."""

from html.parser import HTMLParser
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException, ElementTree

from dayahead.errors import UnreadableError
from dayahead.reading.files.grid import Grid, grid_of_rows

_WIDEST_SPAN = 1000


def read_xml(name: str, text: str) -> Element:
    """The root. Tags lose their namespaces, which carry version numbers that come and go."""
    try:
        root: Element = ElementTree.fromstring(text.lstrip())
    except DefusedXmlException:
        raise UnreadableError(f"{name} declares XML entities, which are refused.") from None
    except ParseError as error:
        raise UnreadableError(f"{name} is truncated or is not valid XML: {error}.") from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    return root


def read_html_table(name: str, text: str) -> Grid:
    """The rows of all tables of a page. Some publishers serve such pages as .xls files."""
    page = _Page()
    page.feed(text)
    page.close()
    if page.open_tables > 0:
        raise UnreadableError(f"{name} is truncated: its HTML table is never closed.")
    if sum(len(row) > 1 for row in page.rows) < 2:
        title = " ".join(page.title.split())[:80]
        titled = f" titled {title!r}" if title else ""
        raise UnreadableError(f"{name} is an HTML page{titled}, with no table of data.")
    return grid_of_rows(name, [(page.lines, page.rows)])


class _Page(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.rows: list[list[str]] = []
        self.lines: list[int] = []
        self.title = ""
        self.open_tables = 0
        self._inside = ""
        self._cell = 0

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag == "table":
            self.open_tables += 1
        elif tag == "tr":
            self.rows.append([])
            self.lines.append(self.getpos()[0])
            self._inside = ""
        elif tag in ("td", "th") and self.rows:
            span = dict(attrs).get("colspan") or ""
            self._inside, self._cell = "cell", len(self.rows[-1])
            self.rows[-1] += [""] * (min(int(span) or 1, _WIDEST_SPAN) if span.isdecimal() else 1)
        elif tag == "title":
            self._inside = "title"
        elif tag == "br":
            self.handle_data(" ")

    def handle_endtag(self, tag: str) -> None:
        if tag == "table":
            self.open_tables -= 1
        if tag in ("td", "th", "tr", "table", "title"):
            self._inside = ""

    def handle_data(self, data: str) -> None:
        if self._inside == "cell":
            self.rows[-1][self._cell] += data
        elif self._inside == "title":
            self.title += data
