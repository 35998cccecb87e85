"""The one place that decodes input: bytes to text, tables, numbers and instants."""

from dayahead.reading.files.dates import Moments, parse_moments
from dayahead.reading.files.file import File
from dayahead.reading.files.grid import Column, Grid
from dayahead.reading.files.numbers import detect_decimal, parse_numbers, values_at
from dayahead.reading.files.unpacking import documents_at, unpack
from dayahead.reading.files.wallclock import to_utc

__all__ = [
    "Column",
    "File",
    "Grid",
    "Moments",
    "detect_decimal",
    "documents_at",
    "parse_moments",
    "parse_numbers",
    "to_utc",
    "unpack",
    "values_at",
]
