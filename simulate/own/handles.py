"""The object through which a user's function reaches the engine. It has the listed methods and nothing else."""

from collections.abc import Callable
from functools import partial
from types import SimpleNamespace
from typing import Any

import numpy as np
from numba import types
from numba.extending import intrinsic, models, overload, overload_method, register_jitable, register_model

from simulate.engine.random import Stream, fill_normal
from simulate.engine.vectors import Array


def handle_type(reference: Any, **methods: Callable[..., Any]) -> Callable[[Any], Any]:
    """Makes the function that wraps a Run or a World. Each method takes that as its first argument."""
    kind: Any = type("Handle", (types.Type,), {})
    handle = kind(f"Handle of {reference.name}")
    register_model(kind)(models.OpaqueModel)

    def cast(source: Any, target: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, given: Any) -> Any:
            return builder.bitcast(given[0], context.get_value_type(target))

        return intrinsic(lambda typing_context, value: (target(source), generate))

    hide, reveal = cast(reference, handle), cast(handle, reference)

    def forward(name: str, method: Any) -> None:
        register_jitable(method)
        overload_method(kind, name, strict=False)(
            lambda self, *rest: lambda self, *rest: method(reveal(self), *rest)
        )

    def wrap(inner: Any) -> Any:
        return SimpleNamespace(**{name: partial(method, inner) for name, method in methods.items()})

    for name, method in methods.items():
        forward(name, method)
    overload(wrap, strict=False)(lambda inner: lambda inner: hide(inner))
    return wrap


@register_jitable
def as_point(x: Any, size: int) -> Array:
    """A contiguous copy in float64."""
    given = np.asarray(x)
    if given.ndim != 1 or given.size != size:
        raise ValueError("a vector has the wrong shape")
    return given.ravel().astype(np.float64)


@register_jitable
def normals(stream: Stream, size: int) -> Array:
    draws = np.empty(size)
    fill_normal(stream, draws)
    return draws
