"""Keeping the peak of a large load low."""

from collections.abc import Iterator
from contextlib import contextmanager

import pyarrow as pa


def release_freed_memory() -> None:
    """Arrow and the C library each keep what was freed, where the other cannot use it."""
    pa.default_memory_pool().release_unused()
    pa.system_memory_pool().release_unused()


@contextmanager
def one_allocator() -> Iterator[None]:
    """Arrow takes numpy's. Its own is faster, but holds on to 100 MB after a million rows."""
    usual = pa.default_memory_pool()
    pa.set_memory_pool(pa.system_memory_pool())
    try:
        yield
    finally:
        pa.set_memory_pool(usual)
