"""Compiles plain Python, with all the plain functions that it calls, to an address."""

import re
import sys
from collections.abc import Callable, Mapping
from pathlib import Path
from types import FunctionType
from typing import Any

import numba
from numba import types
from numba.core.compiler import DefaultPassBuilder
from numba.core.registry import cpu_target
from numba.core.typed_passes import NativeLowering
from numba.core.untyped_passes import InlineClosureLikes, IRProcessing
from numba.extending import intrinsic, is_jitted

from simulate.engine.compiler import linking
from simulate.engine.compiler.arithmetic import ProblemLowering, StepLowering
from simulate.engine.compiler.cache import package_folder
from simulate.engine.compiler.fusing import FusedLowering, is_vector
from simulate.engine.compiler.jit import HelperCompiler, compiling
from simulate.engine.compiler.lanes import products
from simulate.engine.compiler.preparing import Preparing
from simulate.engine.compiler.rewriting import Rewriting
from simulate.engine.compiler.routine import Address
from simulate.engine.compiler.values import NATIVE, new
from simulate.engine.compiler.views import Handle, Slots, View
from simulate.sources import digest, is_fixed, meaning_digest, package_digest

_known: dict[str, Address | str] = {}  # by key, the code or why there is none


def asks_to_be_compiled(function: Any) -> bool:
    return is_jitted(function) or getattr(function, "is_generated", False)


class NotCompiled(Exception):
    """Its message names the line that would not compile."""


def _dot(a: Any, b: Any) -> float:
    if a.size != b.size:
        raise ValueError("the vectors differ in length")
    return products(a, b, 0.0)


def _row_dots(matrix: Any, b: Any) -> Any:
    if matrix.shape[1] != b.size:
        raise ValueError("the matrix and the vector do not fit")
    out = new((len(matrix),))
    for i in range(len(matrix)):
        out[i] = products(matrix[i], b, 0.0)
    return out


def _is_plain(value: Any) -> bool:
    """Whether it is a Python function for which Numba has no compiled form."""
    return isinstance(value, FunctionType) and cpu_target.typing_context._lookup_global(value) is None


class Compilation:
    """One function and its callees. With `in_steps`, arithmetic on vectors uses the arena of the running engine.
    Without, the function can be called from anywhere, as C.

    `parameters` says, for a function of the world such as `method_of`, which class and slots its result has.
    """

    def __init__(
        self,
        places: Mapping[str, int] | None = None,
        parameters: Mapping[Any, tuple[type, Slots]] | None = None,
        in_steps: bool = True,
    ) -> None:
        self.places, self._parameters, self._in_steps = places or {}, parameters or {}, in_steps
        self._substitutes: dict[Any, Any] = {}
        self._blame, self._can_be_stored = "", True
        self.multiply: Callable[[Any, Any], Any] | None = None

    def own_class(self, name: str) -> Any:
        """A class that is an attribute of the method's."""
        found = (getattr(cls, name, None) for cls, _ in self._parameters.values())
        return next((one for one in found if isinstance(one, type)), None)

    def key(self, source: Any, signature: Any, callees: Any) -> str:
        layouts = [slots for _, slots in self._parameters.values()]
        meaning = meaning_digest(source, callees, dict(self.places), layouts, self._in_steps, str(signature))
        return digest(meaning, package_digest(), linking.machine(), sys.version)

    def is_stored(self, key: str) -> bool:
        return (folder := package_folder()) is not None and (folder / f"{key}.code").exists()

    def address(self, source: Any, signature: Any, key: str) -> Address:
        with compiling():
            if key not in _known:
                try:
                    found = linking.load(key, package_folder()) or self._compile(source, signature, key)
                    _known[key] = Address(signature, found, owner=self)
                except Exception as error:  # Numba has many kinds
                    if (
                        not self._blame
                        and not isinstance(error, linking.NeedsPython)
                        and not self._has_guests
                    ):
                        raise
                    _known[key] = self._blame or _reason(error)
        if isinstance(known := _known[key], str):
            raise NotCompiled(known)
        return known

    @property
    def _has_guests(self) -> bool:
        return any(isinstance(one, FunctionType) and not is_fixed(one) for one in self._substitutes)

    def _compile(self, source: Any, signature: Any, key: str) -> int:
        cpu_target.target_context.refresh()
        if self._in_steps:
            self.multiply = self._multiply()
        dispatcher = self._dispatcher(source).dispatcher
        dispatcher.compile(signature)
        (compiled,) = dispatcher.overloads.values()
        return linking.link(
            compiled, key, package_folder() if self._can_be_stored else None, for_c=not self._in_steps
        )

    def _multiply(self) -> Any:
        def multiply(a: Any, b: Any) -> Any:
            return a @ b

        def typing(typing_context: Any, a: Any, b: Any) -> Any:
            is_matrix = isinstance(a, types.Array) and a.ndim == 2 and is_vector(a.copy(ndim=1))
            chosen = _dot if is_vector(a) else _row_dots if is_matrix else None
            callee = (
                self._dispatcher(chosen) if chosen and is_vector(b) else numba.typeof(numba.njit(multiply))
            )
            signature = callee.get_call_type(typing_context, (a, b), {})
            return signature, lambda context, builder, _, given: context.get_function(callee, signature)(
                builder, given
            )

        return intrinsic(typing)

    def _dispatcher(self, function: Any) -> Any:
        if function not in self._substitutes:
            options = {
                "no_cpython_wrapper": True,
                "no_cfunc_wrapper": True,
                "forceinline": True,
                "_nrt": True,
            }
            self._substitutes[function] = numba.njit(
                error_model="numpy",
                boundscheck=not is_fixed(function),
                pipeline_class=self._pipeline(),
                **options,
            )(function)
        return numba.typeof(self._substitutes[function])

    def substitute(self, value: Any) -> Any:
        """What takes the place of a global in compiled code, or None if it stays."""
        # A function that Numba compiled earlier may hold the earlier values of its globals.
        value = value.py_func if is_jitted(value) else value
        if not isinstance(value, FunctionType | type):
            return None
        if value in NATIVE or value in self._substitutes:
            return NATIVE.get(value) or self._substitutes[value]
        if value in self._parameters:
            return self._substitutes.setdefault(value, self._parameter_handle(*self._parameters[value]))
        if isinstance(value, type):
            return self._substitutes.setdefault(value, self._view(value)) if issubclass(value, View) else None
        if _is_plain(value):
            return self._dispatcher(value).dispatcher
        self._can_be_stored &= is_fixed(value)  # the compiled form of somebody's @overload is out of sight
        return None

    def _view(self, cls: type) -> Any:
        def typing(typing_context: Any, inner: Any) -> Any:
            handle = Handle(cls, inner, {}, self._dispatcher)
            return handle(inner), lambda context, builder, _, given: builder.bitcast(
                given[0], context.get_value_type(handle)
            )

        return intrinsic(typing)

    def _parameter_handle(self, cls: type, slots: Slots) -> Any:
        handle = Handle(cls, None, slots, self._dispatcher)

        def generate(context: Any, builder: Any, signature: Any, given: Any) -> Any:
            (world,), name = signature.args, "method_parameters"
            packed = context.get_getattr(world, name)(context, builder, world, given[0], name)
            data = context.make_array(types.float64[::1])(context, builder, packed).data
            return builder.bitcast(data, context.get_value_type(handle))

        return intrinsic(lambda typing_context, world: (handle(world), generate))

    def _pipeline(self) -> type:
        compilation = self

        class Pipeline(HelperCompiler):
            def define_pipelines(self) -> Any:
                self.link_only()
                self.state.rewriting = compilation
                manager = DefaultPassBuilder.define_nopython_pipeline(self.state)
                manager.add_pass_after(Rewriting, IRProcessing)
                lowering = FusedLowering if compilation._in_steps else NativeLowering
                if not is_fixed(self.state.func_id.func):
                    manager.add_pass_after(Preparing, InlineClosureLikes)
                    lowering = StepLowering if compilation._in_steps else ProblemLowering
                manager.passes = [
                    (lowering if one is NativeLowering else one, name) for one, name in manager.passes
                ]
                manager.finalize()
                return [manager]

            def compile_extra(self, func: Any) -> Any:
                try:
                    return super().compile_extra(func)
                except Exception as error:
                    if not is_fixed(func):  # the innermost of the user's functions comes first
                        compilation._blame = compilation._blame or f"{_place(func, error)}: {_reason(error)}"
                    raise

        return Pipeline


def _place(function: Any, error: Exception) -> str:
    name = Path(function.__code__.co_filename).name
    lines = {line for _, _, line in function.__code__.co_lines() if line}
    named = re.findall(rf'{re.escape(name)}(?:", line | \()(\d+)', f"{error} {getattr(error, 'loc', '')}")
    line = next((line for line in map(int, named) if line in lines), function.__code__.co_firstlineno)
    return f"{name}, line {line}, in {function.__name__}"


def _reason(error: Exception) -> str:
    lines = (line.strip() for line in re.sub(r"\x1b\[\d*m", "", str(error)).splitlines())
    return (
        f"{next((line for line in lines if line and not line.startswith('Failed in')), error.__doc__):.200}"
    )
