"""`simulate.oracle` and `simulate.adversary`: makers of models from a function that sees the whole state."""

from collections.abc import Callable
from typing import Any, ClassVar

import numpy as np
from numba import types
from numba.extending import overload, register_jitable

from simulate.engine.compiler.jit import Kernel
from simulate.engine.compiler.routine import call
from simulate.engine.observer import refresh_hessian
from simulate.engine.random import uniform
from simulate.engine.state import MODEL, World, world_type
from simulate.engine.vectors import Array
from simulate.errors import InputError
from simulate.methods.base import Method
from simulate.methods.models import copy_truth
from simulate.oracles.base import Inexact, Oracle
from simulate.own.compiling import OwnComponent, OwnKernel, check_name, defaults_of, make_class, unpack
from simulate.own.handles import as_point, handle_type, normals
from simulate.problems.base import Problem
from simulate.sources import code_digest

_LEADING = ("state", "x", "step_size")
# These families evaluate the model's own data.
_SAMPLE_BASED = ("sampled", "matrix-free", "adaptive", "full batch", "nested")


def _hessian(world: World) -> Array:
    if not len(world.true_hessian):
        raise ValueError("state.hessian() is for second-order methods")
    refresh_hessian(world)
    return world.true_hessian.copy()


_handle = handle_type(
    world_type,
    value=lambda world, x: call(world.value, world.data, as_point(x, world.iterate.size)),
    gradient=lambda world: world.true_gradient.copy(),
    hessian=_hessian,
    uniform=lambda world: uniform(world.stream),
    normal=lambda world, size: normals(world.stream, size),
    iteration=lambda world: world.ledger.k,
)


@register_jitable
def _store_gradient(gradient: Any, model: Array) -> None:
    model[0] = as_point(gradient, model.shape[1])
    if np.isnan(model[0]).any():
        raise ValueError("the model holds NaN")


@register_jitable
def _store_both(pair: Any, model: Array) -> None:
    _store_gradient(pair[0], model)
    if np.shape(pair[1]) != (model.shape[1], model.shape[1]) or np.isnan(pair[1]).any():
        raise ValueError("the model's Hessian has the wrong shape, or holds NaN")
    if len(model) > 1:
        model[1:] = (pair[1] + pair[1].T) / 2


def _store(found: Any, model: Array) -> None:
    (_store_both if isinstance(found, tuple) else _store_gradient)(found, model)


@overload(_store, strict=False)
def _compiled_store(found: Any, model: Any) -> Any:
    store = _store_both if isinstance(found, types.BaseTuple) else _store_gradient
    return lambda found, model: store(found, model)


def _kernel(function: Any, like: tuple[Any, ...], constant: bool) -> Kernel:
    """With `constant` the function gets its defaults, and otherwise the oracle's parameters."""
    fixed = np.array(like, dtype=np.float64)

    def wrap(user: Any) -> Any:
        def own_model(world: World, x: Array, step_size: float, model: Array) -> None:
            copy_truth(world, model)
            given = unpack(fixed.copy() if constant else world.oracle_parameters, like)
            _store(user(_handle(world), x.copy(), step_size, *given), model)

        return own_model

    return OwnKernel(function, wrap, MODEL)


def _refuse_samples(name: str, method: Method) -> None:
    if method.family in _SAMPLE_BASED:
        raise InputError(f"{method.name} works on samples of a finite sum, which {name} cannot give")


class OwnOracle(OwnComponent, Inexact):
    """Its `p`, if it has that parameter, is a claim about itself that the runs are held against."""

    kernel: ClassVar[Kernel]

    def kernels(self, method: Method, problem: Problem) -> tuple[Kernel, Kernel]:
        _refuse_samples(self.name, method)
        return self.kernel, self.kernel

    def deterministic(self, method: Method, problem: Problem) -> bool:
        return False

    def packed(self, problem: Problem, epsilon: float) -> Array:
        return np.append(super().packed(problem, epsilon), self.own_numbers())


def oracle(name: str) -> Callable[[Any], Any]:
    """Makes a class of oracles from `function(state, x, step_size, parameter=default, ...)`.

    It returns a gradient, or a gradient and a Hessian. Without a Hessian, a second-order method gets the true one.
    """
    check_name(name, Oracle)

    def decorate(function: Any) -> Any:
        function = getattr(function, "py_func", function)
        defaults = defaults_of(function, _LEADING)
        kernel = _kernel(function, tuple(defaults.values()), constant=False)
        return make_class(OwnOracle, function, defaults, name=name, kernel=kernel, recipe=(oracle, name, {}))

    return decorate


class Adversary:
    def __init__(self, name: str, function: Any) -> None:
        self.name, self.function = name, getattr(function, "py_func", function)
        self._kernel = _kernel(
            self.function, tuple(defaults_of(self.function, _LEADING).values()), constant=True
        )

    def kernel_for(self, method: Method) -> Kernel:
        _refuse_samples(self.name, method)
        return self._kernel

    def checksum(self) -> str:
        return code_digest(self.function)

    def __reduce__(self) -> Any:
        return Adversary, (self.name, self.function)

    def __repr__(self) -> str:
        return self.name


def adversary(name: str) -> Callable[[Any], Adversary]:
    """Makes an `adversary` for the probabilistic oracle, from a function like that of an oracle."""
    if not isinstance(name, str):
        raise InputError('an adversary needs a name, as in simulate.adversary("my-adversary")')
    return lambda function: Adversary(name, function)
