"""The order of a claim's formula in one parameter.

SymPy's series cannot pass through ceilings, minima and Lambert's W. So orders are propagated through the
expression, and its value at a tiny distance t from the limit settles which branch is taken and what cancels.
"""

import math
from collections.abc import Mapping
from contextlib import suppress
from fractions import Fraction
from typing import Any, NamedTuple

import mpmath
import sympy as sp

from bounds.core import ClaimCore
from bounds.errors import BoundError, warn
from bounds.notation import Parameter
from bounds.numeric import Evaluator, exact
from bounds.statements import inline, symbols_behind
from bounds.wording import text

_DECADES = 400  # t = 10⁻⁴⁰⁰
_CANCELLED = 1e-30

Order = tuple[Any, Any, Any]  # the powers of 1/t, of its logarithm, and of the logarithm of that
_CONSTANT: Order = (0, 0, 0)


class Growth(NamedTuple):
    growth: sp.Expr
    limit: Any


def order(claim: ClaimCore, name: str, to: Any, values: Mapping[str, Any]) -> Growth:
    name = claim.variable(name).name
    if (limit := _limit(claim, name, to)) is not None:
        return Growth(_order(claim, name, limit, values), limit)
    ends = []
    for end in (Fraction(0), math.inf):
        with suppress(BoundError):  # the formula may have no value there
            ends.append(Growth(_order(claim, name, end, values), end))
    varying = [end for end in ends if end.growth != 1] or ends
    described = " and ".join(f"{text(end.growth)} as {tending(name, end.limit)}" for end in ends)
    if len({end.growth for end in varying}) != 1:
        raise BoundError(
            f"the order in {name} is {described or 'unknown'}; say which limit is meant with `to`"
        )
    if len({end.growth for end in ends}) > 1:
        warn([f"This is the order as {tending(name, varying[0].limit)}. It is {described}; `to` chooses."])
    return varying[0]


def tending(name: str, limit: Any) -> str:
    return f"{name} → {'∞' if limit == math.inf else limit}"


def _order(claim: ClaimCore, name: str, limit: Any, values: Mapping[str, Any]) -> sp.Expr:
    notation, symbol, given = claim.paper.notation, sp.Symbol(name), claim.read(values)
    domain = notation[name].presumed or notation[name].domain
    side, t = -1 if limit == domain.high or _is_upper(claim, name, limit) else 1, Fraction(1, 10**_DECADES)
    others = claim.inputs(claim.formula, given={**given, name: None})
    numbers = given | {other: _typical(notation[other], place) for place, other in enumerate(others)}
    numbers[name] = 1 / t if limit == math.inf else limit + side * t
    definitions = {
        **claim.definitions,
        **{sp.Symbol(key): sp.Rational(value) for key, value in given.items()},
    }
    definitions.pop(symbol, None)
    powers = _Orders(symbol, definitions, Evaluator(numbers, definitions))(sp.S(claim.formula))
    distance = 1 / symbol if limit == math.inf else side * (symbol - sp.Rational(limit))
    leading = symbol ** powers[0] if limit == math.inf else distance ** -powers[0]
    return leading * sp.log(1 / distance) ** powers[1] * sp.log(sp.log(1 / distance)) ** powers[2]


class _Orders:
    def __init__(self, symbol: sp.Symbol, definitions: Mapping[sp.Symbol, Any], value: Evaluator) -> None:
        self._symbol, self._definitions, self._value = symbol, definitions, value

    def __call__(self, node: Any) -> Order:
        value = self._value
        if not self._varies(node):
            return _CONSTANT
        if node in self._definitions:
            return self(self._definitions[node])
        if node.is_Mul:
            a, b, c = map(sum, zip(*map(self, node.args), strict=True))
            return a, b, c
        if node.is_Pow and not self._varies(node.exp):
            a, b, c = (power * inline(node.exp, self._definitions) for power in self(node.base))
            return a, b, c
        if isinstance(node, sp.Min | sp.Max):
            return self(next(branch for branch in node.args if value(branch) == value(node)))
        if isinstance(node, sp.Piecewise):
            return self(next(branch for branch, condition in node.args if value(condition)))
        if isinstance(node, sp.ceiling | sp.floor):
            return self._largest(_CONSTANT, self(node.args[0]))
        if node.is_Add and abs(value(node)) > _CANCELLED * max(abs(value(term)) for term in node.args):
            return self._largest(*(self(term) for term in node.args if value(term)))
        if isinstance(node, sp.log | sp.LambertW) and any(inner := self(node.args[0])):
            return (0, 1, 0) if inner[0] else (0, 0, 1)
        decades = float(mpmath.log10(abs(value(node)) or 1))
        return sp.Rational(Fraction(decades / _DECADES).limit_denominator(6)), 0, 0

    def _varies(self, node: Any) -> bool:
        return self._symbol in symbols_behind(node, self._definitions)

    def _largest(self, *orders: Order) -> Order:
        return max(orders, key=lambda powers: [self._value(power) for power in powers])


def _ends(claim: ClaimCore, name: str, side: str) -> list[Fraction]:
    """The numbers that strict hypotheses put on the other side of the symbol, which is their `lts` or their `gts`."""
    strict = sp.Tuple(*(hypothesis.relation for hypothesis in claim.hypotheses)).atoms(sp.Gt, sp.Lt)
    sides = [(part.lts, part.gts) if side == "lts" else (part.gts, part.lts) for part in strict]
    return [Fraction(number) for symbol, number in sides if symbol == sp.Symbol(name) and number.is_Rational]


def _is_upper(claim: ClaimCore, name: str, limit: Any) -> bool:
    return limit in _ends(claim, name, "lts")


def _limit(claim: ClaimCore, name: str, to: Any) -> Any:
    """None for a user's symbol that could be meant to be small or large."""
    if to is not None:
        return math.inf if to in (math.inf, sp.oo, "inf", "∞") else exact("to", to)
    parameter, lower = claim.paper.notation[name], _ends(claim, name, "gts")
    if parameter.presumed is None:
        declared = math.inf if parameter.domain.integer else Fraction(max(parameter.domain.low, 0))
        return max(lower) if lower else min(_ends(claim, name, "lts"), default=declared)
    if name.startswith("epsilon"):
        return Fraction(0)
    bounded = parameter.presumed.high < math.inf or _ends(claim, name, "lts")
    return max(lower, default=Fraction(0)) if bounded else None


def _typical(parameter: Parameter, place: int) -> Fraction:
    """A value of ordinary size, different for each parameter so that nothing cancels by accident."""
    domain = parameter.presumed or parameter.domain
    low = Fraction(max(domain.low, 0))
    if parameter.name.startswith("epsilon"):
        return Fraction(1, 1000 + place)
    if domain.integer:
        return low + (0 if domain.is_choice else 20 - place)
    return low + Fraction(70 - place, 100) * (Fraction(domain.high) - low if domain.high < math.inf else 2)
