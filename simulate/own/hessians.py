"""The Hessians that SciPy's `hess` can ask for in place of a function."""

from collections.abc import Callable
from typing import Any

import numpy as np
import scipy

from simulate.engine.vectors import EPS, Array
from simulate.errors import InputError, unknown
from simulate.own.callables import central_differences

Derivative = Callable[[Array], Array]
_SCHEMES: dict[str, Callable[[Derivative, Array], Any]] = {
    "2-point": lambda gradient, x: scipy.optimize.approx_fprime(
        x, gradient, EPS**0.5 * np.maximum(1, np.abs(x))
    ),
    "3-point": central_differences,
    "cs": lambda gradient, x: np.array([np.imag(gradient(x + 1e-30j * e)) / 1e-30 for e in np.eye(len(x))]),
}


def approximate(hess: Any, fun: Any, jac: Derivative | None) -> Derivative:
    gradient = jac or (lambda x: central_differences(fun, x).ravel())
    if isinstance(hess, scipy.optimize.HessianUpdateStrategy):
        return _updated(hess, gradient)
    if not isinstance(hess, str) or hess not in _SCHEMES:
        raise InputError(unknown("hess", hess, [*_SCHEMES, "a function", "BFGS()", "SR1()"]))
    scheme = _SCHEMES[hess] if jac else central_differences  # one-sided differences of differences are noise

    def hessian(x: Array) -> Array:
        found = np.reshape(scheme(gradient, x), (len(x), len(x)))
        return (found + found.T) / 2

    return hessian


def _updated(strategy: Any, gradient: Derivative) -> Derivative:
    last: list[Array] = []

    def hessian(x: Array) -> Array:
        if not last:
            strategy.initialize(len(x), "hess")
            last[:] = x, np.array(gradient(x), ndmin=1)
        elif not np.array_equal(x, last[0]):
            slope = np.array(gradient(x), ndmin=1)
            strategy.update(x - last[0], slope - last[1])
            last[:] = x, slope
        return strategy.get_matrix()

    return hessian
