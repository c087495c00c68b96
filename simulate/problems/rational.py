"""Separable functions Σ dᵢφ(xᵢ) with φ = s(u − a)(u − b)/(1 + u), u = x², and d log-spaced up to 1.

With c = s(1 + a)(1 + b), φ = su + c/(1 + u) + constant, so φ″ = 2s + 2c(3u − 1)/(1 + u)³. The last
fraction runs from −1 (u = 0) to ¼ (u = 1). The factored form keeps f accurate near its minima.

With `mixed`, x is first reflected to x − 2·mean(x). That makes the Hessian dense and changes no constant.
"""

import math
from typing import Annotated, Any, ClassVar

import numpy as np

from simulate.engine.compiler.jit import jitable, kernel
from simulate.engine.compiler.lanes import entrywise, summed
from simulate.engine.state import GRADIENT, HESSIAN, HESSIAN_PRODUCT, VALUE
from simulate.engine.vectors import Array
from simulate.parameters import Searched
from simulate.problems.base import Derivatives, Dimension, Minimiser, Problem, Start

_MIXED, _WEIGHTS = 3, 4  # the buffer holds s, a, b, whether the variables are mixed, and then d
_LEAST_WEIGHT = 0.01

# φ‴ = 24c·x(1 − u)/(1 + u)⁴ is largest in size at this u.
_STEEPEST = 1 - 2 / math.sqrt(5)
THIRD_DERIVATIVE = 24 * math.sqrt(_STEEPEST) * (1 - _STEEPEST) / (1 + _STEEPEST) ** 4


@jitable
def _offset(data: Array, x: Array) -> float:
    """What the reflection takes from each entry."""
    total = 0.0
    for i in range(x.size if data[_MIXED] else 0):
        total += x[i]
    return 2 * total / x.size if data[_MIXED] else 0.0


@jitable
def _reflect(data: Array, v: Array) -> None:
    offset = _offset(data, v)
    for i in range(v.size if data[_MIXED] else 0):
        v[i] -= offset


@summed
def _weighted_terms(x: Any, weight: Any, constants: Any) -> Any:
    a, b, offset = constants
    u = (x - offset) * (x - offset)
    return weight * (u - a) * (u - b) / (1 + u)


@entrywise
def _weighted_slopes(x: Any, weight: Any, constants: Any) -> Any:
    s, a, b, offset = constants
    y = x - offset
    u = y * y
    return 2 * s * weight * y * (((u - a) + (u - b)) * (1 + u) - (u - a) * (u - b)) / ((1 + u) * (1 + u))


@kernel(VALUE)
def value(data: Array, x: Array) -> float:
    return data[0] * _weighted_terms(x, data[_WEIGHTS:], (data[1], data[2], _offset(data, x)))


@kernel(GRADIENT)
def gradient(data: Array, x: Array, out: Array) -> None:
    _weighted_slopes(x, data[_WEIGHTS:], (data[0], data[1], data[2], _offset(data, x)), out)
    _reflect(data, out)


@jitable
def _curvature(data: Array, y: float, i: int) -> float:
    s, a, b, u = data[0], data[1], data[2], y * y
    return 2 * s * data[_WEIGHTS + i] * (1 + (1 + a) * (1 + b) * (3 * u - 1) / ((1 + u) * (1 + u) * (1 + u)))


@entrywise
def _mixed_row(curvature: Any, same: Any, constants: Any) -> Any:
    mixing, common, own = constants
    return mixing * (common - (own + curvature))


@kernel(HESSIAN)
def hessian(data: Array, x: Array, out: Array) -> None:
    offset, mixing, curvatures = _offset(data, x), 2 * data[_MIXED] / x.size, out[0]
    for i in range(x.size):
        curvatures[i] = _curvature(data, x[i] - offset, i)
    common = _offset(data, curvatures)
    for i in range(x.size - 1, -1, -1):  # the first row holds the curvatures until last
        own, row = curvatures[i], out[i]
        _mixed_row(curvatures, curvatures, (mixing, common, own), row)
        row[i] += own


@kernel(HESSIAN_PRODUCT)
def hessian_product(data: Array, x: Array, v: Array, out: Array) -> None:
    offset, v_offset = _offset(data, x), _offset(data, v)
    for i in range(x.size):
        out[i] = _curvature(data, x[i] - offset, i) * (v[i] - v_offset)
    _reflect(data, out)


class Rational(Problem):
    """The separable problems.

    Parameters
    ----------
    n : int, optional
        The number of variables. Their weights dᵢ are log-spaced from 0.01 to 1.
    mixed : bool, optional
        Whether the variables are reflected, which makes the Hessian dense and changes no constant.
    """

    kernels = Derivatives(value, gradient, hessian, hessian_product)
    shape: ClassVar[tuple[float, float, float]]  # s, a, b

    n: Annotated[Dimension, Searched((1, 2, 3))] = 10
    x0: Start = 2.0
    mixed: Annotated[bool, Searched()] = False

    @property
    def dimension(self) -> int:
        return self.n

    @property
    def _weights(self) -> Array:
        return np.geomspace(_LEAST_WEIGHT if self.n > 1 else 1.0, 1.0, self.n)

    def _pack(self) -> Array:
        return np.concatenate((self.shape, [self.mixed], self._weights))

    def _minimise(self) -> Minimiser:
        """Each φ is least at u = a."""
        reflected = self.start - 2 * self.mixed * self.start.mean()
        nearest = np.copysign(math.sqrt(self.shape[1]), reflected)
        return Minimiser(nearest - 2 * self.mixed * nearest.mean() + 0.0, is_unique=self.shape[1] == 0)

    def _certify(self, f0: float) -> dict[str, float]:
        s, a, b = self.shape
        c = s * (1 + a) * (1 + b)
        lipschitz = max(abs(2 * s - 2 * c), abs(2 * s + c / 2))
        return {"L": lipschitz, "L_H": abs(c) * THIRD_DERIVATIVE, "f_low": 0.0, "f_star": 0.0}


class Shoulder(Rational):
    """The convex problem Σ dᵢ(xᵢ²/2 + 2xᵢ²/(1 + xᵢ²)), which has no curvature at xᵢ = ±1.

    Examples
    --------
    >>> import simulate
    >>> simulate.Shoulder(n=1).value([1])
    1.5
    """

    name = "shoulder"
    search_weight = 1
    is_convex = True
    shape = (0.5, 0.0, -5.0)

    def _certify(self, f0: float) -> dict[str, float]:
        return super()._certify(f0) | {"D": math.sqrt(2 * f0 / self._weights[0])}  # f ≥ d₁‖x‖²/2


class FlatBottom(Rational):
    """The convex problem Σ dᵢxᵢ⁴/(1 + xᵢ²), which has no curvature at its minimum.

    Examples
    --------
    >>> import simulate
    >>> simulate.FlatBottom(n=1).value([1])
    0.5
    """

    name = "flat-bottom"
    is_convex = True
    shape = (1.0, 0.0, 0.0)

    def _certify(self, f0: float) -> dict[str, float]:
        # u²/(1 + u) is convex, so by Jensen it is at most `level` at the mean of the xᵢ².
        level = f0 / (self._weights[0] * self.n)
        mean_square = (level + math.sqrt(level * (level + 4))) / 2
        return super()._certify(f0) | {"D": math.sqrt(self.n * mean_square)}


class DoubleWell(Rational):
    """The nonconvex problem Σ dᵢ(xᵢ² − 1)²/(1 + xᵢ²), with minima at xᵢ = ±1 and strict saddles where some xᵢ = 0.

    Examples
    --------
    >>> import simulate
    >>> simulate.DoubleWell(n=1).value([0])
    1.0
    """

    name = "double-well"
    search_weight = 1
    shape = (1.0, 1.0, 1.0)

    x0: Start = 0.1
