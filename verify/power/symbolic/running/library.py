"""Symbolic forms of the functions of NumPy, of math and of Python itself. A step that uses any other is declined."""

import builtins
import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from simulate import linalg
from verify.power.symbolic.running.arrays import DIMENSION, Array, Table, vector_of
from verify.power.symbolic.terms.algebra import Vec, norm
from verify.power.symbolic.terms.numbers import Exact, Flag, NotSymbolic, Opaque, as_exact, rounded


def _exact_if_number(value: Any) -> Any:
    return value if (number := as_exact(value)) is None else number


def _as_float(value: Any) -> Any:
    if isinstance(value, Array | Table):
        raise NotSymbolic("it takes an array for a number")
    return float(value) if isinstance(value, str) else _exact_if_number(value)


def _filled(vector: Vec | None) -> Callable[..., Any]:
    def make(shape: Any, dtype: Any = _as_float) -> Any:
        *rows, columns = shape if isinstance(shape, tuple) else (shape,)
        if columns is not DIMENSION or len(rows) > 1 or dtype is not _as_float:
            raise NotSymbolic("it makes an array that is neither a vector like x nor a table of such vectors")
        return Table(Array(vector) for _ in range(rows[0])) if rows else Array(vector)

    return make


def _same_array(array: Any) -> Any:
    if not isinstance(array, Array | Table):
        raise NotSymbolic("it makes an array that is neither a vector like x nor a table of such vectors")
    return array


def _of_numbers(function: Callable[..., float]) -> Callable[..., Exact]:
    return lambda number: rounded(function(float(number)))


def _not_of_flags(function: Callable[..., Any]) -> Callable[..., Any]:
    def call(*values: Any) -> Any:
        if all(isinstance(value, bool | Flag) for value in values):
            raise NotSymbolic("NumPy makes a boolean of this, which adds up as `or`; convert it with int")
        return function(*values)

    return call


class Schedule(Opaque):
    """A list or an array of constants, which a step can only read."""

    def __init__(self, entries: list[Any]) -> None:
        self._entries = entries

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, bool | Flag):
            raise NotSymbolic(
                "it takes a comparison as an index, which is a mask for NumPy; convert it with int"
            )
        return self._entries[index.__index__()]

    def __len__(self) -> int:
        return len(self._entries)

    def __iter__(self) -> Iterator[Any]:
        return iter(self._entries)

    def _refuse(self, *_: Any) -> Any:
        raise NotSymbolic("it does more with a list from outside the step than to read its entries")

    __setitem__ = __bool__ = __eq__ = __ne__ = __getattr__ = _refuse


_zeros, _empty = _filled(Vec()), _filled(None)
# These do the same on symbols as on numbers. Those that could tell the two apart, such as isinstance, are left out.
_AS_THEY_ARE = "abs all any bool enumerate int list max min pow range reversed sum tuple zip dict"
SUBSTITUTES: dict[Any, Any] = {
    **{getattr(builtins, name): getattr(builtins, name) for name in _AS_THEY_ARE.split()},
    **dict.fromkeys((float, np.float64), _as_float),
    len: lambda one: DIMENSION if isinstance(one, Array) else len(one),
    print: lambda *_, **__: None,
    **dict.fromkeys((np.zeros, linalg.zeros), _zeros),
    np.empty: _empty,
    np.zeros_like: lambda like: _zeros(like.shape),
    np.empty_like: lambda like: _empty(like.shape),
    **dict.fromkeys((np.linalg.norm, linalg.norm), lambda array: norm(vector_of(array))),
    **dict.fromkeys((np.dot, np.vdot, np.inner), lambda a, b: vector_of(a) @ vector_of(b)),
    **dict.fromkeys((np.sqrt, math.sqrt), lambda value: _exact_if_number(value) ** 0.5),
    **dict.fromkeys((np.copy, np.array), lambda array: _same_array(array).copy()),
    **dict.fromkeys((np.asarray, np.ascontiguousarray), _same_array),
    **dict.fromkeys((np.abs, math.fabs), _not_of_flags(abs)),
    **{
        one: _of_numbers(getattr(math, name))
        for name in ("log", "log2", "exp", "cos", "sin")
        for one in (getattr(math, name), getattr(np, name))
    },
    math.log: lambda *numbers: rounded(math.log(*map(float, numbers))),
    np.sum: lambda array, **axis: array.sum(**axis),
    np.mean: lambda array, **axis: array.mean(**axis),
    np.minimum: _not_of_flags(lambda a, b: min(_as_float(a), _as_float(b))),
    np.maximum: _not_of_flags(lambda a, b: max(_as_float(a), _as_float(b))),
    **dict.fromkeys((np.floor, math.floor), _not_of_flags(math.floor)),
    **dict.fromkeys((np.ceil, math.ceil), _not_of_flags(math.ceil)),
    math.pow: lambda base, exponent: _as_float(base) ** exponent,
}
