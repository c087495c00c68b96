"""Finds where a method takes random numbers, or the time, from elsewhere than its `run`."""

import datetime
import dis
import inspect
import os
import random
import time
import uuid
from collections.abc import Iterator, Mapping
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

import numpy as np

from simulate.sources import in_library

_MODULES = ("random", "secrets", "numpy.random")
GENERATORS = (random.Random, np.random.Generator, np.random.RandomState, np.random.BitGenerator)
_CLOCKS = ("time", "monotonic", "perf_counter", "process_time", "thread_time")
_FUNCTIONS = (
    *(getattr(time, clock + unit) for clock in _CLOCKS for unit in ("", "_ns")),
    *(os.urandom, uuid.uuid1, uuid.uuid4, datetime.datetime.now, datetime.datetime.today),
)


def _is_of_chance(module: str) -> bool:
    return any(f"{module}.".startswith(f"{name}.") for name in _MODULES)


def _is_given_a_seed(following: list[dis.Instruction]) -> bool:
    """Whether the call that these instructions make has an argument."""
    first = next(one for one in following if one.opname != "PUSH_NULL")
    return first.opname.startswith("LOAD") and first.argval is not None


def _draws(value: Any, following: list[dis.Instruction]) -> bool:
    if isinstance(value, GENERATORS) or isinstance(getattr(value, "__self__", None), GENERATORS):
        return True
    if isinstance(value, ModuleType):  # which counts where it is passed on, and not merely looked into
        return _is_of_chance(value.__name__) and following[0].opname not in ("LOAD_ATTR", "LOAD_METHOD")
    if not callable(value):
        return False
    if _is_of_chance(getattr(value, "__module__", None) or ""):
        makes_a_stream = isinstance(value, type) or value is np.random.default_rng
        return not (makes_a_stream and _is_given_a_seed(following))
    return value in _FUNCTIONS


def outside_chance(
    cls: type, code: CodeType, instructions: list[dis.Instruction], loaded: Mapping[int, Any]
) -> Iterator[str]:
    """A phrase for each place. `loaded` has the globals that the instructions load, by their places."""
    if in_library(code.co_filename):
        return
    for place, one in enumerate(instructions):
        value, is_attribute = loaded.get(place), one.opname in ("LOAD_ATTR", "LOAD_METHOD")
        if is_attribute and instructions[place - 1].argval == "self":
            value = inspect.getattr_static(cls, one.argval, None)
        is_imported = one.opname == "IMPORT_NAME" and _is_of_chance(one.argval)
        is_scipys = is_attribute and one.argval == "rvs"
        if is_imported or is_scipys or _draws(value, instructions[place + 1 :]):
            line = one.positions and one.positions.lineno
            yield f"{Path(code.co_filename).name}, line {line}, in {code.co_name}: {one.argval} does not come from run"
