"""The encodings that a file shows beyond doubt, and settings files, which may have no other."""

import codecs
from pathlib import Path

from dayahead.errors import UsageError

# UTF-32 comes first, since its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_SAMPLE = 1 << 16


def read_settings(path: Path) -> str:
    """A code page is refused, since a wrong guess would change a name or a folder."""
    try:
        content = path.read_bytes()
    except OSError as error:
        raise UsageError(f"{path} cannot be read: {error.strerror}.") from None
    encoding = marked_encoding(content) or wide_encoding(content) or "utf-8"
    try:
        return with_line_feeds(content.decode(encoding))
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise UsageError(
            f"{path}, line {line}: this is not {encoding.upper()} text. "
            "Save the file in the encoding UTF-8."
        ) from None


def with_line_feeds(text: str) -> str:
    """And without a byte-order mark."""
    # DOS programs end a file with Ctrl-Z, and a doubled conversion leaves CR CR LF.
    text = text.lstrip("\ufeff").rstrip("\x1a")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def marked_encoding(content: bytes) -> str | None:
    return next((encoding for mark, encoding in _MARKS if content.startswith(mark)), None)


def wide_encoding(content: bytes) -> str | None:
    """UTF-16 and UTF-32 without a mark show by where the zero bytes of ASCII characters fall."""
    sample = content[:_SAMPLE]
    zeros = tuple(sample[offset::4].count(0) * 8 > len(sample) for offset in range(4))
    layouts: dict[tuple[bool, ...], str] = {
        (False, True, False, True): "utf-16-le",
        (True, False, True, False): "utf-16-be",
        (False, True, True, True): "utf-32-le",
        (True, True, True, False): "utf-32-be",
    }
    return layouts.get(zeros)
