"""L2-regularised logistic regression."""

import math
from functools import cached_property, partial

import numpy as np
import scipy.optimize
from scipy.sparse.linalg import LinearOperator, cg

from simulate.data import Dataset, load
from simulate.engine.jit import jitable, kernel
from simulate.engine.rounding import resolution
from simulate.engine.state import GRADIENT, HESSIAN, HESSIAN_PRODUCT, VALUE
from simulate.engine.vectors import Array, add_scaled, dot
from simulate.parameters import NonNegative
from simulate.problems.base import Derivatives, Problem

_LOSS_THIRD_DERIVATIVE = 1 / (6 * math.sqrt(3))  # the largest |d³/dt³ log(1 + e⁻ᵗ)|


@jitable
def _rows(data: Array, n: int) -> Array:
    """The buffer holds λ and then the rows yᵢaᵢ."""
    return data[1:].reshape((-1, n))


@jitable
def _curvatures(rows: Array, x: Array) -> Array:
    decay = np.exp(-np.abs(rows @ x))
    return decay / (1 + decay) ** 2 / len(rows)


@kernel(VALUE, allocates=True)
def value(data: Array, x: Array) -> float:
    margins = _rows(data, x.size) @ x
    total = lost = 0.0  # compensated, since the line search compares nearly equal values
    for margin in margins:
        term = max(-margin, 0.0) + math.log1p(math.exp(-abs(margin))) - lost
        lost, total = (total + term) - total - term, total + term
    return total / margins.size + data[0] * dot(x, x) / 2


@kernel(GRADIENT, allocates=True)
def gradient(data: Array, x: Array, out: Array) -> None:
    rows = _rows(data, x.size)
    slopes = -1 / (1 + np.exp(rows @ x)) / len(rows)
    add_scaled(slopes @ rows, data[0], x, out)


@kernel(HESSIAN, allocates=True)
def hessian(data: Array, x: Array, out: Array) -> None:
    rows = _rows(data, x.size)
    np.dot(rows.T * _curvatures(rows, x), rows, out)
    for i in range(x.size):
        out[i, i] += data[0]


@kernel(HESSIAN_PRODUCT, allocates=True)
def hessian_product(data: Array, x: Array, v: Array, out: Array) -> None:
    rows = _rows(data, x.size)
    add_scaled((_curvatures(rows, x) * (rows @ v)) @ rows, data[0], v, out)


class Logistic(Problem):
    """The mean of log(1 + exp(−yᵢaᵢᵀx)), plus regularization · ‖x‖²/2.

    `data` is a LIBSVM file, or a data set that scikit-learn bundles, such as "sklearn:breast_cancer".
    """

    name = "logistic"
    kernels = Derivatives(value, gradient, hessian, hessian_product)

    data: str
    regularization: NonNegative = 0.01

    @cached_property
    def dataset(self) -> Dataset:
        return load(self.data)

    @property
    def dimension(self) -> int:
        return self.dataset.features.shape[1]

    def _pack(self) -> Array:
        return np.append(self.regularization, self.dataset.features * self.dataset.signs[:, None])

    def _certify(self, f0: float) -> dict[str, float]:
        features, mu = self.dataset.features, self.regularization
        second_moment = np.linalg.norm(features, 2) ** 2 / len(features)
        longest_row = np.linalg.norm(features, axis=1).max()
        constants = {
            "L": second_moment / 4 + mu,
            "L_H": _LOSS_THIRD_DERIVATIVE * longest_row * second_moment,
            "f_low": 0.0,
        }
        if mu == 0:
            return constants
        minimiser = self._minimise()
        f, slope = self.value(minimiser), self.gradient(minimiser)
        excess = float(slope @ slope) / (2 * mu)  # f − f* is at most this, by strong convexity
        f_low = max(0.0, f - excess - resolution(f))
        constants |= {"mu": mu, "f_low": f_low, "D": math.sqrt(2 * (f0 - f_low) / mu)}
        return constants | ({"f_star": f} if excess <= resolution(f) / 32 else {})

    def _minimise(self) -> Array:
        found = scipy.optimize.minimize(
            self.value,
            np.zeros(self.dimension),
            method="trust-ncg",
            jac=self.gradient,
            hessp=self.hessian_product,
            options={"gtol": 1e-12},
        ).x
        # The trust region stops where f no longer resolves its steps; Newton's method does not need f.
        shape = (self.dimension, self.dimension)
        for _ in range(2):
            curvature = LinearOperator(shape, partial(self.hessian_product, found), dtype=np.float64)
            found = found - cg(curvature, self.gradient(found), rtol=1e-10)[0]
        return found
