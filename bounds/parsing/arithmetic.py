"""The operations of a formula, within limits that keep SymPy from working out numbers without end."""

from collections.abc import Callable
from typing import Any, NamedTuple

import sympy as sp

from bounds.errors import BoundError

_EXACT_DIGITS = 1000  # a number with more is rounded
_KEPT_DIGITS = 120
_LARGEST_DECADE = 10_000
_FINEST_ROOT = 1000  # SymPy would look for exact roots of any order
_FEW = 4  # arguments of min or max, which SymPy compares in pairs


def _digits(number: Any) -> float:
    return max(abs(number.p), number.q).bit_length() * 0.31


def tamed(value: Any) -> Any:
    """With its long fractions rounded."""
    long = [number for number in value.atoms(sp.Rational) if _digits(number) > _EXACT_DIGITS]
    return value.xreplace({number: number.evalf(_KEPT_DIGITS) for number in long}) if long else value


def power(base: Any, exponent: Any) -> Any:
    constant = (
        exponent.as_independent(*exponent.free_symbols, as_Add=True)[0] if exponent.free_symbols else exponent
    )
    factor = base.as_independent(*base.free_symbols, as_Add=False)[0] if base.free_symbols else base
    size = abs(constant.evalf(20))
    decades = abs(sp.log(abs(factor.evalf(20)), 10).evalf(20)) if factor.evalf(20) != 0 else 0
    if size * decades > _LARGEST_DECADE or (base.free_symbols and size > _LARGEST_DECADE):
        raise BoundError(f"a power is too large; the limit is 10^{_LARGEST_DECADE} and x^{_LARGEST_DECADE}")
    long = size * sum(map(_digits, factor.atoms(sp.Rational))) > _EXACT_DIGITS
    if exponent.is_Rational and factor not in (0, 1, -1) and (long or exponent.q > _FINEST_ROOT):
        if base.is_number:
            return base.evalf(_KEPT_DIGITS) ** exponent
        return abs(factor).evalf(_KEPT_DIGITS) ** exponent * (base / abs(factor)) ** exponent
    return tamed(base**exponent)


def _extreme(kind: Any) -> Callable[..., Any]:
    return lambda *values: kind(
        *values, evaluate=len(values) <= _FEW and not sp.Tuple(*values).has(sp.Min, sp.Max)
    )


def _rounding(kind: Any) -> Callable[[Any], Any]:
    # SymPy would work out all the digits of a large irrational number.
    return lambda value: kind(value, evaluate=bool(value.is_Rational or value.is_Symbol))


class Function(NamedTuple):
    make: Callable[..., Any]
    most: int = 1  # arguments


MOST_CHOICES = 32  # arguments of min and max in one formula
FUNCTIONS = {
    "sqrt": Function(lambda x: power(x, sp.S.Half)),
    "log": Function(sp.log, 2),
    "ln": Function(sp.log),
    "log2": Function(lambda x: sp.log(x, 2)),
    "log10": Function(lambda x: sp.log(x, 10)),
    "exp": Function(lambda x: power(sp.E, x)),
    "min": Function(_extreme(sp.Min), MOST_CHOICES),
    "max": Function(_extreme(sp.Max), MOST_CHOICES),
    "abs": Function(lambda x: sp.Abs(x, evaluate=bool(x.is_Atom))),
    "ceil": Function(_rounding(sp.ceiling)),
    "ceiling": Function(_rounding(sp.ceiling)),
    "floor": Function(_rounding(sp.floor)),
}
