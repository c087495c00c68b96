"""Translates the arithmetic and the logic of a SymPy formula into instructions, for either machine."""

from abc import ABC, abstractmethod
from functools import reduce
from typing import Any

import sympy as sp

from bounds.numeric import Evaluator
from bounds.operators import Best, Initial, Operator
from bounds.statements import Definitions, Total, varies
from simulate import InputError
from verify.judging.audit import machine

_FOLDED = {
    sp.Add: machine.ADD,
    sp.Max: machine.MAX,
    sp.Min: machine.MIN,
    sp.And: machine.MIN,
    sp.Or: machine.MAX,
}
_UNARY = {sp.log: machine.LOG, sp.Abs: machine.ABS, sp.Not: machine.NOT, sp.floor: machine.FLOOR}
_UNARY |= {Best: machine.LEAST, Initial: machine.FIRST}  # here over the iterations so far


class Arithmetic(ABC):
    """What does not vary along a run is evaluated beforehand."""

    def __init__(self, definitions: Definitions, evaluate: Evaluator, measured: frozenset[str]) -> None:
        self.definitions, self.evaluate, self.measured = definitions, evaluate, measured

    @abstractmethod
    def emit(self, operation: int, a: int, b: int | None = None) -> int:
        """The row that holds the result."""

    @abstractmethod
    def constant(self, value: float) -> int: ...

    @abstractmethod
    def leaf(self, node: Any) -> int:
        """The row of a measured name, or of an operation on vectors."""

    def fixed(self, node: Any) -> int:
        """The row of a formula that does not vary."""
        return self.constant(float(self.evaluate(node)))

    def row(self, node: Any) -> int:
        node, emit = sp.S(node), self.emit
        if not self.varies(node):
            return self.fixed(node)
        if node in self.definitions:
            return self.row(self.definitions[node])
        if isinstance(node, Total):
            return emit(machine.TOTAL, *map(self.row, node.args))
        if node.func in _FOLDED:
            return self._fold(_FOLDED[node.func], node.args)
        if node.func in _UNARY:
            return emit(_UNARY[node.func], self.row(node.args[0]))
        if node.is_Symbol or isinstance(node, Operator):
            return self.leaf(node)
        if isinstance(node, sp.ceiling):
            return self.row(-sp.floor(-node.args[0], evaluate=False))
        if isinstance(node, sp.Le | sp.Ge):
            return emit(machine.AT_MOST, self.row(node.lts), self.row(node.gts))
        if isinstance(node, sp.Eq):
            left, right = map(self.row, node.args)
            return emit(machine.MIN, emit(machine.AT_MOST, left, right), emit(machine.AT_MOST, right, left))
        if isinstance(node, sp.Lt | sp.Gt | sp.Ne):
            return emit(machine.NOT, self.row(node.negated))
        if node.is_Mul or (node.is_Pow and node.exp.is_Integer):
            return self._product(node)
        if isinstance(node, sp.exp):
            return emit(machine.POWER, self.row(sp.E), self.row(node.args[0]))
        if node.is_Pow:
            return emit(machine.POWER, self.row(node.base), self.row(node.exp))
        raise InputError(f"the audit cannot evaluate {node.func.__name__} along a run")

    def _product(self, node: Any) -> int:
        fixed = sp.S.One
        above: list[Any] = []
        below: list[Any] = []
        for factor in sp.Mul.make_args(node):
            base, exponent = factor.as_base_exp()
            if not self.varies(factor):
                fixed *= factor
            elif exponent.is_Integer:
                (above if exponent > 0 else below).extend([base] * abs(exponent))
            else:
                above.append(factor)
        numerator = self._fold(machine.MULTIPLY, above if above and fixed == 1 else [*above, fixed])
        return (
            self.emit(machine.DIVIDE, numerator, self._fold(machine.MULTIPLY, below)) if below else numerator
        )

    def _fold(self, operation: int, nodes: Any) -> int:
        return reduce(lambda a, b: self.emit(operation, a, b), map(self.row, nodes))

    def varies(self, node: Any) -> bool:
        return varies(node, self.definitions, self.measured)
