"""Separable functions Σ dᵢφ(xᵢ) with φ = s(u − a)(u − b)/(1 + u), u = x², and d log-spaced up to 1.

With c = s(1 + a)(1 + b), φ = su + c/(1 + u) + constant, so φ″ = 2s + 2c(3u − 1)/(1 + u)³. The last
fraction runs from −1 (u = 0) to ¼ (u = 1). The factored form keeps f accurate near its minima.
"""

import math
from typing import ClassVar

import numpy as np

from simulate.engine.jit import jitable, kernel
from simulate.engine.state import GRADIENT, HESSIAN, HESSIAN_PRODUCT, VALUE
from simulate.engine.vectors import Array
from simulate.problems.base import Derivatives, Dimension, Problem, Start

_WEIGHTS = 3  # the buffer holds s, a, b and then d
_LEAST_WEIGHT = 0.01

# φ‴ = 24c·x(1 − u)/(1 + u)⁴ is largest in size at this u.
_STEEPEST = 1 - 2 / math.sqrt(5)
_THIRD_DERIVATIVE = 24 * math.sqrt(_STEEPEST) * (1 - _STEEPEST) / (1 + _STEEPEST) ** 4


@kernel(VALUE)
def value(data: Array, x: Array) -> float:
    s, a, b = data[0], data[1], data[2]
    total = 0.0
    for i in range(x.size):
        u = x[i] * x[i]
        total += data[_WEIGHTS + i] * (u - a) * (u - b) / (1 + u)
    return s * total


@kernel(GRADIENT)
def gradient(data: Array, x: Array, out: Array) -> None:
    s, a, b = data[0], data[1], data[2]
    for i in range(x.size):
        u = x[i] * x[i]
        numerator = ((u - a) + (u - b)) * (1 + u) - (u - a) * (u - b)
        out[i] = 2 * s * data[_WEIGHTS + i] * x[i] * numerator / ((1 + u) * (1 + u))


@jitable
def _curvature(data: Array, x: Array, i: int) -> float:
    s, a, b, u = data[0], data[1], data[2], x[i] * x[i]
    return 2 * s * data[_WEIGHTS + i] * (1 + (1 + a) * (1 + b) * (3 * u - 1) / ((1 + u) * (1 + u) * (1 + u)))


@kernel(HESSIAN)
def hessian(data: Array, x: Array, out: Array) -> None:
    out[:] = 0.0
    for i in range(x.size):
        out[i, i] = _curvature(data, x, i)


@kernel(HESSIAN_PRODUCT)
def hessian_product(data: Array, x: Array, v: Array, out: Array) -> None:
    for i in range(x.size):
        out[i] = _curvature(data, x, i) * v[i]


class Rational(Problem):
    kernels = Derivatives(value, gradient, hessian, hessian_product)
    shape: ClassVar[tuple[float, float, float]]  # s, a, b

    n: Dimension = 10
    x0: Start = 2.0

    @property
    def dimension(self) -> int:
        return self.n

    @property
    def _weights(self) -> Array:
        return np.geomspace(_LEAST_WEIGHT if self.n > 1 else 1.0, 1.0, self.n)

    def _pack(self) -> Array:
        return np.concatenate((self.shape, self._weights))

    def _certify(self, f0: float) -> dict[str, float]:
        s, a, b = self.shape
        c = s * (1 + a) * (1 + b)
        lipschitz = max(abs(2 * s - 2 * c), abs(2 * s + c / 2))
        return {"L": lipschitz, "L_H": abs(c) * _THIRD_DERIVATIVE, "f_low": 0.0, "f_star": 0.0}


class Shoulder(Rational):
    """Σ dᵢ(xᵢ²/2 + 2xᵢ²/(1 + xᵢ²)): convex, with no curvature at xᵢ = ±1."""

    name = "shoulder"
    shape = (0.5, 0.0, -5.0)

    def _certify(self, f0: float) -> dict[str, float]:
        return super()._certify(f0) | {"D": math.sqrt(2 * f0 / self._weights[0])}  # f ≥ d₁‖x‖²/2


class FlatBottom(Rational):
    """Σ dᵢxᵢ⁴/(1 + xᵢ²): convex, with no curvature at its minimum."""

    name = "flat-bottom"
    shape = (1.0, 0.0, 0.0)

    def _certify(self, f0: float) -> dict[str, float]:
        # u²/(1 + u) is convex, so by Jensen it is at most `level` at the mean of the xᵢ².
        level = f0 / (self._weights[0] * self.n)
        mean_square = (level + math.sqrt(level * (level + 4))) / 2
        return super()._certify(f0) | {"D": math.sqrt(self.n * mean_square)}


class DoubleWell(Rational):
    """Σ dᵢ(xᵢ² − 1)²/(1 + xᵢ²): nonconvex, with minima at xᵢ = ±1 and strict saddles where some xᵢ = 0."""

    name = "double-well"
    shape = (1.0, 1.0, 1.0)

    x0: Start = 0.1
