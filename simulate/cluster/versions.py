"""The modules outside `simulate` that a worker imports for itself, and whether they are those of the client."""

import importlib
import io
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any

import cloudpickle

from simulate.engine.compiler.jit import Kernel
from simulate.errors import InputError
from simulate.parameters import Parameters
from simulate.sources import code_digest, in_library

_first_read: dict[tuple[str, int], bytes] = {}


class _NotingPickler(cloudpickle.Pickler):
    """Notes the modules of all that it sends by name and not by value."""

    def __init__(self, file: io.BytesIO) -> None:
        super().__init__(file)
        self.modules: set[str] = set()

    def reducer_override(self, one: Any) -> Any:
        if isinstance(one, type) and issubclass(one, Parameters) and one.__pydantic_complete__:
            one.__pydantic_parent_namespace__ = (
                None  # all that stood beside its definition, which it no longer needs
            )
        reduced = super().reducer_override(one)
        if isinstance(one, Kernel):
            self.modules.add(one.source.__module__)
        elif reduced is NotImplemented and isinstance(one, FunctionType | type | ModuleType):
            self.modules.add(_home(one))
        return reduced


def pack(one: Any) -> tuple[bytes, set[str]]:
    pickler = _NotingPickler(file := io.BytesIO())
    pickler.dump(one)
    return file.getvalue(), pickler.modules


def _home(one: Any) -> str:
    return one.__name__ if isinstance(one, ModuleType) else str(getattr(one, "__module__", ""))


def _functions(space: Iterable[Any], depth: int = 1) -> Iterator[Any]:
    for one in space:
        one = (
            one.source
            if isinstance(one, Kernel)
            else one
            if isinstance(one, ModuleType)
            else getattr(one, "py_func", one)
        )
        if isinstance(one, FunctionType | type | ModuleType):
            yield one
        if isinstance(one, type) and depth:
            yield from _functions(vars(one).values(), depth - 1)


def _digest(module: ModuleType) -> str:
    """Of its file when it was first met, and of its code in memory, which an edit on disk does not change."""
    key = module.__name__, id(module.__spec__)  # a reload makes a new spec
    if key not in _first_read:
        file = Path(str(module.__file__))
        _first_read[key] = file.read_bytes().replace(b"\r\n", b"\n") if file.is_file() else b""
    own = (one for one in _functions(list(vars(module).values())) if _home(one) == module.__name__)
    return code_digest(_first_read[key], [one.__code__ for one in own if isinstance(one, FunctionType)])


def digests(roots: Iterable[str]) -> dict[str, str]:
    """For these modules and those that they use, apart from installed libraries."""
    found, names = {}, sorted(roots)
    for name in names:  # grows as it is read
        file = getattr(module := sys.modules.get(name), "__file__", None)
        if (
            module
            and file
            and name != "__main__"
            and (name.startswith("verify.judging.audit.") or not in_library(file))
        ):
            found[name] = _digest(module)
            names += sorted(set(map(_home, _functions(list(vars(module).values())))) - set(names))
    return found


def check(expected: dict[str, str]) -> None:
    for name, digest in expected.items():
        try:
            module = importlib.import_module(name)
        except ImportError as error:
            raise InputError(f"a worker cannot import {name}: {error}; install it on every machine") from None
        if _digest(module) != digest:
            raise InputError(
                f"a worker has another version of {name}; install the same one everywhere, and restart the workers"
            )
