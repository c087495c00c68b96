"""Calls from compiled code to Python, and the faults that they end in."""

import ctypes
import threading
from collections.abc import Callable
from typing import Any

import numpy as np
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, overload
from numpy.typing import NDArray

Array = NDArray[np.float64]

# Three arrays and the size of the first; a result other than 0 is a fault.
NATIVE = types.int32(*[types.CPointer(types.float64)] * 3, types.int64)
_Native = ctypes.CFUNCTYPE(ctypes.c_int32, *[ctypes.c_void_p] * 3, ctypes.c_int64)
_thread = threading.local()


class Fault(Exception):
    """Ends one run as failed. Compiled code cannot carry the message, which waits in the thread."""


def cause_of(error: Exception) -> str | None:
    """The message of a fault, or None for any other error."""
    return (str(error) or _thread.message) if isinstance(error, Fault) else None


def array_at(address: int, size: int) -> Array:
    return np.frombuffer(memoryview((ctypes.c_double * size).from_address(address)))


class Callback:
    """A function of three addresses and a size, which may raise a Fault, at an address of its own."""

    def __init__(self, function: Callable[[int, int, int, int], None]) -> None:
        def guarded(*arguments: int) -> int:
            try:
                function(*arguments)
            except BaseException as error:  # nothing can pass through C
                _thread.message = str(error) if isinstance(error, Fault) else repr(error)
                return 1
            return 0

        self._native = _Native(guarded)
        self.address = ctypes.cast(self._native, ctypes.c_void_p).value or 0


def call_native(address: float, a: Array, b: Array, c: Array) -> int:
    return _Native(int(address))(a.ctypes.data, b.ctypes.data, c.ctypes.data, a.size)


@intrinsic
def _call_native(typing_context: Any, address: Any, a: Any, b: Any, c: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        pairs = zip(signature.args[1:], given[1:], strict=True)
        arrays = [context.make_array(kind)(context, builder, array) for kind, array in pairs]
        arguments = [*(array.data for array in arrays), arrays[0].nitems]
        kind = cgutils.ir.FunctionType(cgutils.int32_t, [argument.type for argument in arguments])
        return builder.call(builder.inttoptr(given[0], kind.as_pointer()), arguments)

    return types.int32(types.int64, a, b, c), generate


@overload(call_native, jit_options={"forceinline": True, "_nrt": False})
def _compiled_call_native(address: Any, a: Any, b: Any, c: Any) -> Any:
    def implementation(address: Any, a: Any, b: Any, c: Any) -> Any:
        return _call_native(int(address), a, b, c)

    return implementation
