"""Lazy, cached compilation of plain Python functions that also run uncompiled."""

import gc
import importlib
import threading
import time
from collections.abc import Callable
from functools import cached_property
from pathlib import Path
from typing import Any, TypeVar

import numba
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.typing.templates import infer_global

from simulate.engine.compiler.cache import cache_folder
from simulate.engine.compiler.routine import Address
from simulate.sources import note_import

Function = TypeVar("Function", bound=Callable[..., Any])

DISABLED = bool(numba.config.DISABLE_JIT)  # then every kernel runs as plain Python
_compiling = threading.RLock()
_waits: list[float] = []


def working_time() -> float:
    """A clock that stands still while kernels are compiled."""
    return time.monotonic() - sum(_waits)


class _LinkedOnly(JITCodeLibrary):
    """Is neither optimised nor turned into machine code by itself, since each kernel that links it does both."""

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class _HelperCompiler(Compiler):
    def define_pipelines(self) -> Any:
        self.state.library = _LinkedOnly(self.state.targetctx.codegen(), self.state.func_id.func_qualname)
        self.state.flags.no_compile = True
        return super().define_pipelines()

    def compile_extra(self, func: Any) -> Any:
        # Numba finds code by a built-in function.
        result, key = (super().compile_extra(func), object().__sizeof__)
        result.target_context.insert_user_function(key, result.fndesc, [result.library])
        return result._replace(entry_point=key)


def _callable_from_kernels(function: Function, inlined: bool) -> Function:
    note_import(Path(function.__code__.co_filename))
    if DISABLED:
        return function
    # One dispatcher for all callers: `register_jitable` would compile it again for each caller's flags.
    wrappers = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "pipeline_class": _HelperCompiler}
    compiled = numba.njit(error_model="numpy", _nrt=False, forceinline=inlined, **wrappers)(function)
    vars(function)["dispatcher"] = compiled  # its type refers to it only weakly
    infer_global(function, numba.typeof(compiled))
    return function


def jitable(function: Function) -> Function:
    """Let kernels call `function`, which allocates nothing, inlined. From Python it stays plain Python."""
    return _callable_from_kernels(function, inlined=True)


def subroutine(function: Function) -> Function:
    """Like `jitable`, for a function that is too long to be inlined at each call."""
    return _callable_from_kernels(function, inlined=False)


def view(function: Function) -> Function:
    """Like `jitable`, for a function that returns parts of arrays: Numba allows that only once it is inlined."""
    # What Numba's inliner looks for.
    vars(function).update(py_func=function, targetoptions={"inline": "always"})
    return subroutine(function)


class Kernel:
    """A function with a fixed signature, so that other kernels can take it as an argument."""

    def __init__(self, source: Callable[..., Any], signature: Any, allocates: bool) -> None:
        self.source = source
        self._signature = signature
        self._allocates = allocates

    @property
    def compiles(self) -> bool:
        return True

    @property
    def cached(self) -> bool:
        folder = cache_folder(Path(self.source.__code__.co_filename))
        return folder is not None and any(folder.glob(f"*/*.{self.source.__name__}-*.nbc"))

    @cached_property
    def compiled(self) -> Any:
        if DISABLED:
            return self.source
        folder = cache_folder(Path(self.source.__code__.co_filename))
        with _compiling:
            shared_folder, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder or "")
            try:
                return self._compile(self.source, cache=folder is not None)
            finally:
                numba.config.CACHE_DIR = shared_folder

    def _compile(self, source: Callable[..., Any], cache: bool) -> Any:
        # Without the runtime there is no atomic reference counting in the inner loops.
        options = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": self._allocates}
        collecting, started = gc.isenabled(), time.monotonic()
        gc.disable()  # which would walk the compiler's many objects again and again
        try:
            return numba.njit(self._signature, cache=cache, **options)(source)
        finally:
            _waits.append(time.monotonic() - started)
            if collecting:
                gc.enable()

    @cached_property
    def address(self) -> Address:
        return Address(self.compiled)

    def __reduce__(self) -> Any:
        return find_kernel, (self.source.__module__, self.source.__name__)


def find_kernel(module: str, name: str) -> Kernel:
    return getattr(importlib.import_module(module), name)


def kernel(signature: Any, allocates: bool = False) -> Callable[[Callable[..., Any]], Kernel]:
    def decorate(source: Callable[..., Any]) -> Kernel:
        note_import(Path(source.__code__.co_filename))
        return Kernel(source, signature, allocates)

    return decorate
