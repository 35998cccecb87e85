"""Bytes to text."""

import codecs
import re

import charset_normalizer

from dayahead.errors import UnreadableError, UsageError
from dayahead.reading.encodings import marked_encoding, wide_encoding, with_line_feeds

_DECLARED = re.compile(rb"""\s*<\?xml[^>]*encoding=["']([\w-]+)""")
_JAPANESE_WORD = re.compile("[\u3040-\u30ff\u4e00-\u9fff]{2}")
_PRIVATE_USE = re.compile("[\ue000-\uf8ff]")
_NON_LATIN_WORD = re.compile(rb"[\x80-\xff]{4}")
_CONTROL = re.compile("[\x00-\x08\x0e-\x19]")
_SAMPLE = 1 << 16


def decode(name: str, content: bytes, encoding: str | None = None) -> str:
    """The text, without its byte-order mark and with every line ending in a line feed."""
    encoding = marked_encoding(content) or encoding or wide_encoding(content) or _narrow(content)
    try:
        text = content.decode(encoding)
    except LookupError:
        raise UsageError(f"Unknown encoding '{encoding}'. Examples: utf-8, cp1252.") from None
    except UnicodeDecodeError as error:
        if error.end >= len(content):
            raise UnreadableError(f"{name} is truncated: it ends inside a character.") from None
        raise UnreadableError(
            f"{name}, byte {error.start}: this is not {encoding} text. "
            "Name the encoding with --encoding."
        ) from None
    if _CONTROL.search(text, 0, _SAMPLE):
        raise UnreadableError(f"{name} is neither text nor a workbook, Parquet or zip file.")
    return with_line_feeds(text)


def _narrow(content: bytes) -> str:
    """Code pages agree on digits and separators, so a wrong choice can only garble a header."""
    if _lenient(content, "utf-8") is not None:
        return "utf-8"
    if (declared := _DECLARED.match(content)) and _lenient(content, declared[1].decode()):
        return declared[1].decode()
    japanese = _lenient(content[:_SAMPLE], "cp932")
    if japanese and _JAPANESE_WORD.search(japanese) and not _PRIVATE_USE.search(japanese):
        return "cp932"
    if _NON_LATIN_WORD.search(content, 0, _SAMPLE):
        best = charset_normalizer.from_bytes(content).best()
        if best is not None:
            return best.encoding
    return "cp1252" if _lenient(content, "cp1252") is not None else "latin-1"


def _lenient(content: bytes, encoding: str) -> str | None:
    """The text, if the bytes are valid but for a last character that may be cut short."""
    try:
        return codecs.getincrementaldecoder(encoding)().decode(content)
    except (UnicodeError, LookupError):
        return None
