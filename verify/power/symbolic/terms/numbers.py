"""Exact numbers, which a step can use as it would floats."""

import math
import operator
import sys
from collections.abc import Callable
from contextvars import ContextVar
from fractions import Fraction
from numbers import Integral, Real
from typing import Any

from flint import fmpq

# A float that is the nearest to a fraction with at most this denominator stands for that fraction.
_SIMPLE = 10**6
current: ContextVar[Any] = ContextVar("the world of the symbolic run")


class NotSymbolic(Exception):
    """Something that cannot be run on symbols. The message says why."""


class MethodGlobals(dict[str, Any]):
    """Only a method's own functions have these."""


class Opaque:
    """A method cannot turn it into text, which would differ from that of the number."""

    __slots__ = ()

    def _text(self) -> str:
        return f"<symbolic {type(self).__name__}>"

    def __repr__(self) -> str:
        if isinstance(sys._getframe(1).f_globals, MethodGlobals):
            raise NotSymbolic("it turns a symbol into text")
        return self._text()


def rational(number: Any) -> Any:
    """A float stands for what its author wrote, as 0.1 does for one tenth."""
    if isinstance(number, Exact):
        return number.value
    if isinstance(number, fmpq | Integral):
        return fmpq(number if isinstance(number, fmpq) else int(number))
    if not isinstance(number, Fraction):
        if not math.isfinite(number := float(number)):
            raise NotSymbolic(f"{number} is no finite number")
        simple = Fraction(number).limit_denominator(_SIMPLE)
        number = simple if float(simple) == number else Fraction(repr(number))
    return fmpq(number.numerator, number.denominator)


def as_fraction(value: Any) -> Fraction:
    return Fraction(int(value.p), int(value.q))


def rounded(number: Any) -> "Exact":
    """An irrational result, which is taken as the float that a real run would have."""
    if world := current.get(None):
        world.has_rounded = True
    return Exact(rational(float(number)))


def same_degree(first: Any, second: Any) -> int:
    if first.degree != second.degree and not (first.is_zero or second.is_zero):
        raise NotSymbolic("it adds terms that scale differently with the step size")
    return second.degree if first.is_zero else first.degree


def as_exact(number: Any) -> "Exact | None":
    if isinstance(number, Exact):
        return number
    is_number = isinstance(number, Real | fmpq) or getattr(number, "shape", None) == ()
    return Exact(rational(number)) if is_number else None


def _operand(other: Any) -> "Exact | None":
    if isinstance(other, list | tuple):
        raise NotSymbolic(
            "it combines a number with a sequence, which NumPy's numbers and Python's do differently"
        )
    return as_exact(other)


def _binary(compute: Callable[["Exact", "Exact"], Any]) -> tuple[Any, Any]:
    def forward(self: "Exact", other: Any) -> Any:
        return NotImplemented if (other := _operand(other)) is None else compute(self, other)

    def backward(self: "Exact", other: Any) -> Any:
        return NotImplemented if (other := _operand(other)) is None else compute(other, self)

    return forward, backward


def _comparison(holds: Callable[[Any, Any], bool]) -> Any:
    def compare(self: "Exact", other: Any) -> Any:
        if isinstance(other, float) and math.isinf(other):
            return Flag(holds(0.0, other))
        if (other := _operand(other)) is None:
            return NotImplemented
        outcome = holds(self.value, other.value)
        if self.degree != other.degree and self.value and other.value:
            # As t tends to 0, only the term of the lower degree is left. The sides must not meet on the way.
            ends = (self.value, 0) if self.degree < other.degree else (0, other.value)
            if holds(*ends) != outcome or (ends[0] - ends[1]) * (self.value - other.value) < 0:
                raise NotSymbolic("a comparison has another outcome at smaller step sizes")
        return Flag(outcome)

    return compare


def _power(base: "Exact", exponent: "Exact") -> "Exact":
    whole, root = int(exponent.plain.p), int(exponent.plain.q)
    if whole < 0 and not base.value:
        raise NotSymbolic("it divides by 0")
    if root == 1:
        return Exact(base.value**whole, base.degree * whole)
    if base.plain < 0:
        raise NotSymbolic("it takes a root of a negative number")
    if root <= 8 and (near := fmpq(base.value.p.root(root), base.value.q.root(root))) ** root == base.value:
        return Exact(near**whole)
    return rounded(float(base) ** float(exponent))


class Exact(Opaque):
    """The number value·t^degree. The degree is 0, except in a run that stands for every smaller step size, t ≤ 1."""

    __slots__ = ("degree", "value")
    __array_ufunc__ = None  # so that NumPy leaves the arithmetic to this class

    def __init__(self, value: Any, degree: int = 0) -> None:
        self.value, self.degree = value, degree

    @property
    def is_zero(self) -> bool:
        return not self.value

    @property
    def plain(self) -> Any:
        if self.degree and self.value:
            raise NotSymbolic("it does not scale with the step size")
        return self.value

    __add__, __radd__ = _binary(lambda a, b: Exact(a.value + b.value, same_degree(a, b)))
    __sub__, __rsub__ = _binary(lambda a, b: Exact(a.value - b.value, same_degree(a, b)))
    __mul__, __rmul__ = _binary(lambda a, b: Exact(a.value * b.value, a.degree + b.degree))
    __truediv__, __rtruediv__ = _binary(lambda a, b: Exact(a.value / b.value, a.degree - b.degree))
    __floordiv__, __rfloordiv__ = _binary(lambda a, b: Exact(fmpq((a / b).plain.floor())))
    __mod__, __rmod__ = _binary(lambda a, b: a - b * (a // b))
    __pow__, __rpow__ = _binary(_power)
    __lt__, __le__, __gt__, __ge__ = map(_comparison, (operator.lt, operator.le, operator.gt, operator.ge))
    __eq__, __ne__ = map(_comparison, (operator.eq, operator.ne))

    def __neg__(self) -> "Exact":
        return Exact(-self.value, self.degree)

    def __pos__(self) -> "Exact":
        return self

    def __abs__(self) -> "Exact":
        return Exact(abs(self.value), self.degree)

    def __bool__(self) -> bool:
        return bool(self.value)

    def __hash__(self) -> int:
        return hash(float(self))  # so that it finds the float among the keys of a dictionary

    def __float__(self) -> float:
        return float(self.plain)

    def __int__(self) -> int:
        return int(self.plain.trunc())

    def __floor__(self) -> "Exact":
        return Exact(fmpq(self.plain.floor()))

    def __ceil__(self) -> "Exact":
        return Exact(fmpq(self.plain.ceil()))

    def __index__(self) -> int:
        if self.plain.q != 1:
            raise NotSymbolic(f"{self.value} is no whole number")
        return int(self.value.p)

    def _text(self) -> str:
        return str(self.value)


class Flag(Exact):
    """The outcome of a comparison. In a real run it may be NumPy's boolean or Python's, whose sums differ."""

    def __init__(self, holds: Any) -> None:
        super().__init__(fmpq(1 if holds else 0))

    def __add__(self, other: Any) -> Any:
        if isinstance(other, Flag | bool):
            raise NotSymbolic("it adds two comparisons, which NumPy takes for `or`; convert them with int")
        return super().__add__(other)

    def __sub__(self, other: Any) -> Any:
        if isinstance(other, Flag):
            raise NotSymbolic("it subtracts two comparisons, which NumPy refuses; convert them with int")
        return super().__sub__(other)

    def __mul__(self, other: Any) -> Any:
        return Flag(self and other) if isinstance(other, Flag | bool) else super().__mul__(other)

    def __and__(self, other: Any) -> Any:
        return Flag(self and other) if isinstance(other, Flag | bool) else NotImplemented

    def __or__(self, other: Any) -> Any:
        return Flag(self or other) if isinstance(other, Flag | bool) else NotImplemented

    def __abs__(self) -> "Flag":
        return self

    __radd__, __rmul__, __rand__, __ror__ = __add__, __mul__, __and__, __or__
