"""Lazy, cached compilation of plain Python functions that also run uncompiled."""

import hashlib
import os
import threading
from collections.abc import Callable
from functools import cache, cached_property
from pathlib import Path
from typing import Any, TypeVar

import numba
from numba.core.typing.templates import infer_global

Function = TypeVar("Function", bound=Callable[..., Any])

_compiling = threading.RLock()


def _callable_from_kernels(function: Function, inlined: bool) -> Function:
    # One dispatcher for all callers: `register_jitable` would compile it again for each caller's flags.
    wrappers = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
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
    vars(function).update(
        py_func=function, targetoptions={"inline": "always"}
    )  # what Numba's inliner looks for
    return subroutine(function)


class Kernel:
    """A function with a fixed signature, so that other kernels can take it as an argument."""

    def __init__(self, source: Callable[..., Any], signature: Any, allocates: bool) -> None:
        self.source = source
        self._signature = signature
        self._allocates = allocates

    def select(self, compiled: bool) -> Any:
        return self.compiled if compiled else self.source

    @cached_property
    def compiled(self) -> Any:
        with _compiling:
            shared_folder, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(_cache_folder())
            try:
                return numba.njit(
                    self._signature,
                    nogil=True,
                    cache=Path(self.source.__code__.co_filename).is_file(),
                    error_model="numpy",
                    # Without the runtime there is no atomic reference counting in the inner loops.
                    _nrt=self._allocates,
                )(self.source)
            finally:
                numba.config.CACHE_DIR = shared_folder


def kernel(signature: Any, allocates: bool = False) -> Callable[[Callable[..., Any]], Kernel]:
    return lambda source: Kernel(source, signature, allocates)


@cache
def _cache_folder() -> Path:
    """One folder for each state of the package: Numba does not notice a changed callee in another file."""
    digest = hashlib.sha256()
    for path in sorted(Path(__file__).parents[1].rglob("*.py")):
        digest.update(path.read_bytes())
    root = os.environ.get("NUMBA_CACHE_DIR") or os.environ.get("XDG_CACHE_HOME") or "~/.cache"
    return Path(os.path.expanduser(root), "hitbound", digest.hexdigest()[:16])
