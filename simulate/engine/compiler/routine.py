"""Calls to compiled code by its bare address, so that one kernel takes another without being compiled again.

Numba's own function arguments cost half a millisecond on each call from Python, and a branch on each call inside.
"""

from collections.abc import Callable
from typing import Any

from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import NativeValue, lower_builtin, models, register_model, unbox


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

    def __init__(self, signature: Any, address: int, owner: Any) -> None:
        self._numba_type_, self.address, self._owner = (
            Routine(signature),
            address,
            owner,
        )  # which keeps the code alive

    @classmethod
    def of(cls, dispatcher: Any) -> "Address":
        (compiled,) = dispatcher.overloads.values()
        return cls(
            compiled.signature,
            compiled.library.get_pointer_to_function(compiled.fndesc.llvm_func_name),
            compiled,
        )


@unbox(Routine)
def _unbox(routine: Routine, address: Any, c: Any) -> NativeValue:
    number = c.pyapi.object_getattr_string(address, "address")
    pointer = c.pyapi.long_as_voidptr(number)
    c.pyapi.decref(number)
    return NativeValue(pointer)


def call(routine: Callable[..., Any], *arguments: Any) -> Any:
    return routine(*arguments)


def address_of(array: Any) -> int:
    return array.ctypes.data


def rarely(condition: Any) -> bool:
    """The condition, with a hint to keep what it guards out of the hot path."""
    return bool(condition)


def emitted(function: Any, result: Callable[..., Any]) -> Callable[[Any], None]:
    """Gives a plain function its machine code directly, which takes Numba far less time than an overload.

    `result` gives the type of its result from those of its arguments.
    """

    class Typing(AbstractTemplate):
        key = function

        def generic(self, arguments: Any, keywords: Any) -> Any:
            found = None if keywords else result(*arguments)
            return found and found(*arguments)

    infer_global(function, types.Function(Typing))
    return lower_builtin(function, types.VarArg(types.Any))


@emitted(call, lambda routine, *_: routine.signature.return_type)
def _call(context: Any, builder: Any, signature: Any, given: Any) -> Any:
    convention, called = context.call_conv, signature.args[0].signature
    function = builder.bitcast(
        given[0], convention.get_function_type(called.return_type, called.args).as_pointer()
    )
    values = zip(given[1:], signature.args[1:], called.args, strict=True)
    converted = [context.cast(builder, *value) for value in values]
    status, value = convention.call_function(builder, function, called.return_type, called.args, converted)
    with cgutils.if_unlikely(builder, status.is_error):
        convention.return_status_propagate(builder, status)
    return value


@emitted(address_of, lambda array: types.intp)
def _address_of(context: Any, builder: Any, signature: Any, given: Any) -> Any:
    return builder.ptrtoint(
        context.make_array(signature.args[0])(context, builder, given[0]).data, cgutils.intp_t
    )


@emitted(rarely, lambda condition: types.boolean)
def _rarely(context: Any, builder: Any, signature: Any, given: Any) -> Any:
    bit = context.cast(builder, given[0], signature.args[0], types.boolean)
    kind = cgutils.ir.FunctionType(bit.type, [bit.type, bit.type])
    return builder.call(builder.module.declare_intrinsic("llvm.expect.i1", fnty=kind), [bit, bit.type(0)])
