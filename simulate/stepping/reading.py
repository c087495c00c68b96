"""Reads from a method's bytecode which functions it reaches, which attributes it uses and which columns it records."""

import dis
import inspect
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import lru_cache
from types import CodeType, FunctionType, ModuleType
from typing import Any

from simulate.errors import InputError
from simulate.sources import is_fixed, python_source
from simulate.stepping.chance import outside_chance

_LOADS = ("LOAD_ATTR", "LOAD_METHOD")
_MOST_KEYWORDS = 15  # beyond which Python builds a dictionary for the call


@dataclass
class Reading:
    members: dict[str, Any] = field(
        default_factory=dict
    )  # the class's own functions and classes that are reached
    globals: list[Any] = field(default_factory=list)  # all that is named, in the order of its first use
    # For the name of a variable or an attribute, the attributes that are taken from it.
    attributes: dict[str, set[str]] = field(default_factory=lambda: defaultdict(set))
    keywords: dict[str, list[str]] = field(default_factory=lambda: {"record": [], "judge": []})

    functions: list[Any] = field(default_factory=list)  # that were read
    lookups: list[tuple[Any, str]] = field(default_factory=list)  # of a name in a module or a class
    # The places where it takes chance or the time from elsewhere than `run`.
    outside: list[str] = field(default_factory=list)

    def sources(self) -> list[Any]:
        """The objects that it was read from, as they are now. While they stay the same, so does the reading."""
        cells = (cell for function in self.functions for cell in function.__closure__ or ())
        return [
            *(function.__code__ for function in self.functions),
            *(space.get(name) for space, name in self.lookups),
            *(cell.cell_contents for cell in cells),
        ]

    @property
    def names(self) -> set[str]:
        return set().union(*self.attributes.values())


def _codes(code: CodeType) -> Iterator[CodeType]:
    yield code
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield from _codes(inner)


@lru_cache(1024)
def _instructions(code: CodeType) -> list[dis.Instruction]:
    return [one for one in dis.get_instructions(code) if one.opname != "EXTENDED_ARG"]


def _keywords(code: CodeType, instructions: list[dis.Instruction], first: int) -> tuple[str, ...]:
    """Those of the call of the attribute that is loaded at `first`. It follows one path through the arguments."""
    places, place = {one.offset: i for i, one in enumerate(instructions)}, first + 1
    depth = 1 + dis.stack_effect(instructions[first].opcode, instructions[first].arg)
    while depth > 0 and place < len(instructions):
        one, jumps = instructions[place], instructions[place].opname == "JUMP_FORWARD"
        depth += dis.stack_effect(one.opcode, one.arg, jump=jumps)
        if one.opname.startswith("CALL") and "INTRINSIC" not in one.opname and depth <= 1:
            if one.opname == "CALL_FUNCTION_EX":
                raise InputError(
                    f"{code.co_name} must write out each name that it gives to {instructions[first].argval}, and at "
                    f"most {_MOST_KEYWORDS} in one call"
                )
            earlier = [
                i for i in instructions[place - 4 : place] if i.opname not in ("PRECALL", "EXTENDED_ARG")
            ][-1]
            return code.co_consts[earlier.arg or 0] if "KW" in one.opname + earlier.opname[:2] else ()
        place = places[one.argval] if jumps else place + 1
    return ()


def _named(
    function: Any, instructions: list[dis.Instruction], lookups: list[Any]
) -> Iterator[tuple[int, Any]]:
    """The globals that it loads, and what it takes from those that are modules or classes, each after its place."""
    cells = zip(function.__code__.co_freevars, function.__closure__ or (), strict=True)
    known = function.__globals__ | {name: cell.cell_contents for name, cell in cells}
    value = None
    for place, one in enumerate(instructions):
        if one.opname in ("LOAD_GLOBAL", "LOAD_DEREF"):
            lookups.append((function.__globals__, one.argval))
            yield place, (value := known.get(one.argval))
        elif one.opname in _LOADS and isinstance(value, ModuleType | type):
            lookups.append((vars(value), one.argval))
            yield place, (value := getattr(value, one.argval, None))
        else:
            value = None


def read(cls: type, roots: Iterable[Any]) -> Reading:
    """`roots` are functions, or the names of the class's own."""
    found, waiting, seen = Reading(), list(roots), set()
    for one in waiting:  # grows as it is read
        if isinstance(one, str):
            member = inspect.getattr_static(cls, one, None)
            member = member.__func__ if isinstance(member, staticmethod) else member
            if isinstance(member, type):
                found.globals.append(found.members.setdefault(one, member))
            elif isinstance(member, FunctionType) and one not in found.members:
                found.members[one] = member
                reaches_up = "super" in member.__code__.co_names
                waiting += [vars(base).get(one) for base in cls.__mro__] if reaches_up else [member]
        one = python_source(one)
        if not isinstance(one, FunctionType) or one in seen or not _is_followed(one):
            continue
        seen.add(one)
        found.functions.append(one)
        for code in _codes(one.__code__):
            instructions = _instructions(code)
            loaded = dict(_named(one, instructions, found.lookups))
            found.outside += outside_chance(cls, code, instructions, loaded)
            named = [value for value in loaded.values() if value is not None]
            found.globals += named
            waiting += [value for value in named if not isinstance(value, str)]
            for place, load in enumerate(instructions):
                if load.opname in _LOADS:
                    owner = instructions[place - 1].argval
                    found.attributes[str(owner[-1] if isinstance(owner, tuple) and owner else owner)].add(
                        load.argval
                    )
                    waiting.append(load.argval)
                    if load.argval in found.keywords:
                        found.keywords[load.argval] += _keywords(code, instructions, place)
    return found


def _is_followed(function: Any) -> bool:
    """The engine and the libraries record nothing, and name nothing of a method's."""
    return not is_fixed(function) or function.__module__.startswith(
        ("simulate.methods", "simulate.stepping", "simulate.linalg.steps")
    )
