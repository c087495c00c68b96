"""Turns a user's function into a kernel and a class of parameters. It is compiled if Numba can do that."""

import inspect
import re
import warnings
from collections.abc import Callable
from functools import cached_property
from typing import Any, ClassVar

import numba
import numpy as np
from numba import types
from numba.extending import intrinsic, overload
from pydantic import create_model

from simulate.engine.compiler.jit import Kernel
from simulate.engine.vectors import Array
from simulate.errors import InputError
from simulate.parameters import Component, Integer
from simulate.sources import code_digest

_KINDS = {bool: bool, int: Integer, float: float}
_rebuilt: dict[str, Any] = {}


class OwnKernel(Kernel):
    """`wrap` makes the kernel's source from the user's function, plain or compiled."""

    def __init__(self, function: Any, wrap: Callable[[Any], Any], signature: Any) -> None:
        super().__init__(wrap(function), signature, allocates=True)
        self._function, self._wrap = function, wrap

    @cached_property
    def compiled(self) -> Any:
        function = numba.njit(boundscheck=True, error_model="numpy")(self._function)
        return self._compile(self._wrap(function), cache=False)

    @cached_property
    def compiles(self) -> bool:
        try:
            return self.compiled is not None
        except Exception as error:  # Numba has many kinds
            lines = [
                line for line in str(error).splitlines() if line.strip() and not line.startswith("Failed in")
            ]
            reason = re.sub(r"\x1b\[\d*m", "", lines[0] if lines else repr(error))
            warnings.warn(
                f"{self._function.__name__} runs as plain Python, which is slow: {reason:.200}", stacklevel=2
            )
            return False


def unpack(numbers: Array, like: tuple[Any, ...]) -> tuple[Any, ...]:
    """The last numbers, each of the type of its default."""
    return tuple(
        type(default)(n) for default, n in zip(like, numbers[len(numbers) - len(like) :], strict=True)
    )


@intrinsic
def _unpack(typing_context: Any, numbers: Any, like: Any) -> Any:
    result = types.BaseTuple.from_types([types.unliteral(kind) for kind in like])

    def generate(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        array = context.make_array(numbers)(context, builder, given[0])
        places = (builder.sub(array.nitems, array.nitems.type(len(like) - i)) for i in range(len(like)))
        values = (builder.load(builder.gep(array.data, [place])) for place in places)
        pairs = zip(values, result, strict=True)
        return context.make_tuple(
            builder, result, [context.cast(builder, v, types.float64, kind) for v, kind in pairs]
        )

    return result(numbers, like), generate


@overload(unpack)
def _compiled_unpack(numbers: Any, like: Any) -> Any:
    def implementation(numbers: Any, like: Any) -> Any:
        return _unpack(numbers, like)

    return implementation


def check_name(name: Any, kind: type[Component]) -> str:
    if not isinstance(name, str) or not name.strip():
        raise InputError(f'a {kind.kind} needs a name, as in simulate.{kind.kind}("my-{kind.kind}")')
    if name in kind.choices():
        raise InputError(f"{name!r} is a built-in {kind.kind}; choose another name")
    return name


def defaults_of(function: Any, leading: tuple[str, ...]) -> dict[str, Any]:
    """The parameters that follow the leading arguments."""
    parameters = list(inspect.signature(function).parameters.values())
    rest = parameters[len(leading) :]
    if len(parameters) < len(leading) or any(
        type(one.default) not in _KINDS or one.kind > one.POSITIONAL_OR_KEYWORD for one in rest
    ):
        raise InputError(
            f"{function.__name__} must take ({', '.join(leading)}) and then parameters with numbers as defaults"
        )
    return {one.name: one.default for one in rest}


class OwnComponent(Component):
    """An instance of a class that a decorator made from `function`."""

    function: ClassVar[Any]
    defaults: ClassVar[dict[str, Any]]
    recipe: ClassVar[tuple[Any, ...]]  # the decorator and its arguments

    @property
    def own(self) -> bool:
        return True

    def checksum(self) -> str:
        return code_digest(type(self).function, self.recipe[1:])

    def own_numbers(self) -> Array:
        return np.array([getattr(self, key) for key in self.defaults], dtype=np.float64)

    def __reduce__(self) -> Any:
        return _rebuild, (self.checksum(), self.recipe, type(self).function, dict(self))


def _rebuild(checksum: str, recipe: tuple[Any, ...], function: Any, values: dict[str, Any]) -> Any:
    if checksum not in _rebuilt:  # so that a worker compiles it once for a whole sweep
        _rebuilt[checksum] = recipe[0](recipe[1], **recipe[2])(function)
    return _rebuilt[checksum](**values)


def make_class(base: Any, function: Any, defaults: dict[str, Any], **attributes: Any) -> Any:
    if taken := [key for key in defaults if hasattr(base, key) or key in attributes or key.startswith("_")]:
        raise InputError(f"{function.__name__} cannot have a parameter named {taken[0]!r}")
    fields: dict[str, Any] = {key: (_KINDS[type(default)], default) for key, default in defaults.items()}
    made = create_model(
        function.__name__, __base__=base, __doc__=function.__doc__, __module__="own", **fields
    )
    for key, value in (attributes | {"function": staticmethod(function), "defaults": defaults}).items():
        setattr(made, key, value)
    return made
