"""Folders, zips and gzip files to documents, within size limits. Nothing is written to disk."""

import gzip
import zlib
from collections.abc import Iterator
from io import BytesIO
from pathlib import Path, PurePath, PurePosixPath
from zipfile import BadZipFile, ZipFile

from dayahead.errors import UnreadableError
from dayahead.reading.documents import Document

MEGABYTE = 1 << 20
MAX_FILE_BYTES = 256 * MEGABYTE
MAX_UNPACKED_BYTES = 1024 * MEGABYTE
MAX_MEMBERS = 20_000
MAX_DEPTH = 3

_ZIP = (b"PK\x03\x04", b"PK\x05\x06")
_GZIP = b"\x1f\x8b"
_LEGACY_WORKBOOK = b"\xd0\xcf\x11\xe0"
_WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "META-INF/manifest.xml"}
# What operating systems and spreadsheets leave behind, and the papers that come with data.
_LITTER = (".", "~$", "__macosx", "thumbs.db", "desktop.ini", "readme", "license", "licence")
_PAPERS = (".md", ".pdf", ".doc", ".docx", ".png", ".jpg", ".xsd")
_DAMAGE = (BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError)


def documents_at(path: Path) -> Iterator[Document]:
    """The file, or the files in the folder and below it in order of name, all unpacked."""
    if not path.is_dir():
        yield from unpack(_read(path))
        return
    found = [one for one in path.rglob("*") if _is_data(one.relative_to(path)) and one.is_file()]
    if not found:
        raise UnreadableError(f"The folder {path} holds no data files.")
    for file in sorted(found):
        yield from unpack(_read(file))


def unpack(document: Document) -> Iterator[Document]:
    """The members of an archive, each with its context; any other document as it is."""
    return _Unpacker(document.name).members(document, depth=0)


def is_workbook(content: bytes) -> bool:
    if not content.startswith(_ZIP):
        return content.startswith(_LEGACY_WORKBOOK)
    try:
        return not _WORKBOOK_PARTS.isdisjoint(ZipFile(BytesIO(content)).namelist())
    except _DAMAGE:
        return False


def _is_data(path: PurePath) -> bool:
    is_litter = any(part != ".." and part.lower().startswith(_LITTER) for part in path.parts)
    return not is_litter and path.suffix.lower() not in _PAPERS


def _read(path: Path) -> Document:
    # A name that is not valid Unicode could be neither printed nor stored.
    name = str(path).encode(errors="replace").decode()
    try:
        _check_size(name, path.stat().st_size)
        with path.open("rb") as file:
            content = file.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise UnreadableError(f"Cannot read {name}: {error.strerror}.") from None
    _check_size(name, len(content))
    return Document(name, content)


def _check_size(name: str, size: int) -> None:
    if size > MAX_FILE_BYTES:
        limit = MAX_FILE_BYTES // MEGABYTE
        raise UnreadableError(f"{name} is larger than the limit of {limit} MB for one file.")


class _Unpacker:
    """Counts what one archive unpacks to, with the archives inside it."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.size = 0
        self.count = 0

    def members(self, document: Document, depth: int) -> Iterator[Document]:
        if not document.content.startswith((*_ZIP, _GZIP)):
            yield document
            return
        if depth > MAX_DEPTH:
            raise UnreadableError(f"{self.name} nests archives past the limit of {MAX_DEPTH}.")
        try:
            if document.content.startswith(_GZIP):
                yield from self._gzip(document, depth)
            else:
                yield from self._zip(document, depth)
        except _DAMAGE as error:
            raise UnreadableError(
                f"{document.name} is a truncated, damaged or locked archive or workbook: {error}."
            ) from None

    def _gzip(self, document: Document, depth: int) -> Iterator[Document]:
        with gzip.open(BytesIO(document.content)) as file:
            content = file.read(MAX_FILE_BYTES + 1)
        self._admit(document.name, len(content))
        yield from self.members(Document(document.name, content, document.context), depth + 1)

    def _zip(self, document: Document, depth: int) -> Iterator[Document]:
        archive = ZipFile(BytesIO(document.content))
        entries = [entry for entry in archive.infolist() if not entry.is_dir()]
        for entry in entries:
            self._admit(f"{document.name}/{entry.filename}", entry.file_size)
        if is_workbook(document.content):
            yield document
            return
        entries = [entry for entry in entries if _is_data(PurePosixPath(entry.filename))]
        if not entries:
            raise UnreadableError(f"The archive {document.name} holds no data files.")
        for entry in sorted(entries, key=lambda entry: entry.filename):
            with archive.open(entry) as file:
                # Never more than was admitted, whatever the member really unpacks to.
                content = file.read(entry.file_size + 1)
            member = Document(f"{document.name}/{entry.filename}", content, document.context)
            yield from self.members(member, depth + 1)

    def _admit(self, name: str, size: int) -> None:
        _check_size(name, size)
        self.size += size
        self.count += 1
        if self.size > MAX_UNPACKED_BYTES or self.count > MAX_MEMBERS:
            raise UnreadableError(
                f"{self.name} unpacks to more than the limit of "
                f"{MAX_UNPACKED_BYTES // MEGABYTE} MB or {MAX_MEMBERS:,} files."
            )
