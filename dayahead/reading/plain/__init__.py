"""Tables of no known publisher, as people save them."""

from dayahead.reading.plain.reader import read_table

__all__ = ["read_table"]
