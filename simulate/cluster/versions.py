"""The modules outside `simulate` that a worker imports for itself, and whether they are those of the client."""

import importlib
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any

from simulate.engine.compiler.jit import Kernel
from simulate.errors import InputError
from simulate.packing import home_of
from simulate.sources import code_digest, in_library, python_source

_first_read: dict[tuple[str, int], bytes] = {}


def _functions(space: Iterable[Any], depth: int = 1) -> Iterator[Any]:
    for one in space:
        one = one.source if isinstance(one, Kernel) else python_source(one)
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
    own = (one for one in _functions(list(vars(module).values())) if home_of(one) == module.__name__)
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
            names += sorted(set(map(home_of, _functions(list(vars(module).values())))) - set(names))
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
