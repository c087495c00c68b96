"""Calls to compiled code by its bare address, so that one kernel takes another without being compiled again.

Numba's own function arguments cost half a millisecond on each call from Python, and a branch on each call inside.
"""

from collections.abc import Callable
from typing import Any

from numba import types
from numba.core import cgutils
from numba.extending import NativeValue, intrinsic, models, overload, register_model, unbox


class Routine(types.Type):
    def __init__(self, signature: Any) -> None:
        self.signature = signature
        super().__init__(f"Routine{len(signature.args)}")

    @property
    def key(self) -> Any:
        return self.signature


register_model(Routine)(models.OpaqueModel)


class Address:
    """A compiled function as the argument of a kernel."""

    def __init__(self, dispatcher: Any) -> None:
        (self._compiled,) = dispatcher.overloads.values()  # keeps the code alive
        self._numba_type_ = Routine(self._compiled.signature)
        self.address = self._compiled.library.get_pointer_to_function(self._compiled.fndesc.llvm_func_name)


@unbox(Routine)
def _unbox(routine: Routine, address: Any, c: Any) -> NativeValue:
    number = c.pyapi.object_getattr_string(address, "address")
    pointer = c.pyapi.long_as_voidptr(number)
    c.pyapi.decref(number)
    return NativeValue(pointer)


def call(routine: Callable[..., Any], *arguments: Any) -> Any:
    return routine(*arguments)


@intrinsic
def _call(typing_context: Any, routine: Any, arguments: Any) -> Any:
    result, wanted = routine.signature.return_type, routine.signature.args

    def generate(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        convention = context.call_conv
        function = builder.bitcast(given[0], convention.get_function_type(result, wanted).as_pointer())
        values = zip(cgutils.unpack_tuple(builder, given[1]), arguments, wanted, strict=True)
        converted = [context.cast(builder, *value) for value in values]
        status, value = convention.call_function(builder, function, result, wanted, converted)
        with cgutils.if_unlikely(builder, status.is_error):
            convention.return_status_propagate(builder, status)
        return value

    return result(routine, arguments), generate


@overload(call, jit_options={"forceinline": True, "_nrt": False})
def _compiled_call(routine: Any, *arguments: Any) -> Any:
    def implementation(routine: Any, *arguments: Any) -> Any:
        return _call(routine, arguments)

    return implementation


@intrinsic
def _unlikely(typing_context: Any, condition: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        bit = given[0].type
        expect = builder.module.declare_intrinsic(
            "llvm.expect.i1", fnty=cgutils.ir.FunctionType(bit, [bit, bit])
        )
        return builder.call(expect, [given[0], bit(0)])

    return types.boolean(types.boolean), generate


def rarely(condition: Any) -> bool:
    """The condition, with a hint to keep what it guards out of the hot path."""
    return bool(condition)


@overload(rarely, inline="always")
def _compiled_rarely(condition: Any) -> Any:
    def implementation(condition: Any) -> Any:
        return _unlikely(bool(condition))

    return implementation
