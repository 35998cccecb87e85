"""The one place that decodes input: bytes to text, tables, numbers and instants."""

from dayahead.sources.files.dates import Moments, parse_moments
from dayahead.sources.files.file import File
from dayahead.sources.files.grid import Column, Grid
from dayahead.sources.files.numbers import detect_decimal, parse_numbers, values_at
from dayahead.sources.files.unpacking import documents_at, unpack
from dayahead.sources.files.wallclock import to_utc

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
