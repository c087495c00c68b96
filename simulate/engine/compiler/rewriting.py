"""Prepares ordinary Python for Numba: plain helper functions, `@`, states built by name, and `record(name=value)`."""

import operator
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from functools import cache, reduce
from types import ModuleType
from typing import Any, NamedTuple, Protocol

from numba import types
from numba.core import cgutils, ir, ir_utils
from numba.core.compiler_machinery import FunctionPass, register_pass
from numba.core.errors import TypingError
from numba.core.imputils import impl_ret_borrowed
from numba.extending import intrinsic

from simulate.engine.compiler.arithmetic import fail_if
from simulate.engine.compiler.values import converted, field_kinds, record_type
from simulate.sources import is_fixed

_COMPARISONS = (operator.lt, operator.le, operator.gt, operator.ge)


class _Place(NamedTuple):
    filename: str
    line: int


class Context(Protocol):
    places: Mapping[str, int]  # of the recorded columns
    multiply: Callable[[Any, Any], Any] | None

    def substitute(self, value: Any) -> Any: ...

    def own_class(self, name: str) -> Any: ...


def _require_fit(
    context: Any, builder: Any, name: str, value: Any, given: Any, wanted: Any, place: Any
) -> None:
    """A field that is int or bool must hold the number that it is given."""
    if wanted not in (types.int64, types.boolean) or types.unliteral(given) in (wanted, types.boolean):
        return
    number = context.cast(builder, value, given, types.float64)
    low, high = (
        (0, 1) if wanted == types.boolean else (1 - 2**53, 2**53 - 1)
    )  # beyond which digits may be lost
    floor = builder.call(builder.module.declare_intrinsic("llvm.floor", [number.type]), [number])
    limits = (("<", number.type(low)), (">", number.type(high)), ("!=", floor))
    differs = reduce(builder.or_, (builder.fcmp_unordered(sign, number, limit) for sign, limit in limits))
    kind = "bool" if wanted == types.boolean else "int"
    fail_if(
        context,
        builder,
        differs,
        place,
        ValueError,
        f"{name} is declared as {kind}, and cannot hold its value",
    )


def _assembled(result: Any, names: Sequence[str], given: Any, has_base: bool, place: Any) -> Any:
    """Compiles a record from values for `names`, which may come after a record that has the other fields.

    `place` is the line in a user's code, or None in built-in code.
    """
    if len(given) - has_base != len(names) or not {*names} <= {*result.fields}:
        raise TypingError(f"{result.instance_class.__name__} has the fields {', '.join(result.fields)}")

    for name, kind in zip(names, list(given)[has_base:], strict=True):
        if isinstance(kind, types.Array) and (kind.layout, kind.dtype) != ("C", types.float64):
            raise TypingError(f"{name} must be a contiguous array of float64; copy it, or convert it")

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        values = list(zip(cgutils.unpack_tuple(builder, arguments[0]), given, strict=True))
        found: dict[str, Any] = {}
        if has_base:
            old = zip(cgutils.unpack_tuple(builder, values[0][0]), result, strict=True)
            found = dict(zip(result.fields, old, strict=True))
        found |= zip(names, values[has_base:], strict=True)
        for name, kind in zip(result.fields, result, strict=True) if place else ():
            _require_fit(context, builder, name, found[name][0], found[name][1], kind, place)
        fields = [
            converted(context, builder, found[n][0], found[n][1], k)
            for n, k in zip(result.fields, result, strict=True)
        ]
        return impl_ret_borrowed(context, builder, result, context.make_tuple(builder, result, fields))

    return result(given), generate


@cache
def _constructor(record: Any, names: tuple[str, ...], place: Any) -> Any:
    return intrinsic(
        lambda typing_context, given: _assembled(record_type(record), names, given, False, place)
    )


@cache
def _replacer(names: tuple[str, ...], place: Any) -> Any:
    def typing(typing_context: Any, given: Any) -> Any:
        return (
            _assembled(given[0], names, given, True, place)
            if isinstance(given[0], types.BaseNamedTuple)
            else None
        )

    return intrinsic(typing)


class Rewriter:
    def __init__(self, function: Any, context: Context) -> None:
        self._function, self._context = function, context
        self._body: list[Any] = []

    def run(self) -> None:
        self._mark_coins()
        for block in self._function.blocks.values():
            self._body, self._scope = [], block.scope
            for statement in block.body:
                self._location = statement.loc
                if isinstance(statement, ir.Assign):
                    statement.value = self._rewritten(statement.value)
                self._body.append(statement)
            block.body = self._body
        uses = self._uses()
        for (
            statement
        ) in self._statements():  # what was only needed to find a function or a constructor has no type
            if (
                isinstance(statement, ir.Assign)
                and uses[statement.target.name] == 1
                and self._is_lookup(statement.value)
            ):
                statement.value = ir.Const(None, statement.loc)
        self._function._definitions = ir_utils.build_definitions(self._function.blocks)

    def _statements(self) -> list[Any]:
        return [statement for block in self._function.blocks.values() for statement in block.body]

    def _uses(self) -> Counter[str]:
        return Counter(
            variable.name for statement in self._statements() for variable in statement.list_vars()
        )

    def _mark_coins(self) -> None:
        """`run.uniform() < p` becomes `run._uniform_against(p) < p`: the same number, but known to be a coin."""
        uses = self._uses()
        for block in self._function.blocks.values():
            draw = None
            for statement in list(block.body):
                node = getattr(statement, "value", None)
                if not isinstance(node, ir.Expr):
                    continue
                if node.op == "call":
                    is_coin = self._is_uniform(node) and uses[statement.target.name] == 2
                    draw = statement if is_coin else None
                elif draw and node.op == "binop" and node.fn in _COMPARISONS:
                    others = [side for side in (node.lhs, node.rhs) if side.name != draw.target.name]
                    if len(others) == 1:
                        self._definition(draw.value.func).attr, draw.value.args = "_uniform_against", others
                        body = [one for one in block.body if one is not draw]
                        body.insert(next(i for i, one in enumerate(body) if one is statement), draw)
                        block.body, draw = body, None

    def _is_uniform(self, call: Any) -> bool:
        callee = self._definition(call.func)
        if getattr(callee, "op", "") != "getattr" or callee.attr != "uniform" or call.args or call.kws:
            return False
        owner = self._definition(callee.value)
        return isinstance(owner, ir.Arg) and owner.name != "self" and self._uses()[call.func.name] == 2

    def _is_lookup(self, node: Any) -> bool:
        return isinstance(self._constant(node), type) or getattr(node, "_kws", {}).get("attr") == "_replace"

    def _variable(self, value: Any) -> Any:
        variable = self._scope.redefine("$rewritten", self._location)
        self._body.append(ir.Assign(value, variable, self._location))
        return variable

    def _call(self, function: Any, *arguments: Any) -> Any:
        callee = self._variable(ir.Global("helper", function, self._location))
        return ir.Expr.call(callee, list(arguments), (), self._location)

    def _tuple(self, items: Sequence[Any]) -> Any:
        return self._variable(ir.Expr.build_tuple(list(items), self._location))

    def _definition(self, variable: Any) -> Any:
        return ir_utils.guard(ir_utils.get_definition, self._function, variable)

    def _constant(self, node: Any) -> Any:
        """The object that a global name, or an attribute of a module or a class, stands for."""
        if isinstance(node, ir.Global | ir.FreeVar):
            return node.value
        if isinstance(node, ir.Expr) and node.op == "getattr":
            if isinstance(source := self._definition(node.value), ir.Arg) and source.name == "self":
                return self._context.own_class(node.attr)
            owner = self._constant(source)
            return getattr(owner, node.attr, None) if isinstance(owner, ModuleType | type) else None
        return None

    def _rewritten(self, node: Any) -> Any:
        if (value := self._constant(node)) is print:
            raise TypingError("print needs the interpreter", self._location)
        if value is not None and (other := self._context.substitute(value)) is not None:
            return ir.Global(getattr(value, "__name__", "helper"), other, self._location)
        if not isinstance(node, ir.Expr):
            return node
        if node.op == "binop" and node.fn.__name__ == "matmul" and self._context.multiply:
            return self._call(self._context.multiply, node.lhs, node.rhs)
        return self._rewritten_call(node) if node.op == "call" else node

    def _rewritten_call(self, call: Any) -> Any:
        callee = self._definition(call.func)
        place = None if is_fixed(self._function.func_id.func) else _Place(call.loc.filename, call.loc.line)
        record, names, values = (
            self._constant(callee),
            [name for name, _ in call.kws],
            [value for _, value in call.kws],
        )
        if hasattr(record, "_field_defaults") and callable(record) and field_kinds(record):
            if call.vararg:
                return (
                    self._call(_constructor(record, record._fields, place), call.vararg)
                    if not call.args and not names
                    else call
                )
            names = [*record._fields[: len(call.args)], *names]
            defaults = {name: value for name, value in record._field_defaults.items() if name not in names}
            values += [self._variable(ir.Const(value, self._location)) for value in defaults.values()]
            if len(names) + len(defaults) != len(record._fields):
                return call
            return self._call(
                _constructor(record, (*names, *defaults), place), self._tuple([*call.args, *values])
            )
        if not (isinstance(callee, ir.Expr) and callee.op == "getattr" and names and not call.args):
            return call
        if callee.attr == "_replace":
            return self._call(_replacer(tuple(names), place), self._tuple([callee.value, *values]))
        if callee.attr == "record":
            callee.attr = "_write"
            places = ir.Const(tuple(self._context.places[name] for name in names), self._location)
            return ir.Expr.call(call.func, [self._variable(places), self._tuple(values)], (), self._location)
        return call


@register_pass(mutates_CFG=False, analysis_only=False)
class Rewriting(FunctionPass):
    _name = "hitbound_rewriting"

    def __init__(self) -> None:
        FunctionPass.__init__(self)

    def run_pass(self, state: Any) -> bool:
        Rewriter(state.func_ir, state.rewriting).run()
        state.typingctx.refresh()  # so that it knows the helpers that were just made
        return True
