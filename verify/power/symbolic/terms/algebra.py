"""Vectors that are linear in unknown vectors, and scalars that are affine in their inner products and in unknown values."""

import operator
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from flint import fmpq

from simulate.arrays import Array
from verify.power.symbolic.terms.numbers import (
    Exact,
    Flag,
    NotSymbolic,
    Opaque,
    as_exact,
    current,
    same_degree,
)

CONSTANT = 0  # among a scalar's unknown values, the one that is 1
_ONE, _HALF = fmpq(1), Exact(fmpq(1, 2))
COORDINATES = "it works on coordinates, and a symbolic vector has none"
_NORMALISES = "it divides by a quantity that depends on f, such as a norm"
_SCALES_A_VECTOR = "it multiplies a vector by a quantity that depends on f"


def _combined(first: dict[int, Any], second: dict[int, Any], factor: Any) -> dict[int, Any]:
    terms = first.copy()
    for key, weight in second.items():
        if total := terms.get(key, 0) + factor * weight:
            terms[key] = total
        else:
            terms.pop(key, None)
    return terms


class Vec:
    """It never changes."""

    __slots__ = ("degree", "terms")

    def __init__(self, terms: dict[int, Any] | None = None, degree: int = 0) -> None:
        self.terms, self.degree = terms or {}, degree

    @property
    def is_zero(self) -> bool:
        return not self.terms

    @property
    def key(self) -> tuple[Any, ...]:
        return tuple(sorted(self.terms.items()))

    def _plus(self, other: Any, sign: int) -> Any:
        if isinstance(other, Vec):
            return Vec(_combined(self.terms, other.terms, sign), same_degree(self, other))
        if (number := as_exact(other)) is None or number:
            raise NotSymbolic(COORDINATES)
        return self

    def __add__(self, other: Any) -> Any:
        return self._plus(other, 1)

    def __sub__(self, other: Any) -> Any:
        return self._plus(other, -1)

    def __rsub__(self, other: Any) -> Any:
        return (-self)._plus(other, 1)

    def __mul__(self, other: Any) -> Any:
        if isinstance(other, Scalar) and other.constant is not None:
            return self * Exact(other.constant, other.degree)
        if is_ranging(other):
            return current.get().ranging.times(other, self)
        if (factor := as_exact(other)) is None:
            raise NotSymbolic(_SCALES_A_VECTOR if isinstance(other, _Quantity) else COORDINATES)
        return Vec(_combined({}, self.terms, factor.value), self.degree + factor.degree)

    __radd__, __rmul__ = __add__, __mul__

    def __truediv__(self, other: Any) -> Any:
        if (divisor := as_exact(other)) is None:
            raise NotSymbolic(_NORMALISES if isinstance(other, _Quantity) else COORDINATES)
        return self * (1 / divisor)

    def __neg__(self) -> "Vec":
        return self * -1

    def __matmul__(self, other: Any) -> "Scalar":
        if not isinstance(other, Vec):
            raise NotSymbolic(COORDINATES)
        products = [] if self.is_zero or other.is_zero else [(_ONE, self, other)]
        return Scalar(products, {}, self.degree + other.degree)


def _comparing(relation: str, sign: int) -> Any:
    def compare(self: "_Quantity", other: Any) -> Any:
        if isinstance(other, float) and abs(other) == float("inf"):
            return Flag(other * sign < 0)
        if as_exact(other) is None and not isinstance(other, _Quantity):
            return NotImplemented
        small, large = (other, self) if sign > 0 else (self, other)
        return Flag(current.get().decide(difference(large, small), relation))

    return compare


class _Quantity(Opaque):
    """A number that depends on f. A comparison is a branch of the run."""

    __array_ufunc__ = None
    __gt__, __ge__ = _comparing(">", 1), _comparing(">=", 1)
    __lt__, __le__ = _comparing(">", -1), _comparing(">=", -1)

    def __eq__(self, other: Any) -> Any:
        return self >= other and self <= other

    def __ne__(self, other: Any) -> Any:
        return self > other or self < other

    def __bool__(self) -> bool:
        return bool(self > 0 or self < 0)

    def __mul__(self, other: Any) -> Any:
        raise NotImplementedError

    def __rmul__(self, other: Any) -> Any:
        return self * other

    def __neg__(self) -> Any:
        return self * -1

    def __add__(self, other: Any) -> Any:
        if isinstance(other, Vec):
            raise NotSymbolic(COORDINATES)
        number = as_exact(other)
        return self if number is not None and not number else scalar(self).plus(scalar(other), 1)

    __radd__ = __add__

    def __sub__(self, other: Any) -> Any:
        return self + -other

    def __rsub__(self, other: Any) -> Any:
        return -self + other

    def __truediv__(self, other: Any) -> Any:
        if (divisor := as_exact(other)) is None:
            raise NotSymbolic(_NORMALISES)
        return self * (1 / divisor)

    def __rtruediv__(self, other: Any) -> Any:
        raise NotSymbolic(_NORMALISES)

    def __float__(self) -> float:
        raise NotSymbolic("it needs the value of a quantity that depends on f")


class Scalar(_Quantity):
    """A sum of weighted inner products and of weighted unknown values."""

    __slots__ = ("degree", "linear", "products")

    def __init__(self, products: list[tuple[Any, Vec, Vec]], linear: dict[int, Any], degree: int = 0) -> None:
        self.products, self.linear, self.degree = products, linear, degree

    @property
    def is_zero(self) -> bool:
        return not (self.products or self.linear)

    @property
    def constant(self) -> Any:
        """Its value, or None if it depends on an unknown."""
        if self.products or self.linear.keys() - {CONSTANT}:
            return None
        return self.linear.get(CONSTANT, fmpq(0))

    @property
    def is_sum_of_squares(self) -> bool:
        if self.linear.keys() - {CONSTANT} or self.linear.get(CONSTANT, 0) < 0:
            return False
        return all(weight >= 0 and a.key == b.key for weight, a, b in self.products)

    def plus(self, other: "Scalar", factor: Any) -> "Scalar":
        products = self.products + [(factor * weight, a, b) for weight, a, b in other.products if factor]
        return Scalar(products, _combined(self.linear, other.linear, factor), same_degree(self, other))

    def __mul__(self, other: Any) -> Any:
        if not isinstance(other, Scalar | Absolute) and as_exact(other) is None:
            return NotImplemented  # a vector or a norm knows what can be done
        if (factor := as_exact(other)) is not None:
            scaled = Scalar([], {}, self.degree).plus(self, factor.value)
            return Scalar(scaled.products, scaled.linear, self.degree + factor.degree)
        for fixed, free in ((self, other), (other, self)):
            if isinstance(fixed, Scalar) and fixed.constant is not None:
                return free * Exact(fixed.constant, fixed.degree)
        for number, free in ((self, other), (other, self)):
            if is_ranging(number) and isinstance(free, Scalar) and free.linear.keys() <= {CONSTANT}:
                images = [(weight, a * number, b) for weight, a, b in free.products]
                return Scalar(images, {}) + number * Exact(free.linear.get(CONSTANT, fmpq(0)))
        raise NotSymbolic("it multiplies two quantities that both depend on f")

    def __pow__(self, exponent: Any) -> Any:
        if exponent == 1:
            return self
        if exponent == _HALF:
            if not self.is_sum_of_squares:
                raise NotSymbolic("it takes the root of a quantity that is not evidently at least 0")
            return Root(self)
        raise NotSymbolic("it takes a power of a quantity that depends on f")

    def __abs__(self) -> "Absolute":
        return Absolute(self)


class Absolute(_Quantity):
    """Its sign is decided only once it is used."""

    def __init__(self, inner: Scalar) -> None:
        self._inner = inner

    def resolved(self) -> Scalar:
        return self._inner if self._inner >= 0 else -self._inner

    def __mul__(self, other: Any) -> Any:
        return self.resolved() * other

    def __pow__(self, exponent: Any) -> Any:
        return Root(self.resolved()) if exponent == _HALF else self.resolved() ** exponent

    def __abs__(self) -> "Absolute":
        return self


class Root(_Quantity):
    """factor·√square, such as a norm."""

    def __init__(self, square: Scalar, factor: Any = 1) -> None:
        self.square, self.factor = square, Exact(_ONE) * factor

    def __mul__(self, other: Any) -> Any:
        if isinstance(other, Root) and cancels(other.square - self.square):
            return self.square * (self.factor * other.factor)
        if isinstance(other, Scalar) and other.constant is not None:
            return self * Exact(other.constant, other.degree)
        if is_ranging(other) and not self.square.linear and min(other.linear.values()) > 0:
            images = [(weight, a * other, b * other) for weight, a, b in self.square.products]
            return Root(Scalar(images, {}), self.factor)
        if isinstance(other, _Quantity):
            raise NotSymbolic("it multiplies a norm by another quantity")
        if as_exact(other) is None:
            raise NotSymbolic(_SCALES_A_VECTOR)
        return Root(self.square, self.factor * other)

    def __pow__(self, exponent: Any) -> Any:
        if exponent == 1 or exponent == 2:
            return self if exponent == 1 else self.square * self.factor**2
        raise NotSymbolic("it takes a power of a norm other than its square")

    def __abs__(self) -> "Root":
        return Root(self.square, abs(self.factor))

    def __add__(self, other: Any) -> Any:
        if isinstance(other, Root) and cancels(other.square - self.square):
            return Root(self.square, self.factor + other.factor)
        return super().__add__(other)


def dense(vectors: Sequence[Vec], size: int) -> Array:
    """Their coefficients as floats, with one vector in each row."""
    rows = np.zeros((len(vectors), size))
    for row, vector in zip(rows, vectors, strict=True):
        row[list(vector.terms)] = list(map(float, vector.terms.values()))
    return rows


def norm(vector: Vec) -> Root:
    return Root(vector @ vector)


def is_ranging(value: Any) -> bool:
    """Whether it is a + b·t with b ≠ 0, for the number t of the state that stands for a whole range of values."""
    ranging = getattr(current.get(None), "ranging", None)
    return ranging is not None and isinstance(value, Scalar) and ranging.is_in(value)


def cancels(value: Scalar) -> bool:
    """Whether it is 0 term by term."""
    weights: dict[Any, Any] = {}
    for weight, a, b in value.products:
        key = frozenset((a.key, b.key))
        weights[key] = weights.get(key, 0) + weight
    return not value.linear and not any(weights.values())


def scalar(value: Any) -> Scalar:
    if isinstance(value, Scalar | Absolute):
        return value if isinstance(value, Scalar) else value.resolved()
    if isinstance(value, Root):
        if value.square.is_zero or not value.factor:
            return Scalar([], {})
        raise NotSymbolic("it adds a norm that is not squared to something else")
    if (number := as_exact(value)) is None:
        raise NotSymbolic(COORDINATES)
    return Scalar([], {CONSTANT: number.value} if number else {}, number.degree)


def signed_square(value: Any) -> Scalar:
    """Of a root or a number: its square, with its sign."""
    if isinstance(value, Root):
        return value.square * (value.factor * abs(value.factor))
    if (known := scalar(value)).constant is None:
        raise NotSymbolic("it compares a norm that is not squared with a quantity that is no norm")
    return known * abs(Exact(known.constant, known.degree))


def comparable(first: Any, second: Any) -> tuple[Scalar, Scalar, bool]:
    """Scalars in the same order as these, and whether they are their squares."""
    if isinstance(first, Root) or isinstance(second, Root):
        return signed_square(first), signed_square(second), True
    return scalar(first), scalar(second), False


def difference(large: Any, small: Any) -> Scalar:
    """It has the sign of large − small."""
    return operator.sub(*comparable(large, small)[:2])


def total(values: Iterable[Any]) -> Any:
    return sum(values, Exact(fmpq(0)))
