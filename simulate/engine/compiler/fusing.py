"""Turns arithmetic on vectors, such as x - alpha * g, into one loop whose result lies in the arena."""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils, lowering
from numba.core import ir as numba_ir
from numba.core.compiler_machinery import register_pass
from numba.core.typed_passes import NativeLowering

from simulate.engine.compiler import arena
from simulate.engine.compiler.lanes import WIDTH, emit_following


def _intrinsic(name: str) -> Callable[..., Any]:
    def emit(builder: Any, a: Any) -> Any:
        kind = ir.FunctionType(a.type, [a.type])
        return builder.call(
            builder.module.declare_intrinsic(f"llvm.{name}.v{a.type.count}f64", fnty=kind), [a]
        )

    return emit


_OPERATIONS: dict[Any, Callable[..., Any]] = {
    operator.add: ir.IRBuilder.fadd,
    operator.sub: ir.IRBuilder.fsub,
    operator.mul: ir.IRBuilder.fmul,
    operator.truediv: ir.IRBuilder.fdiv,
    operator.neg: ir.IRBuilder.fneg,
    operator.pos: lambda builder, a: a,
    np.abs: _intrinsic("fabs"),
    np.sqrt: _intrinsic("sqrt"),
}


def is_vector(kind: Any) -> bool:
    return isinstance(kind, types.Array) and (kind.dtype, kind.ndim, kind.layout) == (types.float64, 1, "C")


def lanes_at(builder: Any, data: Any, index: Any, width: int) -> Any:
    return builder.bitcast(builder.gep(data, [index]), ir.VectorType(ir.DoubleType(), width).as_pointer())


def fill(builder: Any, out: Any, entries: Callable[[Any, int], Any]) -> None:
    """Sets `out` from `entries(index, width)`, in the same pieces as the loops of `lanes`, which read it next."""

    def store(index: Any, width: int) -> None:
        builder.store(entries(index, width), lanes_at(builder, out.data, index, width), align=8)

    size, before = out.nitems, builder.block
    whole = builder.and_(size, size.type(-WIDTH))
    loop, after = builder.append_basic_block("lanes"), builder.append_basic_block("rest")
    builder.cbranch(builder.icmp_signed(">", whole, size.type(0)), loop, after)
    builder.position_at_end(loop)
    index = builder.phi(size.type)
    store(index, WIDTH)
    following = emit_following(builder, index)
    index.add_incoming(size.type(0), before)
    index.add_incoming(following, loop)
    builder.cbranch(builder.icmp_signed("<", following, whole), loop, after)
    builder.position_at_end(after)
    for width, place in ((2, whole), (1, builder.sub(size, size.type(1)))):
        with builder.if_then(cgutils.is_true(builder, builder.and_(size, size.type(width)))):
            store(place, width)


class FusingLower(lowering.Lower):
    def lower_expr(self, kind: Any, expression: Any) -> Any:
        if expression.op == "arrayexpr" and is_vector(kind) and self._is_simple(expression.expr):
            return self._fused(kind, expression)
        return super().lower_expr(kind, expression)

    def _is_simple(self, node: Any) -> bool:
        if isinstance(node, tuple):
            return node[0] in _OPERATIONS and all(map(self._is_simple, node[1]))
        if isinstance(node, numba_ir.Const):
            return isinstance(node.value, int | float)
        kind = self.typeof(node.name)
        return is_vector(kind) or isinstance(kind, types.Integer | types.Float | types.Boolean)

    def _fused(self, kind: Any, expression: Any) -> Any:
        context, builder, vectors, numbers = self.context, self.builder, {}, {}
        for name in (variable.name for variable in expression.list_vars()):
            if is_vector(self.typeof(name)):
                vectors[name] = context.make_array(self.typeof(name))(context, builder, self.loadvar(name))
            else:
                numbers[name] = context.cast(builder, self.loadvar(name), self.typeof(name), types.float64)
        size, *others = (vector.nitems for vector in vectors.values())
        for other in others:
            with cgutils.if_unlikely(builder, builder.icmp_signed("!=", other, size)):
                context.call_conv.return_user_exc(builder, ValueError, ("the vectors differ in length",))

        def value(node: Any, index: Any, width: int) -> Any:
            if isinstance(node, tuple):
                return _OPERATIONS[node[0]](builder, *(value(part, index, width) for part in node[1]))
            if isinstance(node, numba_ir.Var) and node.name in vectors:
                return builder.load(lanes_at(builder, vectors[node.name].data, index, width), align=8)
            is_constant = isinstance(node, numba_ir.Const)
            number = ir.DoubleType()(float(node.value)) if is_constant else numbers[node.name]
            lanes = ir.VectorType(ir.DoubleType(), width)(ir.Undefined)
            for lane in range(width):
                lanes = builder.insert_element(lanes, number, cgutils.int32_t(lane))
            return lanes

        out = arena.allocate(context, builder, kind, [size])
        fill(builder, out, lambda index, width: value(expression.expr, index, width))
        return out._getvalue()


@register_pass(mutates_CFG=True, analysis_only=False)
class FusedLowering(NativeLowering):
    _name = "hitbound_fused_lowering"

    @property
    def lowering_class(self) -> type:
        return FusingLower
