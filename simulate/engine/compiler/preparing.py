"""Changes to a user's function, before it has types, where Numba would read it in another way than Python."""

import dis
import operator
from typing import Any

import numpy as np
from numba import types
from numba.core import analysis, cgutils, ir, ir_utils
from numba.core.compiler_machinery import FunctionPass, register_pass
from numba.core.errors import TypingError
from numba.core.imputils import impl_ret_borrowed
from numba.extending import intrinsic

from simulate.engine.compiler.arithmetic import fail_if
from simulate.engine.compiler.origins import widened
from simulate.engine.compiler.rewriting import Rewriter

_COUNTING = ("sample", "index", "normal")  # methods of `run` that take a whole number


def _require_value(name: str, location: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        is_unset = cgutils.is_null(builder, given[0])
        fail_if(context, builder, is_unset, location, UnboundLocalError, f"{name} has no value")
        return impl_ret_borrowed(context, builder, types.none, context.get_dummy_value())

    return intrinsic(lambda typing_context, is_set: (types.none(types.boolean), generate))


class _Preparer(Rewriter):
    def run(self) -> None:
        self._refuse_try()
        self._counts, self._flags = self._needed_whole(), self._flags_of_unset()
        for label, block in self._function.blocks.items():
            self._body, self._scope, self._location = [], block.scope, block.loc
            if label == min(self._function.blocks):
                for flag in self._flags.values():
                    self._body.append(ir.Assign(ir.Const(False, block.loc), flag, block.loc))
            awaited = self._awaited(block)
            for statement in block.body:
                self._location = statement.loc
                self._prepare(statement, awaited)
            block.body = self._body
        self._function._definitions = ir_utils.build_definitions(self._function.blocks)

    def _prepare(self, statement: Any, awaited: set[str]) -> None:
        target = statement.target.name if isinstance(statement, ir.Assign) else None
        for name in sorted(_read_by(statement) & self._flags.keys()):
            self._variable(self._call(_require_value(name, self._location), self._flags[name]))
        if target and isinstance(statement.value, ir.Expr):
            statement.value = self._power(statement.value, target)
            if target in awaited:  # Numba does not fuse across a copy
                statement.value = self._variable(statement.value)
        self._body.append(statement)
        if target in self._flags:
            self._body.append(ir.Assign(ir.Const(True, self._location), self._flags[target], self._location))

    def _refuse_try(self) -> None:
        line = None
        for one in dis.get_instructions(self._function.func_id.code):
            line = (one.positions and one.positions.lineno) or line
            if one.opname == "PUSH_EXC_INFO":
                where = self._function.loc.with_lineno(line)
                raise TypingError("compiled code does not raise and catch as Python does", where)

    def _flags_of_unset(self) -> dict[str, Any]:
        """For each variable that may be read before it is set, which Numba takes for 0, one that says if it is."""
        blocks = self._function.blocks
        uses, entry = analysis.compute_use_defs(blocks), blocks[min(blocks)]
        live, earlier = dict(uses.usemap), None
        while live != earlier:  # Numba's own analysis leaves out just the variables that are sought here
            earlier = dict(live)
            for label, block in reversed(blocks.items()):
                later = set().union(*(live[target] for target in block.terminator.get_targets()))
                live[label] = live[label] | (later - uses.defmap[label])
        names = sorted(name for name in live[min(blocks)] if not name.startswith("$"))
        return {name: entry.scope.redefine("is_set", entry.loc) for name in names}

    def _callee(self, call: Any) -> Any:
        return self._constant(self._definition(call.func))

    def _awaited(self, block: Any) -> set[str]:
        """The parts of expressions that wait during a call of a helper, which may change their vectors in place."""
        waiting, awaited = set[str](), set[str]()
        for statement in block.body:
            waiting -= _read_by(statement)
            node = getattr(statement, "value", None)
            if not isinstance(node, ir.Expr):
                continue
            is_call = node.op == "call"
            if node.op in ("binop", "unary") or (is_call and isinstance(self._callee(node), np.ufunc)):
                waiting |= {statement.target.name} if statement.target.is_temp else set()
            elif is_call and not self._asks_run(node):
                awaited |= waiting
        return awaited

    def _asks_run(self, call: Any) -> bool:
        callee = self._definition(call.func)
        owner = self._definition(callee.value) if getattr(callee, "op", "") == "getattr" else None
        return isinstance(owner, ir.Arg) and owner.name == "run"

    def _needed_whole(self) -> set[str]:
        """The variables that a range, an index or the size of a sample is computed from."""
        needed = []
        for statement in self._statements():
            node = statement.value if isinstance(statement, ir.Assign) else statement
            kind = getattr(node, "op", "")
            if kind == "getitem" or isinstance(node, ir.SetItem):
                needed.append(node.index.name)
            elif kind in ("binop", "inplace_binop") and node.fn in (operator.and_, operator.rshift):
                needed += [node.lhs.name, node.rhs.name]
            elif kind == "call":
                is_counting = getattr(self._definition(node.func), "_kws", {}).get("attr") in _COUNTING
                if is_counting or any(self._callee(node) is one for one in (range, slice)):
                    needed += [one.name for one in node.args]
        for name in needed:  # grows as it is read
            for node in self._function._definitions.get(name, ()):
                kind = getattr(node, "op", "")
                is_choice = kind == "call" and any(self._callee(node) is one for one in (min, max))
                if isinstance(node, ir.Var) or kind in ("binop", "inplace_binop") or is_choice:
                    parts = [node] if isinstance(node, ir.Var) else node.list_vars()
                    needed += [one.name for one in parts if one.name not in needed]
        return set(needed)

    def _power(self, node: Any, target: str) -> Any:
        """A power of whole numbers is held as a float, since it may be a fraction or huge, unless it is a count."""
        is_pair = node.op == "call" and len(node.args) == 2 and not node.kws
        if is_pair and any(self._callee(node) is one for one in (pow, operator.pow)):
            node = ir.Expr.binop(operator.pow, *node.args, self._location)
        if node.op not in ("binop", "inplace_binop") or node.fn not in (operator.pow, operator.ipow):
            return node
        exponent = self._definition(node.rhs)
        is_small = isinstance(exponent, ir.Const) and exponent.value in (
            0,
            1,
            2,
        )  # and so it seldom overflows
        if not (is_small or target in self._counts):
            node.lhs = self._variable(self._call(widened, node.lhs, node.rhs))
        return node


def _read_by(statement: Any) -> set[str]:
    node = statement.value if isinstance(statement, ir.Assign) else statement
    if isinstance(node, ir.Var):
        return {node.name}
    return {one.name for one in node.list_vars()} if isinstance(node, ir.Inst) else set()


@register_pass(mutates_CFG=False, analysis_only=False)
class Preparing(FunctionPass):
    _name = "hitbound_preparing"

    def __init__(self) -> None:
        FunctionPass.__init__(self)

    def run_pass(self, state: Any) -> bool:
        state.func_ir._definitions = ir_utils.build_definitions(state.func_ir.blocks)
        _Preparer(state.func_ir, state.rewriting).run()
        state.typingctx.refresh()  # so that it knows the helpers that were just made
        return True
