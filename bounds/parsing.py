"""Formulas from text. The text is read as a syntax tree of arithmetic, and never run."""

import ast
import keyword
import operator
import re
from collections.abc import Callable
from typing import Any

import sympy as sp

from bounds.errors import BoundError, unknown
from bounds.numeric import exact

PARTS = ("problem", "method", "oracle")  # that can qualify a name, as in problem.mu
_LONGEST = 2000
_MOST_DIGITS = 10_000  # of a power that is worked out
_FUNCTIONS: dict[str, Callable[..., Any]] = {
    "sqrt": sp.sqrt,
    "log": sp.log,
    "log2": lambda x: sp.log(x, 2),
    "log10": lambda x: sp.log(x, 10),
    "exp": lambda x: _power(sp.E, x),
    "min": sp.Min,
    "max": sp.Max,
    "abs": sp.Abs,
    "ceil": sp.ceiling,
    "floor": sp.floor,
}
_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
    ast.Lt: sp.Lt,
    ast.LtE: sp.Le,
    ast.Gt: sp.Gt,
    ast.GtE: sp.Ge,
    ast.Eq: sp.Eq,
    ast.NotEq: sp.Ne,
    ast.And: sp.And,
    ast.Or: sp.Or,
    ast.Not: sp.Not,
}


def parse(text: str) -> Any:
    """Numbers, names, + - * / ^, comparisons, and, or, not, and the functions above. `pi` is π."""
    if len(text) > _LONGEST:
        raise BoundError(f"a formula can have at most {_LONGEST:,} characters")
    source = " ".join(text.replace("^", "**").replace("−", "-").replace("≤", "<=").replace("≥", ">=").split())
    source = re.sub(r"\blambda\b", "lambda_", source)
    try:
        found = _read(ast.parse(source, mode="eval").body, source)
    except (SyntaxError, RecursionError, MemoryError, TypeError, ValueError, OverflowError) as error:
        cause = error if isinstance(error, BoundError) else "it is not arithmetic (products need a *)"
        raise BoundError(f"cannot read the formula {text!r:.80}: {cause}") from None
    if found.has(sp.zoo, sp.nan, sp.oo, -sp.oo, sp.I):
        raise BoundError(f"the formula {text!r:.80} has no finite real value")
    return found


def _read(node: ast.AST, source: str) -> Any:
    def parts(*nodes: ast.AST) -> list[Any]:
        return [_read(part, source) for part in nodes]

    match node:
        case ast.Constant(value=int() | float()):
            return sp.Rational(exact("a number", ast.get_source_segment(source, node)))
        case ast.Name(id=name) if not name.startswith("_"):
            bare = name.removesuffix("_")
            return sp.pi if name == "pi" else sp.Symbol(bare if keyword.iskeyword(bare) else name)
        case ast.Attribute(value=ast.Name(id=part), attr=name) if part in PARTS and not name.startswith("_"):
            return sp.Symbol(f"{part}.{name}")
        case ast.BinOp(op=ast.Pow()):
            return _power(*parts(node.left, node.right))
        case ast.BinOp() if type(node.op) in _OPERATORS:
            return _OPERATORS[type(node.op)](*parts(node.left, node.right))
        case ast.UnaryOp() if type(node.op) in _OPERATORS:
            return _OPERATORS[type(node.op)](*parts(node.operand))
        case ast.BoolOp():
            return _OPERATORS[type(node.op)](*parts(*node.values))
        case ast.Compare() if all(type(op) in _OPERATORS for op in node.ops):
            sides = parts(node.left, *node.comparators)
            return sp.And(*(_OPERATORS[type(op)](*sides[i : i + 2]) for i, op in enumerate(node.ops)))
        case ast.Call(func=ast.Name(id=name), keywords=[]):
            if name not in _FUNCTIONS:
                raise unknown("function", name, _FUNCTIONS)
            return _FUNCTIONS[name](*parts(*node.args))
    raise BoundError(f"{ast.get_source_segment(source, node)!r:.40} is not allowed")


def _power(base: Any, exponent: Any) -> Any:
    digits = sum(max(abs(number.p), number.q).bit_length() for number in base.atoms(sp.Rational)) / 3 + 1
    if exponent.is_number and abs(exponent) * digits > _MOST_DIGITS:
        raise BoundError("a power is too large")
    return base**exponent
