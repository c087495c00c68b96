"""Digests of code, so that neither compiled kernels nor stored runs outlive a change to it."""

import hashlib
import re
import sys
import sysconfig
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

_PACKAGE = Path(__file__).parents[1]
_IMPORT = re.compile(r"^from (simulate[\w.]*) import (\w+)?", re.MULTILINE)
_LIBRARIES = tuple(sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib"))


def digest(*parts: Any) -> str:
    """Of bytes, contiguous arrays and texts."""
    total = hashlib.sha256()
    for part in parts:
        total.update(hashlib.sha256(part.encode() if isinstance(part, str) else part).digest())
    return total.hexdigest()[:20]


@cache
def _read(path: Path) -> tuple[bytes, list[Path]]:
    """A file's content, and the modules of this package that it imports."""
    content, imported = path.read_bytes(), []
    for module, name in _IMPORT.findall(content.decode()):
        stem = _PACKAGE.parent.joinpath(*module.split("."))
        imported += [file for file in (stem.with_suffix(".py"), stem / f"{name}.py") if file.is_file()]
    return content, imported


@cache
def module_digest(path: Path) -> str:
    """Of a module and all that it imports from here: Numba does not notice a changed callee in another file."""
    files = [path]
    for file in files:  # grows as it is read
        files += [imported for imported in dict.fromkeys(_read(file)[1]) if imported not in files]
    return digest(*(_read(file)[0] for file in files))


@cache
def package_digest() -> str:
    return digest(*(_read(path)[0] for path in sorted(_PACKAGE.rglob("*.py"))))


def code_digest(*objects: Any) -> str:
    """Of a user's functions: their files, their code, and the values and functions that they refer to."""
    return digest(*(part for one in objects for part in _describe(one, {})))


def _describe(one: Any, seen: dict[int, Any]) -> Iterator[Any]:
    one = getattr(one, "py_func", one)  # of a Numba function
    if isinstance(one, str | bytes | int | float | complex | None):
        yield repr(one)
    elif id(one) not in seen:
        seen[id(one)] = one
        yield type(one).__name__
        for part in _parts(one):
            yield from (part,) if isinstance(part, memoryview) else _describe(part, seen)


def _parts(one: Any) -> Iterator[Any]:
    if isinstance(one, np.ndarray | np.generic):
        yield from (one.shape, str(one.dtype), one.tolist() if one.dtype.hasobject else one.tobytes().hex())
    elif isinstance(one, dict):
        yield from one.items()
    elif isinstance(one, list | tuple):
        yield from one
    elif isinstance(one, set | frozenset):
        yield from sorted(map(repr, one))
    elif isinstance(one, CodeType):
        yield from (one.co_code, one.co_consts, one.co_names)
    elif isinstance(one, FunctionType) and not _in_library(one.__code__.co_filename):
        yield from (*_content(one.__code__.co_filename), one.__code__, one.__defaults__, one.__kwdefaults__)
        yield from (cell.cell_contents for cell in one.__closure__ or ())
        yield from (one.__globals__[name] for name in _names(one.__code__) if name in one.__globals__)
    elif isinstance(one, ModuleType | type | FunctionType):
        module = one if isinstance(one, ModuleType) else sys.modules.get(one.__module__)
        file = getattr(module, "__file__", None) or ""
        yield from (one.__name__, *(() if _in_library(file) else _content(file)))
    elif hasattr(one, "__func__"):
        yield from (one.__func__, one.__self__)
    elif hasattr(one, "func"):
        yield from (one.func, getattr(one, "args", ()), getattr(one, "keywords", {}))
    else:  # a repr that holds an address differs in each process, which errs on the safe side
        yield from (type(one), getattr(one, "__dict__", None) or repr(one))


def _names(code: CodeType) -> list[str]:
    inner = (name for part in code.co_consts if isinstance(part, CodeType) for name in _names(part))
    return [*code.co_names, *inner]


def _in_library(file: str) -> bool:
    return file.startswith((*_LIBRARIES, str(_PACKAGE)))


def _content(file: str) -> list[memoryview]:
    return [memoryview(Path(file).read_bytes())] if Path(file).is_file() else []
