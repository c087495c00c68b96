"""A method's code, made to run on symbols.

It can reach only what is known to mean the same there: its own functions, constants, and the library's substitutes.
Whatever could bring in randomness, keep a memory beside the state, or notice the symbols is declined.
"""

import builtins
import dis
import math
import sys
from collections.abc import Iterator
from functools import lru_cache
from types import CellType, CodeType, FunctionType, MappingProxyType, MethodType, ModuleType
from typing import Any, NamedTuple

import numpy as np
from pydantic import BaseModel

from simulate import Algorithm, InputError
from simulate.sources import is_fixed, python_source
from verify.power.symbolic.running.library import SUBSTITUTES, Schedule
from verify.power.symbolic.running.lines import Line, Placed
from verify.power.symbolic.terms.numbers import Exact, MethodGlobals, NotSymbolic, as_exact

# A user's own class of errors could hold code, which would run unseen.
_ERRORS = [
    InputError,
    *(one for one in vars(builtins).values() if isinstance(one, type) and issubclass(one, Exception)),
]
# What these do is seen on the method that they have made.
_HARMLESS = ("__init__", "model_post_init", "__hash__", "__eq__", "__repr__", "__str__")
_MEMORY = "it keeps a memory outside its state"
_REFUSED = {
    **dict.fromkeys(("STORE_GLOBAL", "DELETE_GLOBAL", "STORE_ATTR", "DELETE_ATTR"), _MEMORY),
    "PUSH_EXC_INFO": "it catches exceptions, and symbols raise other ones than numbers do",
    "IMPORT_NAME": "it imports within a function; import at the top of the file",
    "UNARY_INVERT": "it uses ~, which means one thing for NumPy's booleans and another for Python's; use not",
    **dict.fromkeys(("MATCH_CLASS", "MATCH_SEQUENCE"), "it asks for a type, and symbols have their own"),
}


def _codes(code: CodeType) -> Iterator[CodeType]:
    yield code
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield from _codes(inner)


def _objection(one: dis.Instruction, earlier: dis.Instruction, outer: CodeType) -> str:
    if one.opname in ("STORE_DEREF", "DELETE_DEREF") and one.argval in outer.co_freevars:
        return _MEMORY
    if one.opname == "IS_OP" and not (earlier.opname == "LOAD_CONST" and earlier.argval is None):
        return "it compares with `is`, which sees how a value is stored; use =="
    if one.opname in ("LOAD_ATTR", "LOAD_METHOD") and one.argval.startswith("__"):
        return f"it looks at {one.argval}, and symbols have their own"
    return _REFUSED.get(one.opname, "")


@lru_cache(1024)
def _vet(outer: CodeType, file: str) -> None:
    for code in _codes(outer):
        instructions = list(dis.get_instructions(code))
        for place, one in enumerate(instructions):
            if why := _objection(one, instructions[place - 1], outer):
                numbers = (later.positions.lineno for later in instructions[place:] if later.positions)
                raise Placed(Line.at(file, next(filter(None, numbers), code.co_firstlineno)), why)


class _Module:
    def __init__(self, module: ModuleType, rebinding: "Rebinding") -> None:
        self.__module, self.__rebinding = module, rebinding

    def __getattr__(self, name: str) -> Any:
        return self.__rebinding.symbolic(getattr(self.__module, name), f"{self.__module.__name__}.{name}")


class _Globals(MethodGlobals):
    """Each name is given its symbolic form when it is first used."""

    def __init__(self, real: dict[str, Any], rebinding: "Rebinding") -> None:
        super().__init__(__builtins__={}, __name__=real.get("__name__"))
        self._real, self._rebinding = real, rebinding

    def __missing__(self, name: str) -> Any:
        value = self._real[name] if name in self._real else vars(builtins)[name]
        return self.setdefault(name, self._rebinding.symbolic(value, name))


def as_member(value: Any, name: str) -> Any:
    """Of data on `self`, a real run keeps numbers and words, and makes arrays of sequences. Only their entries are read."""
    if isinstance(value, list | tuple | Schedule):
        entries = [as_member(entry, name) for entry in value]
        if all(isinstance(entry, Exact | int | float | Schedule) for entry in entries):
            return Schedule(entries)
    elif value is None or isinstance(value, Exact | int | float | str):
        return value
    raise NotSymbolic(f"self.{name} is neither a number, a word nor a sequence of numbers")


def _refuse_hooks(kind: type) -> None:
    """Those that could change what the engine finds on `self`."""
    for cls in (cls for cls in kind.__mro__ if not is_fixed(cls) and cls not in Algorithm.__mro__):
        for name, member in vars(cls).items():
            if isinstance(member, FunctionType) and hasattr(BaseModel, name) and name not in _HARMLESS:
                raise Placed(
                    Line.at(member.__code__.co_filename, member.__code__.co_firstlineno),
                    f"it replaces {name}",
                )


class _Members:
    """What `self` stands for, or `super()` if the classes begin further up."""

    def __init__(self, rebinding: "Rebinding", classes: tuple[type, ...], bound: Any = None) -> None:
        self.__rebinding, self.__classes, self.__bound = rebinding, classes, bound or self

    def __getattr__(self, name: str) -> Any:
        rebinding = self.__rebinding
        if name in rebinding.parameters:
            return rebinding.parameters[name]
        if name in vars(rebinding.real):
            raise NotSymbolic(f"self.{name} is set on the method, and is no parameter")
        members = [vars(cls)[name] for cls in self.__classes if name in vars(cls)]
        if not members:
            raise NotSymbolic(f"self.{name} is neither a parameter nor a constant of the class")
        member = python_source(members[0])
        if isinstance(member, FunctionType):
            return MethodType(rebinding.symbolic(member, name), self.__bound)
        if isinstance(member, property):
            return as_member(rebinding.symbolic(member.fget, name)(self.__bound), name)
        found = rebinding.symbolic(member.__func__ if isinstance(member, staticmethod) else member, name)
        # A real run leaves these of its class as they are.
        return found if isinstance(found, FunctionType | type | MappingProxyType) else as_member(found, name)


class _Record(NamedTuple):
    pass


def _is_plain_record(kind: Any) -> bool:
    """A NamedTuple with no code of its own, which would run unseen, and with nothing in it that could be changed."""
    if not (isinstance(kind, type) and kind.__bases__ == (tuple,) and hasattr(kind, "_fields")):
        return False
    # Python adds __slotnames__ once an instance has been copied or sent to another process.
    own = vars(kind).keys() - vars(_Record).keys() - {*kind._fields, "__slotnames__"}
    return not own and all(
        isinstance(x, int | float | str | None) for x in vars(kind)["_field_defaults"].values()
    )


class Rebinding:
    """`method` is what a step takes for `self` in the place of the `real` one. It has these parameters."""

    def __init__(self, real: Algorithm, parameters: dict[str, Any]) -> None:
        _refuse_hooks(type(real))
        self.real, self.parameters = real, parameters
        self._classes, self._copies = type(real).__mro__, dict[Any, Any]()
        self.method: Any = _Members(self, self._classes)

    def symbolic(self, value: Any, name: str) -> Any:
        value = python_source(value)
        if value is super:
            return self._super
        if callable(value) and any(value is real for real in SUBSTITUTES):
            return SUBSTITUTES[value]
        if isinstance(value, ModuleType):
            return _Module(value, self)
        if isinstance(value, FunctionType) and not (value.__module__ or "").startswith(("numpy", "scipy")):
            return self._copy(value)
        if _is_plain_record(value) or any(value is error for error in _ERRORS):
            return value
        return self._constant(value, name)

    def _constant(self, value: Any, name: str) -> Any:
        if isinstance(value, float):  # NumPy's integers wrap around, so they are declined
            return as_exact(value) if math.isfinite(value) else float(value)
        if value is None or type(value) in (bool, int, str):  # a subclass could hold code
            return value
        if type(value) in (list, np.ndarray):
            return Schedule([self.symbolic(entry, name) for entry in value])
        if type(value) is dict:
            if not all(type(key) in (bool, int, float, str) for key in value):
                raise NotSymbolic(f"{name} has keys that are neither numbers nor words")
            return MappingProxyType({key: self.symbolic(entry, name) for key, entry in value.items()})
        if type(value) is tuple:
            return tuple(self.symbolic(entry, name) for entry in value)
        if _is_plain_record(type(value)):
            return value._make(self.symbolic(entry, name) for entry in value)
        if "random" in name.split("."):
            raise NotSymbolic(f"it takes random numbers from {name}; take them from run")
        raise NotSymbolic(f"{name} has no symbolic form")

    def _super(self, *given: Any) -> Any:
        owner = given[0] if given else sys._getframe(1).f_locals["__class__"]
        return _Members(self, self._classes[self._classes.index(owner) + 1 :], self.method)

    def _copy(self, function: Any) -> Any:
        if function not in self._copies:
            code = function.__code__
            _vet(code, code.co_filename)
            cells = tuple(CellType() for _ in code.co_freevars)
            copy = FunctionType(code, _Globals(function.__globals__, self), None, None, cells)
            self._copies[function] = copy
            try:
                self._complete(copy, function)
            except NotSymbolic as why:
                del self._copies[function]
                raise Placed(Line.at(code.co_filename, code.co_firstlineno), str(why)) from None
        return self._copies[function]

    def _complete(self, copy: Any, function: Any) -> None:
        """With the symbolic forms of its defaults, and of what it takes from the function around it."""
        copy.__defaults__ = self.symbolic(function.__defaults__, "the default of an argument")
        copy.__kwdefaults__ = dict(self.symbolic(function.__kwdefaults__ or {}, "the default of an argument"))
        cells = zip(
            copy.__code__.co_freevars, copy.__closure__ or (), function.__closure__ or (), strict=True
        )
        for name, cell, real in cells:
            value = real.cell_contents
            cell.cell_contents = value if name == "__class__" else self.symbolic(value, name)
