"""How kernels are compiled."""

import hashlib
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])

# Sums may be reordered and fused, which vectorises them; NaN and infinity keep their meaning.
# A callee is always inlined. Otherwise each caller holds its own optimised copy, the process picks
# one by load order, and a freshly compiled run differs from a cached one in the last digits.
_OPTIONS = {
    "nogil": True,
    "fastmath": {"reassoc", "contract", "nsz"},
    "forceinline": True,
    "error_model": "numpy",
}


def kernel(function: Function) -> Function:
    """Compile with numba on first use, free of the GIL, and cache the result on disk."""
    function.__qualname__ += _cache_tag(function)
    try:
        return cast(Function, numba.njit(cache=True, **_OPTIONS)(function))
    except RuntimeError:
        # Neither the installation nor the user's cache folder can be written to.
        return cast(Function, numba.njit(**_OPTIONS)(function))


def _cache_tag(function: Callable[..., Any]) -> str:
    """numba checks only a function's own file for changes, yet caches its callees within it.

    The cache is named after the function, so a tag from the callees' files and from this one
    keeps it fresh.
    """
    callees = (getattr(value, "py_func", None) for value in function.__globals__.values())
    imported = [
        callee
        for callee in callees
        if inspect.isfunction(callee) and callee.__module__ != function.__module__
    ]
    digest = hashlib.sha256(Path(__file__).read_bytes())
    for callee in imported:
        digest.update(callee.__qualname__.encode() + Path(inspect.getfile(callee)).read_bytes())
    return f"_{digest.hexdigest()[:8]}"
