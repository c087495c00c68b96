"""Digests of code, so that neither compiled kernels nor stored runs outlive a change to it."""

import dis
import hashlib
import re
import sys
import sysconfig
import uuid
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from enum import Enum
from functools import cache, lru_cache
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

_PACKAGE = Path(__file__).parent
_IMPORT = re.compile(r"^from ([\w.]+) import (\w+)?", re.MULTILINE)
_LIBRARIES = tuple(sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib"))
_CLASS_PARTS = FunctionType | staticmethod | classmethod | property | int | float | tuple | np.ndarray
_held: list[dict[Any, Any]] = []  # see `unchanging_code`


def digest(*parts: Any) -> str:
    """Of bytes, contiguous arrays and texts."""
    total = hashlib.sha256()
    for part in parts:
        total.update(hashlib.sha256(part.encode() if isinstance(part, str) else part).digest())
    return total.hexdigest()[:20]


# Read as the package is imported. The files may change later, and the code that runs does not.
_imported = {path: path.read_bytes() for path in _PACKAGE.rglob("*.py")}
_OWN_FILES = tuple(sorted(_imported))
_reloaded: list[bytes] = []  # the content of modules that were imported again after a change


def note_import(path: Path) -> None:
    """Called while a module with compiled code is imported, which may be long after the package, or again."""
    if path.is_file() and (content := path.read_bytes()) != _imported.setdefault(path, content):
        _reloaded.append(content)


@cache
def _closure(path: Path) -> list[Path]:
    """A module and all that it imports from here: Numba does not notice a changed callee in another file."""
    files = [path]
    for file in files:  # grows as it is read
        for module, name in _IMPORT.findall(_imported[file].decode()):
            stem = _PACKAGE.parent.joinpath(*module.split("."))
            found = (stem.with_suffix(".py"), stem / f"{name}.py")
            files += [imported for imported in found if imported in _imported and imported not in files]
    return files


@cache
def _digest_of(files: tuple[Path, ...]) -> str:
    return digest(*(_imported[file] for file in files))


def module_digest(path: Path) -> str:
    return digest(_digest_of(tuple(_closure(path))), *_reloaded)


def package_digest() -> str:
    return digest(_digest_of(_OWN_FILES), *_reloaded)


def _are_unchanged(files: Iterable[Path]) -> bool:
    try:
        return not _reloaded and all(file.read_bytes() == _imported[file] for file in files)
    except OSError:
        return False


def is_unchanged(path: Path) -> bool:
    """Whether the module and its imports are on disk as this process runs them."""
    return path in _imported and _are_unchanged(_closure(path))


def package_is_unchanged() -> bool:
    return _are_unchanged(_OWN_FILES)


def is_fixed(one: Any) -> bool:
    """Whether a module, class or function is settled by the versions of Python, hitbound and their numerical libraries."""
    name = one.__name__ if isinstance(one, ModuleType) else getattr(one, "__module__", None) or ""
    if name.partition(".")[0] in ("numpy", "numba", "scipy", *sys.stdlib_module_names):
        return in_library(getattr(sys.modules.get(name), "__file__", None) or _LIBRARIES[0])
    if isinstance(one, FunctionType):
        return one.__code__.co_filename.startswith(str(_PACKAGE))
    return str(getattr(sys.modules.get(name), "__file__", "")).startswith(str(_PACKAGE))


def code_digest(*objects: Any) -> str:
    """Of a user's functions: their files, their code, and the values and functions that they refer to."""
    return digest(*(part for one in objects for part in _describe(one, {}, _parts)))


@contextmanager
def unchanging_code() -> Iterator[None]:
    """Within this, what `while_unchanged` has worked out from a user's code is not worked out again."""
    _held.append(_held[-1] if _held else {})
    try:
        yield
    finally:
        _held.pop()


def while_unchanged(key: Any, work_out: Callable[[], Any]) -> Any:
    if not _held:
        return work_out()
    return _held[-1][key] if key in _held[-1] else _held[-1].setdefault(key, work_out())


def meaning_digest(*objects: Any) -> str:
    """Of all that compiled code takes from these objects. Unlike `code_digest`, it follows them into other packages."""
    versions = (sys.modules[name].__version__ for name in ("numpy", "numba", "scipy") if name in sys.modules)
    try:
        return digest(*versions, *_describe(objects, {}, _meaning))
    except (
        RecursionError,
        ValueError,
    ):  # too deep to describe, or a variable is not yet set: equal to nothing else
        return uuid.uuid4().hex[:20]


def python_source(one: Any) -> Any:
    """What a Numba function was made from. A wrapper around one has its attributes, but is code of its own."""
    return one if isinstance(one, FunctionType | ModuleType) else getattr(one, "py_func", one)


def _describe(
    one: Any, seen: dict[int, tuple[int, Any]], parts: Callable[[Any], Iterator[Any]]
) -> Iterator[Any]:
    one = python_source(one)
    if isinstance(one, str | bytes | int | float | complex | None):
        yield repr(one)
    elif id(one) in seen and not isinstance(
        one, tuple | frozenset
    ):  # which Python shares or not, as it likes
        yield f"as at {seen[id(one)][0]}"
    else:
        if not isinstance(one, tuple | frozenset):
            seen[id(one)] = len(seen), one
        yield type(one).__name__
        for part in parts(one):
            yield from (part,) if isinstance(part, memoryview) else _describe(part, seen, parts)
        yield "end"


def _meaning(one: Any) -> Iterator[Any]:
    if isinstance(one, FunctionType):
        yield from (one.__module__ if is_fixed(one) else "", one.__qualname__, one.__code__)
        yield from (cell.cell_contents for cell in one.__closure__ or ())
        if not is_fixed(one):
            yield from (
                one.__defaults__,
                one.__kwdefaults__,
                *_named_by(one, lambda module: not is_fixed(module)),
            )
    elif isinstance(one, ModuleType):
        yield one.__name__
    elif isinstance(one, type):
        yield from (one.__module__, one.__qualname__, getattr(one, "_fields", None))
        yield from (getattr(one, "_field_defaults", None), repr(getattr(one, "__annotations__", None)))
        if not is_fixed(one) and not hasattr(one, "_fields"):
            yield from (
                *one.__bases__,
                *(v for v in vars(one).values() if isinstance(v, _CLASS_PARTS | Enum)),
            )
    elif isinstance(one, tuple):
        yield from (getattr(one, "_fields", None), *one)
    elif isinstance(one, CodeType):
        yield from (*_parts(one), one.co_varnames, one.co_argcount, one.co_exceptiontable)
        yield from (Path(one.co_filename).name, one.co_firstlineno, one.co_linetable)  # which its faults name
    else:
        yield from _parts(one)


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
    elif isinstance(one, FunctionType) and not in_library(one.__code__.co_filename):
        yield from (*_content(one.__code__.co_filename), one.__code__, one.__defaults__, one.__kwdefaults__)
        yield from (cell.cell_contents for cell in one.__closure__ or ())
        yield from _named_by(
            one, lambda module: not in_library(getattr(module, "__file__", None) or _LIBRARIES[0])
        )
    elif isinstance(one, ModuleType | type | FunctionType):
        module = one if isinstance(one, ModuleType) else sys.modules.get(one.__module__)
        file = getattr(module, "__file__", None) or ""
        yield one.__name__
        if module and not in_library(file) and module.__name__ not in sys.builtin_module_names:
            yield from _content(file)
            if isinstance(one, type):
                yield from (*one.__bases__, *(v for v in vars(one).values() if isinstance(v, _CLASS_PARTS)))
    elif isinstance(one, property):
        yield one.fget
    elif hasattr(one, "__func__"):
        yield from (one.__func__, getattr(one, "__self__", None))
    elif hasattr(one, "func"):
        yield from (one.func, getattr(one, "args", ()), getattr(one, "keywords", {}))
    else:  # a repr that holds an address differs in each process, which errs on the safe side
        yield from (type(one), getattr(one, "__dict__", None) or repr(one))


def _named_by(function: FunctionType, is_own: Callable[[ModuleType], bool]) -> Iterator[Any]:
    """Its globals, and what it takes from the user's modules: a module's file may have changed since its import."""
    loads, spaces = _loads(function.__code__), [function.__globals__]
    for space in spaces:  # grows as it is read
        names = (name for name, is_global in loads if is_global == (space is function.__globals__))
        for value in (space[name] for name in names if name in space):
            yield value
            own = isinstance(value, ModuleType) and is_own(value)
            if own and not any(vars(value) is known for known in spaces):
                spaces.append(vars(value))


@lru_cache(maxsize=1024)
def _loads(code: CodeType) -> list[tuple[str, bool]]:
    """The names that it uses, each with whether it is a global and not an attribute."""
    named = (one for one in dis.get_instructions(code) if one.opcode in dis.hasname)
    own = [(one.argval, one.opname in ("LOAD_GLOBAL", "LOAD_NAME")) for one in named]
    inner = (load for part in code.co_consts if isinstance(part, CodeType) for load in _loads(part))
    return list(dict.fromkeys([*own, *inner]))


def in_library(file: str) -> bool:
    return file.startswith((*_LIBRARIES, str(_PACKAGE)))


def _content(file: str) -> list[memoryview]:
    return [memoryview(Path(file).read_bytes())] if Path(file).is_file() else []
