"""How kernels are compiled.

Left to itself, numba optimises and assembles a function once for each of its wrappers, and again
within every caller. Here a call from Python gets one piece of machine code, into which all that it
calls is inlined before anything is optimised. That takes half the time to compile. It also leaves
no second copy of a callee that a process could pick by load order, so a freshly compiled run and a
cached one agree in every digit. The classes for this extend numba's own, so its version is capped.
"""

import hashlib
import inspect
from collections.abc import Callable, Sequence
from functools import cached_property, update_wrapper
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba import types
from numba.core import codegen, compiler, registry, sigutils, targetconfig
from numba.core.compiler_lock import global_compiler_lock

Function = TypeVar("Function", bound=Callable[..., Any])

# Sums may be reordered and fused, which vectorises them; NaN and infinity keep their meaning.
_OPTIONS = {
    "nogil": True,
    "fastmath": {"reassoc", "contract", "nsz"},
    "forceinline": True,
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
}


def kernel(function: Function) -> Function:
    """A function that other kernels call on their arrays, to which it counts no references."""
    return cast(Function, Kernel(function, makes_arrays=False))


def array_kernel(function: Function) -> Function:
    """A kernel that makes or returns arrays, or calls one that does."""
    return cast(Function, Kernel(function))


def entry(*signatures: Any, makes_arrays: bool = True) -> Callable[[Function], Function]:
    """A kernel that Python calls, with these types of arguments, in numba's notation.

    It is compiled on first use or ahead of it, runs free of the GIL, and is cached on disk.
    """

    def decorate(function: Function) -> Function:
        return cast(Function, Kernel(function, signatures, makes_arrays))

    return decorate


class Kernel:
    def __init__(
        self,
        function: Callable[..., Any],
        signatures: Sequence[Any] = (),
        makes_arrays: bool = True,
    ) -> None:
        update_wrapper(self, function)
        self.py_func, self._declared, self._makes_arrays = function, signatures, makes_arrays
        self.module, self.name = function.__module__, function.__name__
        function.__qualname__ += _cache_tag(function)

    def __call__(self, *arguments: Any, **named: Any) -> Any:
        return self.dispatcher(*arguments, **named)

    @cached_property
    def dispatcher(self) -> Any:
        try:
            return numba.njit(cache=True, pipeline_class=_Whole, **_OPTIONS)(self.py_func)
        except RuntimeError:
            # Neither the installation nor the user's cache folder can be written to.
            return numba.njit(pipeline_class=_Whole, **_OPTIONS)(self.py_func)

    @cached_property
    def _callee(self) -> Any:
        options = {"nopython": True, "no_cpython_wrapper": True, "_nrt": self._makes_arrays}
        return _Callee(self.py_func, targetoptions=options | _OPTIONS, pipeline_class=_Part)

    @property
    def _numba_type_(self) -> Any:
        """What another kernel sees under this one's name."""
        return types.Dispatcher(self._callee)

    @property
    def cache_folder(self) -> Path | None:
        folder = self.dispatcher.stats.cache_path
        return Path(folder) if folder else None

    @property
    def signatures(self) -> list[tuple[Any, ...]]:
        return [tuple(sigutils.normalize_signature(each)[0]) for each in self._declared]

    def load(self) -> bool:
        """From the cache into this process. False if it has yet to be compiled."""
        dispatcher = self.dispatcher
        with global_compiler_lock:
            for signature in self.signatures:
                if signature not in dispatcher.overloads:
                    found = dispatcher._cache.load_overload(signature, dispatcher.targetctx)
                    if found is None:
                        return False
                    dispatcher.add_overload(found)
        return True

    def compile(self) -> None:
        for signature in self.signatures:
            self.dispatcher.compile(signature)


class _Callee(registry.CPUDispatcher):
    def get_call_template(self, arguments: Sequence[Any], named: Any) -> Any:
        """A constant argument would otherwise get a version of its own."""
        if self.targetoptions["_nrt"] and not targetconfig.ConfigStack().top().nrt:
            raise TypeError(f"a caller of {self.__name__} must be an array_kernel")
        return super().get_call_template([types.unliteral(each) for each in arguments], named)

    def add_overload(self, result: Any) -> None:
        """It has no address, so callers find its code by a token."""
        if not self.targetoptions["_nrt"] and _has_array(result.signature.return_type):
            raise TypeError(f"{self.__name__} returns an array, so it must be an array_kernel")
        token = object()
        result.target_context.insert_user_function(token, result.fndesc, [result.library])
        self.overloads[tuple(result.signature.args)] = result._replace(entry_point=token)


def _has_array(kind: Any) -> bool:
    parts = kind.types if isinstance(kind, types.BaseTuple) else [kind]
    return any(isinstance(part, types.Array) for part in parts)


class _PartLibrary(codegen.JITCodeLibrary):
    """Neither optimised nor assembled: it is only ever linked into a caller."""

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class _WholeLibrary(codegen.JITCodeLibrary):
    def _optimize_final_module(self) -> None:
        """What is inlined into Python's wrapper need not be kept beside it."""
        for function in self._final_module.functions:
            if any(b"alwaysinline" in attributes for attributes in function.attributes):
                function.linkage = "external" if function.is_declaration else "internal"
        super()._optimize_final_module()


class _Part(compiler.Compiler):
    def compile_extra(self, function: Callable[..., Any]) -> Any:
        self.state.flags.no_compile = True
        self.state.library = _PartLibrary(self.state.targetctx.codegen(), function.__qualname__)
        return super().compile_extra(function)


class _Whole(compiler.Compiler):
    def compile_extra(self, function: Callable[..., Any]) -> Any:
        self.state.library = _WholeLibrary(self.state.targetctx.codegen(), function.__qualname__)
        self.state.library.enable_object_caching()
        return super().compile_extra(function)


def _cache_tag(function: Callable[..., Any]) -> str:
    """numba checks only a function's own file for changes, yet caches its callees within it.

    The cache is named after the function, so a tag from the callees' files and from this one
    keeps it fresh.
    """
    callees = [
        value.py_func
        for value in function.__globals__.values()
        if isinstance(value, Kernel) and value.module != function.__module__
    ]
    digest = hashlib.sha256(Path(__file__).read_bytes())
    for callee in callees:
        digest.update(callee.__qualname__.encode() + Path(inspect.getfile(callee)).read_bytes())
    return f"_{digest.hexdigest()[:8]}"
