"""What a user's numbers would be in Python: its own or NumPy's, whole or not. Numba's types do not say."""

import operator
from collections import defaultdict
from collections.abc import Callable
from typing import Any

from numba import types
from numba.core import ir
from numba.core.imputils import impl_ret_borrowed
from numba.extending import intrinsic

REMAINDERS = (operator.floordiv, operator.mod, divmod)
COMPARISONS = (operator.lt, operator.le, operator.gt, operator.ge, operator.eq, operator.ne)
KEEPING_WHOLE = (
    operator.add,
    operator.sub,
    operator.mul,
    operator.pow,
    operator.neg,
    operator.pos,
    abs,
    *REMAINDERS,
)


@intrinsic
def widened(typing_context: Any, base: Any, exponent: Any) -> Any:
    """The base, as a float if both are whole numbers."""
    is_whole = base == types.int64 and exponent == types.int64
    result = types.float64 if is_whole else base

    def generate(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        return impl_ret_borrowed(context, builder, result, context.cast(builder, given[0], base, result))

    return result(base, exponent), generate


def is_of_math(function: Any) -> bool:
    return getattr(function, "__module__", None) == "math"


class Origins:
    """Of one function, as far as it and its helpers show them. Nothing is known of an argument that is a float."""

    def __init__(self, function: Any, kinds: Any, calls: Any) -> None:
        self._calls = calls
        self._kinds, self._definitions, self._readers = kinds, defaultdict(list), defaultdict(list)
        self._results = []
        for statement in (one for block in function.blocks.values() for one in block.body):
            read = [] if isinstance(statement, ir.Del) else statement.list_vars()
            if isinstance(statement, ir.Assign):
                self._definitions[statement.target.name].append(statement.value)
            if isinstance(statement, ir.Return):
                self._results.append(statement.value)
            for variable in read:
                if not (isinstance(statement, ir.Assign) and variable is statement.target):
                    self._readers[variable.name].append(statement)
        self._numpys, self._wholes = set[str](), set[str]()
        self._spread(self._numpys, self._may_give_numpys)
        self._spread(self._wholes, self._may_give_whole)

    def operation(self, node: Any) -> tuple[Any, list[Any]]:
        """The function that an operator or a call applies, and the variables that it applies it to."""
        match getattr(node, "op", ""):
            case "binop":
                return node.fn, [node.lhs, node.rhs]
            case "inplace_binop":
                return node.immutable_fn, [node.lhs, node.rhs]
            case "unary":
                return node.fn, [node.value]
            case "call" if not node.vararg:
                callee, given = self._kinds[node.func.name], [*node.args, *(one for _, one in node.kws)]
                if isinstance(callee, types.Dispatcher):
                    return callee.dispatcher.py_func, given
                named = (getattr(one, "value", None) for one in self._definitions[node.func.name])
                if any(one is widened for one in named):
                    return widened, given
                return (callee.typing_key if isinstance(callee, types.Function) else None), given
        return None, []

    def _helper(self, node: Any) -> "Origins | None":
        """Those of the user's function that the node calls."""
        callee = self._kinds[node.func.name] if getattr(node, "op", "") == "call" else None
        if not isinstance(callee, types.Dispatcher):
            return None
        compiled = callee.dispatcher.overloads.get(self._calls[node].args)
        return compiled and compiled.metadata and compiled.metadata.get("origins")

    def _copied(self, node: Any) -> Any:
        """The variable whose value the node hands on, if any."""
        if getattr(node, "op", "") == "cast":
            return node.value
        return node if isinstance(node, ir.Var) else None

    def is_int(self, variable: Any) -> bool:
        return isinstance(self._kinds[variable.name], types.Integer | types.Boolean)

    def is_widened(self, variable: Any) -> bool:
        operations = map(self.operation, self._definitions[variable.name])
        return all(function is widened and all(map(self.is_int, given)) for function, given in operations)

    def is_pythons(self, variable: Any) -> bool:
        """Whether it is surely a number of Python's, which raises where one of NumPy's becomes infinite."""
        return self.is_int(variable) or variable.name not in self._numpys

    def may_be_whole(self, variable: Any) -> bool:
        """Whether it may be an int in Python, although it may be held as a float."""
        return self.is_int(variable) or variable.name in self._wholes

    def _spread(self, found: set[str], gives_one: Callable[[Any], bool]) -> None:
        """Adds each variable that some assignment gives such a number, until there is no more."""
        size = -1
        while size < len(found):
            size = len(found)
            found.update(name for name, nodes in self._definitions.items() if any(map(gives_one, nodes)))

    def _may_give_numpys(self, node: Any) -> bool:
        function, given = self.operation(node)
        if isinstance(node, ir.Const | ir.Global | ir.FreeVar):
            return type(node.value) not in (int, float)
        if getattr(node, "op", "") == "getattr" and isinstance(
            owner := self._kinds[node.value.name], types.Module
        ):
            return type(getattr(owner.pymod, node.attr, None)) is not float
        if helper := self._helper(node):
            return not all(map(helper.is_pythons, helper._results))
        if copied := self._copied(node):
            return not self.is_pythons(copied)
        if function in (*KEEPING_WHOLE, operator.truediv, min, max, widened):
            return not all(map(self.is_pythons, given[:1] if function is widened else given))
        return not (is_of_math(function) or function is float or hasattr(function, "gives_pythons_float"))

    def _may_give_whole(self, node: Any) -> bool:
        function, given = self.operation(node)
        if helper := self._helper(node):
            return any(map(helper.may_be_whole, helper._results))
        if copied := self._copied(node):
            return self.may_be_whole(copied)
        if function in (min, max):
            return any(map(self.may_be_whole, given))
        return function in (*KEEPING_WHOLE, widened) and all(map(self.may_be_whole, given))

    def may_be_infinite(self, variable: Any, power: Any = None) -> bool:
        """Whether infinity does as well as a huge whole number wherever it is read.

        Division by it counts where the divisor is that very `power`, since `_quotient` goes back to its parts.
        """

        def holds(reader: Any) -> bool:
            function, given = self.operation(node := getattr(reader, "value", None))
            if isinstance(reader, ir.Assign) and isinstance(node, ir.Var):
                return node.is_temp and self.may_be_infinite(reader.target)
            if function is operator.truediv:
                return variable.is_temp and power is not None and self.is_int(given[0])
            return function in (min, *COMPARISONS)

        return all(map(holds, self._readers[variable.name]))
