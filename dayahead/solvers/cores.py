"""Spreading work over threads. No result may depend on how many there are."""

import os
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import lru_cache
from typing import TypeVar

from threadpoolctl import ThreadpoolController

from dayahead.errors import UsageError

Item = TypeVar("Item")
Result = TypeVar("Result")

_thread = threading.local()


def core_count() -> int:
    """`DAYAHEAD_WORKERS`, or the cores that this process may use."""
    chosen = os.environ.get("DAYAHEAD_WORKERS")
    if chosen:
        if not chosen.isdecimal() or int(chosen) < 1:
            raise UsageError(f"DAYAHEAD_WORKERS must be a number from 1 up, not '{chosen}'.")
        return int(chosen)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """BLAS threads would fight ours, and their number changes the last digits of a sum."""
    # numba's matrix products call SciPy's own BLAS, which must be loaded to be limited.
    import scipy.linalg  # noqa: F401

    with _libraries(len(sys.modules)).limit(limits=1):
        yield


@lru_cache(maxsize=1)
def _libraries(modules: int) -> ThreadpoolController:
    """Looking for them is slow, and only an import can bring another."""
    return ThreadpoolController()


@contextmanager
def on_this_core() -> Iterator[None]:
    """Keep `spread` on the calling thread, because the other cores have work already."""
    before, _thread.is_confined = getattr(_thread, "is_confined", False), True
    try:
        yield
    finally:
        _thread.is_confined = before


def free_cores() -> int:
    return 1 if getattr(_thread, "is_confined", False) else core_count()


def spread(function: Callable[[Item], Result], items: Sequence[Item]) -> list[Result]:
    """`map` on the free cores. It pays only where the function releases the GIL."""
    workers = min(free_cores(), len(items))
    if workers <= 1:
        return [function(item) for item in items]

    def confined(item: Item) -> Result:
        with on_this_core():
            return function(item)

    with ThreadPoolExecutor(workers) as pool:
        return list(pool.map(confined, items))
