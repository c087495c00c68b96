"""Loops that take four entries at a time, in vector registers.

The compiler's own vectoriser leaves short loops and sums alone. Here the order of a sum is fixed, so that the bits
are the same on every processor and in plain Python.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import intrinsic, lower_builtin, models, overload, register_model

from simulate.engine.jit import jitable

WIDTH = 4
_VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)


class _Lanes(types.Type):
    pass


_lanes = _Lanes("Lanes")


@register_model(_Lanes)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: _Lanes) -> None:
        super().__init__(manager, lanes, _VECTOR)


def _spread(context: Any, builder: Any, value: Any, kind: Any) -> Any:
    if kind == _lanes:
        return value
    number, vector = context.cast(builder, value, kind, types.float64), _VECTOR(ir.Undefined)
    for lane in range(WIDTH):
        vector = builder.insert_element(vector, number, cgutils.int32_t(lane))
    return vector


def _define(operation: Any, emit: Callable[..., Any], *operands: tuple[Any, ...]) -> None:
    class Typing(AbstractTemplate):
        key = operation

        def generic(self, arguments: Any, keywords: Any) -> Any:
            return _lanes(*arguments) if _lanes in arguments else None

    def generate(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        return emit(
            builder, *(_spread(context, builder, *pair) for pair in zip(given, signature.args, strict=True))
        )

    infer_global(operation, types.Function(Typing))
    for kinds in operands:
        lower_builtin(operation, *kinds)(generate)


def _magnitude(builder: Any, a: Any) -> Any:
    function = builder.module.declare_intrinsic(
        f"llvm.fabs.v{WIDTH}f64", fnty=ir.FunctionType(_VECTOR, [_VECTOR])
    )
    return builder.call(function, [a])


_define(abs, _magnitude, (_Lanes,))
for _operation, _name in (
    (operator.add, "fadd"),
    (operator.sub, "fsub"),
    (operator.mul, "fmul"),
    (operator.truediv, "fdiv"),
):
    _define(
        _operation,
        getattr(ir.IRBuilder, _name),
        (_Lanes, _Lanes),
        (_Lanes, types.Number),
        (types.Number, _Lanes),
    )


def _pointer(context: Any, builder: Any, kind: Any, array: Any, index: Any) -> Any:
    first = builder.gep(context.make_array(kind)(context, builder, array).data, [index])
    return builder.bitcast(first, _VECTOR.as_pointer())


def _compiled_as(generate: Callable[..., Any], result: Any) -> Callable[[Any], Any]:
    """Gives a plain function of (array or lanes, index, lanes) its machine code."""

    @intrinsic
    def native(typing_context: Any, a: Any, i: Any, lanes: Any) -> Any:
        return (result(a, types.int64, lanes), generate) if getattr(a, "layout", "C") == "C" else None

    def implementation(a: Any, i: Any = 0, lanes: Any = 0.0) -> Any:
        return native(a, i, lanes)

    def choose(a: Any, i: Any = 0, lanes: Any = 0.0) -> Any:
        return implementation

    def register(function: Any) -> Any:
        overload(function, jit_options={"forceinline": True, "_nrt": False})(choose)
        return function

    return register


def _emit_load(context: Any, builder: Any, signature: Any, given: Any) -> Any:
    return builder.load(_pointer(context, builder, signature.args[0], *given[:2]), align=8)


def _emit_store(context: Any, builder: Any, signature: Any, given: Any) -> Any:
    builder.store(given[2], _pointer(context, builder, signature.args[0], *given[:2]), align=8)
    return context.get_dummy_value()


def _emit_sum(context: Any, builder: Any, signature: Any, given: Any) -> Any:
    a, b, c, d = (builder.extract_element(given[0], cgutils.int32_t(lane)) for lane in range(WIDTH))
    return builder.fadd(builder.fadd(a, c), builder.fadd(b, d))


@_compiled_as(_emit_load, _lanes)
def _load(a: Any, i: int) -> Any:
    return a[i : i + WIDTH]


@_compiled_as(_emit_store, types.void)
def _store(a: Any, i: int, lanes: Any) -> None:
    a[i : i + WIDTH] = lanes


@_compiled_as(_emit_sum, types.float64)
def _sum(a: Any) -> float:
    return (a[0] + a[2]) + (a[1] + a[3])


def _named(function: Any, like: Any) -> Any:
    function.__module__, function.__qualname__ = like.__module__, f"{like.__qualname__}_loop"
    return jitable(function)


def summed(term: Callable[..., Any]) -> Callable[..., float]:
    """Makes `total(a, b, constants)`: the sum of `term(a[i], b[i], constants)` over the entries of a."""
    term = jitable(term)

    def total(a: Any, b: Any, constants: Any) -> float:
        found, i = 0.0, 0
        if a.size >= WIDTH:
            lanes, i = term(_load(a, 0), _load(b, 0), constants), WIDTH
            while i + WIDTH <= a.size:
                lanes, i = lanes + term(_load(a, i), _load(b, i), constants), i + WIDTH
            found = _sum(lanes)
        for j in range(a.size & (WIDTH - 1)):
            found += term(a[i + j], b[i + j], constants)
        return found

    return _named(total, term)


def entrywise(formula: Callable[..., Any]) -> Callable[..., None]:
    """Makes `assign(a, b, constants, out)`: out[i] = `formula(a[i], b[i], constants)` for the entries of a."""
    formula = jitable(formula)

    def assign(a: Any, b: Any, constants: Any, out: Any) -> None:
        i = 0
        while i + WIDTH <= a.size:
            _store(out, i, formula(_load(a, i), _load(b, i), constants))
            i += WIDTH
        for j in range(a.size & (WIDTH - 1)):
            out[i + j] = formula(a[i + j], b[i + j], constants)

    return _named(assign, formula)
