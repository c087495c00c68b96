"""A convex quadratic in its eigenbasis."""

import math
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from simulate.engine.compiler.jit import kernel
from simulate.engine.state import GRADIENT, HESSIAN, HESSIAN_PRODUCT, VALUE
from simulate.engine.vectors import Array
from simulate.parameters import NonNegative, Searched
from simulate.problems.base import MAX_DIMENSION, Derivatives, Minimiser, Problem, Start


@kernel(VALUE)
def value(eigenvalues: Array, x: Array) -> float:
    total = 0.0
    for i in range(x.size):
        total += eigenvalues[i] * x[i] * x[i]
    return total / 2


@kernel(GRADIENT)
def gradient(eigenvalues: Array, x: Array, out: Array) -> None:
    for i in range(x.size):
        out[i] = eigenvalues[i] * x[i]


@kernel(HESSIAN)
def hessian(eigenvalues: Array, x: Array, out: Array) -> None:
    out[:] = 0.0
    for i in range(x.size):
        out[i, i] = eigenvalues[i]


@kernel(HESSIAN_PRODUCT)
def hessian_product(eigenvalues: Array, x: Array, v: Array, out: Array) -> None:
    for i in range(x.size):
        out[i] = eigenvalues[i] * v[i]


class Quadratic(Problem):
    """The problem ½ Σ λᵢxᵢ², which is strongly convex if all eigenvalues are positive.

    Parameters
    ----------
    eigenvalues : list of float
        The λᵢ.
    L_H : float, optional
        The Lipschitz constant of the Hessian to use in claims. Any value is valid.

    Examples
    --------
    >>> import simulate
    >>> simulate.Quadratic(eigenvalues=[1, 0.01]).constants["mu"]
    0.01
    """

    name = "quadratic"
    search_weight = 2
    is_convex = is_quadratic = True
    kernels = Derivatives(value, gradient, hessian, hessian_product)

    eigenvalues: Annotated[list[NonNegative], Field(min_length=1, max_length=MAX_DIMENSION)]
    x0: Start = 1.0
    L_H: Annotated[NonNegative, Searched()] = (
        0.0  # the Hessian is constant, so any value is a Lipschitz constant of it
    )

    @classmethod
    def search_start(cls, size: Any, choose: Any, least: float | None) -> dict[str, Any]:
        axes = range(choose("dimension", (1, 2, 2, 3)))
        return {
            "eigenvalues": [size(f"curvature {i}", 7) for i in axes],
            "x0": [size(f"start {i}", 7) * choose(f"away {i}", (0, 1, 1, 1, 1)) for i in axes],
        }

    @property
    def dimension(self) -> int:
        return len(self.eigenvalues)

    def _pack(self) -> Array:
        return np.array(self.eigenvalues)

    def _minimise(self) -> Minimiser:
        return Minimiser(np.where(self.buffer > 0, 0.0, self.start), is_unique=min(self.eigenvalues) > 0)

    def _certify(self, f0: float) -> dict[str, float]:
        constants = {"L": max(self.eigenvalues), "L_H": self.L_H, "f_low": 0.0, "f_star": 0.0}
        mu = min(self.eigenvalues)
        return constants | ({"mu": mu, "D": math.sqrt(2 * f0 / mu)} if mu > 0 else {})
