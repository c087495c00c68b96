"""`simulate.oracle` and `simulate.adversary`: makers of models from a function that sees the whole state."""

from collections.abc import Callable
from typing import Any, ClassVar

import numpy as np

from simulate.engine.compiler.routine import call
from simulate.engine.compiler.values import Matrix, Vector, borrowed, paired, unpack
from simulate.engine.observer import refresh_hessian
from simulate.engine.state import MODEL, World
from simulate.engine.vectors import Array, copy
from simulate.errors import InputError
from simulate.oracles.base import Contracts, Inexact, Oracle
from simulate.own.classes import OwnComponent, as_point, check_name, defaults_of, make_class
from simulate.problems.base import Problem
from simulate.sources import code_digest, python_source
from simulate.stepping.loop import start_point
from simulate.stepping.measures import copy_truth, fitting
from simulate.stepping.method import Method
from simulate.stepping.program import StepKernel
from simulate.stepping.run import Drawing

_LEADING = ("state", "x", "step_size")
# These families evaluate the model's own data.
_SAMPLE_BASED = ("sampled", "matrix-free", "adaptive", "full batch", "nested")


class WholeState(Drawing):
    def value(self, x: Any) -> float:
        return call(self._inner.value, self._inner.data, fitting(self._inner, as_point(x)))

    def gradient(self) -> Vector:
        return as_point(self._inner.true_gradient)

    def hessian(self) -> Matrix:
        if not len(self._inner.true_hessian):
            raise ValueError("state.hessian() is for second-order methods")
        refresh_hessian(self._inner)
        return borrowed(self._inner.true_hessian.copy())

    def iteration(self) -> int:
        return self._inner.ledger.k


def _store(world: World, gradient: Any, hessian: Any, model: Array) -> None:
    n = model.shape[1]
    copy(fitting(world, as_point(gradient)), model[0])
    for i in range(n):
        if np.isnan(model[0, i]):
            raise ValueError("the model holds NaN")
    if hessian is not None:
        if np.shape(hessian) != (n, n) or np.isnan(hessian).any():
            raise ValueError("the model's Hessian has the wrong shape, or holds NaN")
        for i in range(len(model) - 1):
            for j in range(n):
                model[1 + i, j] = (hessian[i, j] + hessian[j, i]) / 2


def _kernel(name: str, function: Any, like: tuple[Any, ...], constant: bool) -> StepKernel:
    """With `constant` the function gets its defaults, and otherwise the oracle's parameters."""

    def own_model(world: World, x: Array, step_size: float, model: Array) -> None:
        copy_truth(world, model)
        given = like if constant else unpack(world.oracle_parameters, like)
        gradient, hessian = paired(function(WholeState(world), start_point(world), step_size, *given), None)
        _store(world, gradient, hessian, model)

    return StepKernel(own_model, MODEL, name)


def _refuse_samples(name: str, method: Method) -> None:
    if method.family in _SAMPLE_BASED:
        raise InputError(f"{method.name} works on samples of a finite sum, which {name} cannot give")


class OwnOracle(OwnComponent, Inexact):
    """Its `p`, if it has that parameter, is a claim about itself that the runs are held against."""

    kernel: ClassVar[StepKernel]

    def kernels(self, method: Method, problem: Problem) -> tuple[Any, Any]:
        _refuse_samples(self.name, method)
        return self.kernel, self.kernel

    def deterministic(self, method: Method, problem: Problem) -> bool:
        return False

    def contracts(self) -> Contracts:
        """On the user's word, which is given by a parameter's name."""
        named = {"bounded-variance": "sigma", "relative-error": "delta"}
        return super().contracts() | {kind: {} for kind, name in named.items() if name in self.defaults}

    def packed(self, problem: Problem, epsilon: float) -> Array:
        return np.append(super().packed(problem, epsilon), self.own_numbers())


def oracle(name: str) -> Callable[[Any], Any]:
    """Make a class of oracles from a function `f(state, x, step_size, parameter=default, ...)`.

    The function returns a gradient, or a gradient and a Hessian. Without a Hessian, a second-order method gets
    the true one. `state` has the true `gradient()` and `hessian()`, `value(x)`, `uniform()`, `normal(size)`,
    `index(size)` and `iteration()`.

    Parameters
    ----------
    name : str
        Its name in studies and reports.

    Returns
    -------
    decorator
        It turns the function into a class, whose parameters are the function's.

    Examples
    --------
    >>> import simulate
    >>> @simulate.oracle("forgetful")
    ... def Forgetful(state, x, step_size, p=0.9):
    ...     return state.gradient() * (state.uniform() < p)
    >>> Forgetful(p=0.8).p
    0.8
    """
    check_name(name, Oracle)

    def decorate(function: Any) -> Any:
        function = python_source(function)
        defaults = defaults_of(function, _LEADING)
        kernel = _kernel(name, function, tuple(defaults.values()), constant=False)
        return make_class(OwnOracle, function, defaults, name=name, kernel=kernel, recipe=(oracle, name, {}))

    return decorate


class Adversary:
    def __init__(self, name: str, function: Any) -> None:
        self.name, self.function = name, python_source(function)
        self._kernel = _kernel(
            name, self.function, tuple(defaults_of(self.function, _LEADING).values()), constant=True
        )

    def kernel_for(self, method: Method) -> StepKernel:
        _refuse_samples(self.name, method)
        return self._kernel

    def checksum(self) -> str:
        return code_digest(self.function)

    def __reduce__(self) -> Any:
        return Adversary, (self.name, self.function)

    def __repr__(self) -> str:
        return self.name


def adversary(name: str) -> Callable[[Any], Adversary]:
    """Make an adversary for `Probabilistic` from a function like that of `simulate.oracle`.

    Parameters
    ----------
    name : str
        Its name in studies and reports.

    Returns
    -------
    decorator
        It turns the function into a value for the parameter `adversary`.

    Examples
    --------
    >>> import simulate
    >>> @simulate.adversary("doubling")
    ... def doubling(state, x, step_size):
    ...     return 2 * state.gradient()
    >>> simulate.Probabilistic(p=0.8, adversary=doubling).adversary.name
    'doubling'
    """
    if not isinstance(name, str):
        raise InputError('an adversary needs a name, as in simulate.adversary("my-adversary")')
    return lambda function: Adversary(name, function)
