"""Whether a formula cannot be negative, so that its root exists."""

from typing import Any

import sympy as sp

from bounds import operators
from bounds.statements import inline
from verify.power.symbolic.running.instance import Instance

_LENGTHS = (
    "grad_norm",
    "grad_next",
    "dist_k",
    "dist_next",
    "R",
    "gap",
    "sigma_star",
    "k",
)
_VALUES = ("f_k", "f_next", "f_0")
_WITHIN_THE_RANGE = operators.Mean | operators.OverIterates | operators.OverComponents  # of their argument


def is_never_negative(formula: Any, instance: Instance) -> bool:
    """As far as it follows from the signs of its parts, and from f ≥ f* ≥ f_low."""
    floor = sp.Dummy(real=True)
    least = floor + sp.Dummy(nonnegative=True)

    def with_signs(node: Any) -> Any:
        name = node.name if node.is_Symbol else ""
        if name in ("f_low", "f_star"):
            return floor if name == "f_low" else least
        if name in _VALUES or type(node) is operators.Value:
            return least + sp.Dummy(nonnegative=True)
        if name in instance.known:
            return sp.Rational(instance.known[name])
        if name in _LENGTHS or isinstance(node, operators.Norm):
            return sp.Dummy(nonnegative=True)
        if isinstance(node, _WITHIN_THE_RANGE):
            return with_signs(node.args[0])
        if node.is_Add or node.is_Mul or node.is_Pow or isinstance(node, sp.Max | sp.Min | sp.Abs):
            return node.func(*map(with_signs, node.args))
        return node if node.is_number else sp.Dummy(real=True)

    return bool(sp.expand(with_signs(inline(formula, instance.claim.definitions))).is_nonnegative)
