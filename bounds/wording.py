"""A formula as plain text."""

from typing import Any

import sympy as sp


def readable(expression: Any) -> Any:
    """Values such as 1e-6 are exact fractions, but read better as decimals."""
    expression = sp.S(expression)
    long = {number for number in expression.atoms(sp.Rational) if number.q > 24 or abs(number) > 1e9}
    long |= expression.atoms(sp.Float)
    return expression.xreplace({number: sp.Float(number, 15) for number in long})


def text(expression: Any) -> str:
    if isinstance(expression, sp.And | sp.Or):
        parts = (
            f"({text(one)})" if isinstance(one, sp.And | sp.Or) else text(one) for one in expression.args
        )
        return (" and " if isinstance(expression, sp.And) else " or ").join(parts)
    if isinstance(expression, sp.Eq):
        return f"{text(expression.lhs)} = {text(expression.rhs)}"
    return (
        sp.sstr(readable(expression), full_prec=False)
        .replace("<=", "≤")
        .replace(">=", "≥")
        .replace("**", "^")
    )
