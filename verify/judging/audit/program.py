"""Translates the SymPy inequalities of claims into instructions for the machine."""

from functools import reduce
from typing import Any

import sympy as sp

from bounds.numeric import Evaluator
from bounds.statements import Definitions, Inequality, Total, symbols_behind
from simulate import InputError
from simulate.engine.state import TOTALS
from simulate.methods import Method
from verify.judging.audit import machine

_FOLDED = {
    sp.Add: machine.ADD,
    sp.Max: machine.MAX,
    sp.Min: machine.MIN,
    sp.And: machine.MIN,
    sp.Or: machine.MAX,
}
_UNARY = {sp.log: machine.LOG, sp.Abs: machine.ABS, sp.Not: machine.NOT}


class Program:
    """Instructions, of which equal ones are shared among all claims."""

    def __init__(self, method: Method) -> None:
        self.columns, self._errors = method.columns, method.errors
        self.constants: dict[int, float] = {}
        self._kept: dict[int, int] = {}
        self._rows: dict[tuple[Any, ...], int] = {}

    @property
    def instructions(self) -> list[tuple[int, ...]]:
        return [key[:4] for key in self._rows]

    def emit(self, operation: int, a: int = 0, b: int | None = None, c: int = 0, tag: Any = None) -> int:
        """The row that holds the result."""
        return self._rows.setdefault((operation, a, a if b is None else b, c, tag), len(self._rows))

    def constant(self, value: float) -> int:
        row = self.emit(machine.CONSTANT, tag=value)
        self.constants[row] = value
        return row

    def keep(self, row: int) -> int:
        """The place among a run's totals that gets the row's last value."""
        place = self._kept.setdefault(row, len(self._kept))
        if place >= TOTALS:
            raise InputError(f"one study can average at most {TOTALS} different sums over iterations")
        self.emit(machine.KEEP, row, c=place)
        return place

    def load(self, name: str) -> int:
        order = list(self.columns)
        error = order.index(self._errors[name]) if name in self._errors else -1
        return self.emit(machine.LOAD, order.index(name), error, int(self.columns[name] is float))


class Translator:
    """Adds one claim's formulas to a program. What does not vary along a run is evaluated beforehand."""

    def __init__(self, program: Program, definitions: Definitions, evaluate: Evaluator) -> None:
        self._program, self._definitions, self._evaluate = program, definitions, evaluate

    def checks(self, part: Inequality) -> list[int]:
        """The rows of the inequality's tallies."""
        small, large, when = map(self.row, (part.small, part.large, part.when))
        directions = [(small, large), (large, small)] if part.equality else [(small, large)]
        return [self._program.emit(machine.CHECK, *sides, when) for sides in directions]

    def ties(self, part: Inequality) -> int:
        """The row of a tally whose checks are the iterations at which the two sides are equal, within rounding."""
        equal = self.row(sp.Eq(part.small, part.large, evaluate=False))
        zero, when = self._program.constant(0.0), self._program.emit(machine.MIN, self.row(part.when), equal)
        return self._program.emit(machine.CHECK, zero, zero, when)

    def row(self, node: Any) -> int:
        node, emit = sp.S(node), self._program.emit
        if not self._varies(node):
            return self._program.constant(float(self._evaluate(node)))
        if node.is_Symbol:
            return (
                self.row(self._definitions[node])
                if node in self._definitions
                else self._program.load(node.name)
            )
        if isinstance(node, Total):
            return emit(machine.TOTAL, *map(self.row, node.args))
        if node.func in _FOLDED:
            return self._fold(_FOLDED[node.func], node.args)
        if node.func in _UNARY:
            return emit(_UNARY[node.func], self.row(node.args[0]))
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
            if not self._varies(factor):
                fixed *= factor
            elif exponent.is_Integer:
                (above if exponent > 0 else below).extend([base] * abs(exponent))
            else:
                above.append(factor)
        numerator = self._fold(machine.MULTIPLY, above if above and fixed == 1 else [*above, fixed])
        return (
            self._program.emit(machine.DIVIDE, numerator, self._fold(machine.MULTIPLY, below))
            if below
            else numerator
        )

    def _fold(self, operation: int, nodes: Any) -> int:
        return reduce(lambda a, b: self._program.emit(operation, a, b), map(self.row, nodes))

    def _varies(self, node: Any) -> bool:
        measured = any(
            symbol.name in self._program.columns for symbol in symbols_behind(node, self._definitions)
        )
        return measured or node.has(Total)
