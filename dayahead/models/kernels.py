"""Which kernels a model calls, so that they can be compiled before it runs."""

import inspect
from collections.abc import Iterable, Iterator
from types import CodeType, ModuleType
from typing import Any

from dayahead.models.base import Model
from dayahead.solvers.compiling import Kernel
from dayahead.solvers.precompiling import load_or_compile


def load_kernels(models: Iterable[Model | type[Model]]) -> int:
    """Have these models' kernels in this process, and say how many were not in the cache.

    Those are compiled on all cores. It starts no thread, and leaves no process behind.
    """
    return load_or_compile(kernels_of(models))


def kernels_of(models: Iterable[Model | type[Model]]) -> list[Kernel]:
    """Those that the models' code names, directly or through other code; the largest first."""
    classes = [model if isinstance(model, type) else type(model) for model in models]
    kernels = [each for each in _reached(classes) if isinstance(each, Kernel) and each.signatures]
    return sorted(kernels, key=lambda each: (-_size(each), each.module, each.name))


def _size(kernel: Kernel) -> int:
    """With all that it calls, in bytes of bytecode."""
    callees = [each for each in _named(kernel.py_func) if isinstance(each, Kernel)]
    return len(kernel.py_func.__code__.co_code) + sum(map(_size, callees))


def _reached(starts: list[Any]) -> Iterable[Any]:
    seen, waiting = dict[int, Any](), list(starts)
    while waiting:
        if id(value := waiting.pop()) not in seen:
            seen[id(value)] = value
            waiting += _parts(value)
    return seen.values()


def _parts(value: Any) -> Iterable[Any]:
    if isinstance(value, dict | tuple):
        return value.values() if isinstance(value, dict) else value
    if isinstance(value, classmethod | staticmethod):
        return [value.__func__]
    if isinstance(value, property):
        return [value.fget]
    if inspect.isclass(value):
        return [*value.__bases__, *vars(value).values()] if _is_ours(value) else []
    if isinstance(value, Kernel) or not callable(value):
        return []
    function = inspect.unwrap(getattr(value, "func", value))
    return _named(function) if inspect.isfunction(function) and _is_ours(function) else []


def _is_ours(value: Any) -> bool:
    """A user's model may build on ours."""
    is_model = inspect.isclass(value) and issubclass(value, Model)
    return is_model or str(value.__module__).startswith("dayahead.")


def _named(function: Any) -> list[Any]:
    names = list(_names(function.__code__))
    values = [function.__globals__.get(name) for name in names]
    modules = [vars(each) for each in values if isinstance(each, ModuleType)]
    ours = [each for each in modules if each["__name__"].startswith("dayahead.")]
    return values + [module.get(name) for module in ours for name in names]


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)
