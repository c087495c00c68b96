"""Translates the `when` of a user's claim, so that the machine knows where rounding alone decides it.

The row of such a condition has the error 1 there, and otherwise none. A comparison whose sides are equal within their
errors is of that kind, unless there is a reason why the tie is exact.
"""

from collections.abc import Callable
from functools import cached_property, reduce
from typing import Any

import numpy as np
import sympy as sp

from bounds.operators import ITERATION, OnVectors
from bounds.statements import inline
from simulate.engine.value_errors import UNDERFLOW
from simulate.experiment import Experiment
from verify.judging.audit import machine
from verify.judging.audit.arithmetic import Arithmetic
from verify.judging.audit.probing import DOUBT, MOVE, REJECTED, TRAVEL

_F, _F_NEXT, _SLOPE, _SLOPE_NEXT, _DIST, _DIST_NEXT, _X, _X_NEXT = sp.symbols(
    "f_k f_next grad_norm grad_next dist_k dist_next x_k x_next"
)
_UNMOVED = {_F_NEXT: _F, _SLOPE_NEXT: _SLOPE, _DIST_NEXT: _DIST, _X_NEXT: _X}
_OF_THE_FUNCTION = {*_UNMOVED, *_UNMOVED.values()}


def starts_at_rest(experiment: Experiment) -> bool:
    """Whether the gradient at the start is exactly 0, and not because it underflows."""
    problem = experiment.problem
    is_tiny = (problem.start != 0) & (np.abs(problem.start) < UNDERFLOW)
    return not (problem.spread or is_tiny.any() or problem.gradient(problem.start).any())


class Conditions:
    def __init__(self, formulas: Arithmetic, experiment: Experiment, column: Callable[[Any], int]) -> None:
        """`column` gives the row of one of the audit's own names or of a column, whatever the claim means by that name."""
        self._formulas, self._experiment, self._column = formulas, experiment, column
        self._emit = formulas.emit

    def row(self, node: Any) -> int:
        if not self._formulas.varies(node):
            return self._formulas.row(node)
        if isinstance(node, sp.And | sp.Or):
            return reduce(self._both if isinstance(node, sp.And) else self._either, map(self.row, node.args))
        if isinstance(node, sp.Not):
            return self._not(self.row(node.args[0]))
        if self._is_whole(node):
            return self._formulas.row(node)
        if isinstance(node, sp.Lt | sp.Gt | sp.Ne):
            return self._not(self.row(node.negated))
        if isinstance(node, sp.Eq):
            return self._both(self._at_most(*node.args), self._at_most(*node.args[::-1]))
        if isinstance(node, sp.Le | sp.Ge):
            return self._at_most(node.lts, node.gts)
        return self._formulas.row(node)

    def _not(self, a: int) -> int:
        return self._emit(machine.NEGATE, a)

    def _either(self, a: int, b: int) -> int:
        return self._emit(machine.EITHER, a, b)

    def _both(self, a: int, b: int) -> int:
        return self._not(self._either(self._not(a), self._not(b)))

    def _written_out(self, node: Any) -> Any:
        varying = {name: x for name, x in self._formulas.definitions.items() if self._formulas.varies(name)}
        return inline(node, varying)

    def is_about_the_function(self, node: Any) -> bool:
        """Whether it holds values, gradients or distances, and not only the method's own numbers."""
        return self._written_out(node).has(OnVectors, *_OF_THE_FUNCTION)

    def _is_whole(self, node: Any) -> bool:
        """Whether all that is measured in it is a count or a flag, which rounding does not touch."""
        node, columns = self._written_out(node), self._experiment.method.columns
        measured = {one.name for one in node.free_symbols} & self._formulas.measured
        whole = {ITERATION.name, DOUBT.name, "true_values"}
        return not node.has(OnVectors) and all(
            name in whole or columns.get(name) in (int, bool) for name in measured
        )

    def _at_most(self, small: Any, large: Any) -> int:
        sides = self._formulas.row(small), self._formulas.row(large)
        compared = self._emit(machine.COMPARE, *sides)
        if reasons := self._why_a_tie_is_exact(self._written_out(large - small)):
            is_exact = self._both(self._emit(machine.AT_MOST, *sides), reduce(self._either, reasons))
            return self._either(compared, is_exact)
        return compared

    def _why_a_tie_is_exact(self, difference: Any) -> list[int]:
        """The rows of the reasons."""
        if not self.is_about_the_function(difference):
            # The method's own numbers tie as step sizes on a grid do, for as long as rounding has not taken over.
            values = self._column(_F), self._column(_F_NEXT)
            is_level = self._both(*(self._emit(machine.COMPARE, *pair) for pair in (values, values[::-1])))
            return [self._not(is_level), self._stays, self._rests]
        unmoved, stationary = difference.xreplace(_UNMOVED), {_SLOPE: sp.S.Zero}
        if unmoved == 0:
            return [self._stays]
        if difference.xreplace(stationary) == 0:
            return [self._rests]
        return [self._both(self._stays, self._rests)] if unmoved.xreplace(stationary) == 0 else []

    def _is_zero(self, name: sp.Symbol) -> int:
        return self._emit(machine.AT_MOST, self._column(name), self._formulas.constant(0.0))

    @cached_property
    def _rests(self) -> int:
        """The iterate is the start, which is stationary."""
        return self._is_zero(TRAVEL) if starts_at_rest(self._experiment) else self._formulas.constant(0.0)

    @cached_property
    def _stays(self) -> int:
        """The step leaves x where it is, and would in exact arithmetic too."""
        return self._both(self._is_zero(MOVE), self._either(self._column(REJECTED), self._rests))
