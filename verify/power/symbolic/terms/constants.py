"""The values of formulas that have no unknowns, with none of the calculator's tolerance."""

import math
from collections.abc import Mapping
from fractions import Fraction
from typing import Any

import sympy as sp

from bounds.numeric import Evaluator, exact
from bounds.statements import Definitions, inline
from verify.judging.intervals import Interval, enclose
from verify.power.symbolic.terms.numbers import NotSymbolic, rational

_ROUNDING = 1e-9  # ample for the products and functions of a formula, whose rounding `enclose` leaves out
_LOST = Fraction(1, 10**10)  # nearer to 1 than this, a float keeps under six digits of a rate such as exp(−c)


def _written_out(formula: Any, values: Mapping[str, Any], definitions: Definitions) -> Any:
    return inline(formula, {name: x for name, x in definitions.items() if name.name not in values})


def _in_sympy(written: Any, values: Mapping[str, Any]) -> Any:
    """With no tolerance. None if it has a logarithm, over whose argument SymPy can factor for hours."""
    if written.has(sp.log):
        return None
    return written.xreplace({sp.Symbol(name): sp.Rational(x) for name, x in values.items()})


def is_surely_at_least(formula: Any, least: Any, values: Mapping[str, Any], definitions: Definitions) -> bool:
    """The calculator would not do, since it takes nearly equal numbers for equal, in a floor or in a case."""
    written, ranges = _written_out(formula, values, definitions), {}
    for name, value in values.items():
        near = float(sp.Rational(value))
        ends = (
            (near, near)
            if near == value
            else (math.nextafter(near, -math.inf), math.nextafter(near, math.inf))
        )
        ranges[sp.Symbol(name)] = Interval(*ends)
    if float(enclose(written, ranges).low) * (1 - _ROUNDING) > least:
        return True
    return (found := _in_sympy(written, values)) is not None and (found >= sp.Rational(least)) is sp.true


def rational_value(formula: Any, values: Mapping[str, Any], definitions: Definitions) -> tuple[Any, bool]:
    """The fraction that it is, or else its nearest float; and whether it is a fraction."""
    whole = exact("a value", str(number := Evaluator(values, definitions)(formula)))
    simple = whole.limit_denominator(10**36)
    if abs(simple - whole) <= abs(whole) / 10**85:  # of a hundred digits
        found = _in_sympy(_written_out(formula, values, definitions), values)
        if found is None or sp.expand(found) == simple:
            return rational(simple), found is not None
    if abs(whole - whole.limit_denominator(1000)) <= abs(whole) * _LOST:
        raise NotSymbolic(f"the number {number!s:.40} is too near a simple fraction to be taken as a float")
    return rational(float(number)), False
