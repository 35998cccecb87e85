"""Compiling kernels ahead of their use, on all cores.

numba compiles one function at a time in a process. So several processes walk the same list, and
each takes the kernels whose lock it gets. The others then find those in the cache.
"""

import gc
import os
import subprocess
import sys
from collections.abc import Sequence
from contextlib import AbstractContextManager, ExitStack, nullcontext, suppress
from importlib import import_module
from typing import Any

from filelock import FileLock

from dayahead.solvers.compiling import Kernel
from dayahead.solvers.cores import free_cores

# More would spend longer on starting than they save.
_MOST_PROCESSES = 4
# Seconds, after which a process that holds a lock is taken to hang.
_PATIENCE = 60


def load_or_compile(kernels: Sequence[Kernel]) -> int:
    """Into this process, and say how many had to be compiled. The slowest should come first."""
    missing = [each for each in kernels if not each.load()]
    shareable = [f"{each.module}:{each.name}" for each in missing if each.cache_folder]
    with ExitStack() as others:
        for _ in range(min(free_cores(), len(shareable), _MOST_PROCESSES) - 1):
            # Whatever stops another process, this one compiles what is left.
            with suppress(OSError):
                process = others.enter_context(_start(shareable))
                others.callback(process.kill)
        _compile_unclaimed(missing)
        for each in missing:
            with _claim(each, _PATIENCE) or nullcontext():
                each.compile()
    return len(missing)


def _start(names: Sequence[str]) -> subprocess.Popen[bytes]:
    return subprocess.Popen(
        [sys.executable, "-P", "-m", __name__, *names],
        env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path), "OPENBLAS_NUM_THREADS": "1"},
        stdin=subprocess.DEVNULL,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
    )


def _claim(kernel: Kernel, patience: float) -> AbstractContextManager[Any] | None:
    """None if another process is still compiling it after so many seconds."""
    if kernel.cache_folder is None:
        return nullcontext()
    try:
        lock = FileLock(kernel.cache_folder / f"{kernel.module}.{kernel.name}.lock")
        return lock.acquire(timeout=patience)
    except TimeoutError:
        return None
    except OSError:
        return nullcontext()


def _compile_unclaimed(kernels: Sequence[Kernel]) -> None:
    for each in kernels:
        if claim := _claim(each, patience=0):
            with claim:
                each.compile()


if __name__ == "__main__":
    gc.set_threshold(50_000)
    places = (name.split(":") for name in sys.argv[1:])
    _compile_unclaimed([getattr(import_module(module), name) for module, name in places])
