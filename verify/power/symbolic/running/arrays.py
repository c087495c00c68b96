"""The arrays that a step gets on symbols. Like NumPy's they can be changed in place, and a row is a view of its table.

A step never holds a `Vec`, so nothing that it changes can alter what has already been derived.
"""

from collections.abc import Iterable, Iterator
from typing import Any

from verify.power.symbolic.terms.algebra import COORDINATES, Scalar, Vec, total
from verify.power.symbolic.terms.numbers import Flag, NotSymbolic, Opaque, as_exact


class Rows(tuple[Vec, ...]):
    """A table as a state holds it."""


class Dimension(Opaque):
    """The length of a symbolic vector. It can give the shape of zeros, and nothing else."""

    def _refuse(self, *_: Any) -> Any:
        raise NotSymbolic("it depends on the dimension, and a certificate is for every dimension")

    __index__ = __float__ = __bool__ = __add__ = __radd__ = __sub__ = __rsub__ = __mul__ = __rmul__ = _refuse
    __truediv__ = __rtruediv__ = __pow__ = __lt__ = __le__ = __gt__ = __ge__ = __eq__ = __ne__ = _refuse


DIMENSION = Dimension()


def _is_all(index: Any) -> bool:
    return index is ... or (isinstance(index, slice) and index == slice(None))


class _Changeable(Opaque):
    """Arithmetic in place works out the whole result first, as NumPy does where the operands overlap."""

    __array_ufunc__ = None

    def assign(self, value: Any) -> Any:
        raise NotImplementedError

    def __iadd__(self: Any, other: Any) -> Any:
        return self.assign(self + other)

    def __isub__(self: Any, other: Any) -> Any:
        return self.assign(self - other)

    def __imul__(self: Any, other: Any) -> Any:
        return self.assign(self * other)

    def __itruediv__(self: Any, other: Any) -> Any:
        return self.assign(self / other)

    def __neg__(self: Any) -> Any:
        return self * -1

    def __pos__(self: Any) -> Any:
        return self.copy()

    def __sub__(self: Any, other: Any) -> Any:
        return self + -other

    def __rsub__(self: Any, other: Any) -> Any:
        return -self + other

    def _refuse(self, *_: Any) -> Any:
        raise NotSymbolic(COORDINATES)

    __rtruediv__ = __abs__ = __bool__ = __float__ = __ipow__ = __imatmul__ = _refuse
    __lt__ = __le__ = __gt__ = __ge__ = __eq__ = __ne__ = _refuse


class Array(_Changeable):
    """`vector` is None for what np.empty gives. An array with an `owner` must not be changed."""

    size, shape, ndim = DIMENSION, (DIMENSION,), 1

    def __init__(self, vector: Vec | None, owner: str = "") -> None:
        self._vector, self._owner = vector, owner

    def expire(self) -> None:
        """For a view of the engine's memory, which is written over."""
        self._vector = None

    def assign(self, value: Any) -> "Array":
        if self._owner:
            raise NotSymbolic(f"it changes {self._owner} in place; make a new array")
        self._vector = Vec() + _operand(value)
        return self

    def __add__(self, other: Any) -> Any:
        return NotImplemented if isinstance(other, Table) else Array(vector_of(self) + _operand(other))

    def __mul__(self, other: Any) -> Any:
        return Entrywise(self @ other) if isinstance(other, Array) else Array(vector_of(self) * other)

    __radd__, __rmul__ = __add__, __mul__

    def __truediv__(self, other: Any) -> "Array":
        return Array(vector_of(self) / other)

    def __pow__(self, exponent: Any) -> Any:
        return self * self if exponent == 2 else self._refuse()

    def __matmul__(self, other: Any) -> Scalar:
        return vector_of(self) @ vector_of(other)

    dot = __matmul__

    def copy(self) -> "Array":
        return Array(self._vector)

    def __getitem__(self, index: Any) -> "Array":
        return self if _is_all(index) else self._refuse()

    def __setitem__(self, index: Any, value: Any) -> None:
        self[index].assign(value)


def vector_of(array: Any) -> Vec:
    """What the array holds now."""
    if not isinstance(array, Array):
        raise NotSymbolic("it needs a vector that is made from x and from the oracle's answers")
    if array._vector is None:
        raise NotSymbolic("it reads an array whose entries are not set, or are no longer valid")
    return array._vector


def _operand(value: Any) -> Any:
    if isinstance(value, Table | Entrywise):
        raise NotSymbolic(COORDINATES)
    return vector_of(value) if isinstance(value, Array) else value


class Entrywise(Opaque):
    """The entries' products of two vectors, which can only be summed."""

    __array_ufunc__ = None

    def __init__(self, total: Scalar) -> None:
        self._total = total

    def sum(self) -> Scalar:
        return self._total

    def _refuse(self, *_: Any) -> Any:
        raise NotSymbolic(COORDINATES)

    __add__ = __radd__ = __sub__ = __rsub__ = __mul__ = __rmul__ = __truediv__ = __pow__ = _refuse
    __getitem__ = __bool__ = __eq__ = __ne__ = _refuse


class Table(_Changeable):
    ndim = 2

    def __init__(self, rows: Iterable[Any]) -> None:
        self._rows = list(rows)
        if not all(isinstance(row, Array) for row in self._rows):
            raise NotSymbolic(COORDINATES)

    @property
    def shape(self) -> tuple[Any, Any]:
        return as_exact(len(self)), DIMENSION

    def __len__(self) -> int:
        return len(self._rows)

    def __iter__(self) -> Iterator[Array]:
        return iter(self._rows)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, tuple):
            if len(index) != 2 or not _is_all(index[1]):
                raise NotSymbolic(COORDINATES)
            index = index[0]
        if _is_all(index):
            return self
        if isinstance(index, slice | bool | Flag):
            raise NotSymbolic("it takes a part of a table that is not one row")
        return self._rows[index]

    def __setitem__(self, index: Any, value: Any) -> None:
        self[index].assign(value)

    def _beside(self, other: Any) -> Iterator[tuple[Array, Any]]:
        return zip(self, other if isinstance(other, Table) else [other] * len(self), strict=True)

    def assign(self, value: Any) -> "Table":
        for row, new in self._beside(value.copy() if isinstance(value, _Changeable) else value):  # type: ignore[attr-defined]
            row.assign(new)
        return self

    def copy(self) -> "Table":
        return Table(row.copy() for row in self)

    def sum(self, axis: Any = None) -> Array:
        if axis != 0:
            raise NotSymbolic("a table can only be summed over its rows, with axis=0")
        return Array(Vec() + total(map(vector_of, self)))

    def mean(self, axis: Any = None) -> Array:
        return self.sum(axis) / len(self)

    def __add__(self, other: Any) -> "Table":
        return Table(a + b for a, b in self._beside(other))

    def __mul__(self, factor: Any) -> "Table":
        return Table(a * b for a, b in self._beside(factor))

    def __truediv__(self, divisor: Any) -> "Table":
        return Table(row / divisor for row in self)

    __radd__, __rmul__ = __add__, __mul__


def shown(value: Any, owner: str) -> Any:
    """A field of a state, as a step sees it."""
    if isinstance(value, Rows):
        return Table(Array(row, owner) for row in value)
    return Array(value, owner) if isinstance(value, Vec) else value
