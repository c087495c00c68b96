"""Means of a loss of one linear form for each row: f(x) = mean of ℓ(aᵢᵀx − bᵢ) + λ‖x‖²/2.

The buffer holds the number of rows, λ, the kind of loss, and then for each row aᵢ and bᵢ. A subsample is a
buffer of the same layout, so the same kernels evaluate it.
"""

import math
from abc import abstractmethod
from functools import cached_property
from typing import ClassVar, NamedTuple

import numpy as np

from simulate.engine.jit import jitable, kernel, view
from simulate.engine.state import GRADIENT, HESSIAN, HESSIAN_PRODUCT, VALUE
from simulate.engine.vectors import Array, add_scaled, copy, dot, scale
from simulate.problems.base import Derivatives, Problem

_ROWS, _REGULARIZATION, _LOSS, _HEADER = range(4)
_LOGISTIC, _SQUARED_SIGMOID, _COSINE = range(3)


class Loss(NamedTuple):
    """A non-negative loss, with the greatest sizes of it and of its first three derivatives."""

    code: int
    sizes: tuple[float, ...]


def _sigmoid_sizes(function: np.polynomial.Polynomial) -> tuple[float, ...]:
    """For a polynomial in the sigmoid s, whose derivatives are such polynomials too, since s′ = s(1 − s)."""
    sizes = []
    for _ in range(4):
        candidates = np.clip([0, 1, *function.deriv().roots().real], 0, 1)
        sizes.append(float(np.abs(function(candidates)).max()))
        function = function.deriv() * np.polynomial.Polynomial([0, 1, -1])
    return tuple(sizes)


LOGISTIC = Loss(_LOGISTIC, (math.inf, 1.0, 0.25, 1 / (6 * math.sqrt(3))))  # log(1 + e⁻ᵗ)
SQUARED_SIGMOID = Loss(_SQUARED_SIGMOID, _sigmoid_sizes(np.polynomial.Polynomial([0, 0, 1])))  # 1/(1 + eᵗ)²
COSINE = Loss(_COSINE, (2.0, 1.0, 1.0, 1.0))  # 1 + cos t


@jitable
def _loss(code: float, order: int, t: float) -> float:
    """The loss or one of its first two derivatives."""
    if code == _COSINE:
        return 1 + math.cos(t) if order == 0 else -math.sin(t) if order == 1 else -math.cos(t)
    decay = math.exp(-abs(t))
    if code == _LOGISTIC and order == 0:
        return max(-t, 0.0) + math.log1p(decay)
    miss, hit = (decay if t > 0 else 1.0) / (1 + decay), (1.0 if t > 0 else decay) / (1 + decay)
    if code == _LOGISTIC:
        return -miss if order == 1 else miss * hit
    return miss * miss * (1.0 if order == 0 else -2 * hit if order == 1 else 2 * hit * (2 - 3 * miss))


@jitable
def row_count(data: Array) -> int:
    return int(data[_ROWS])


@view
def _row(data: Array, n: int, i: int) -> Array:
    start = _HEADER + i * (n + 1)
    return data[start : start + n + 1]


@jitable
def _derivative(data: Array, order: int, row: Array, x: Array) -> float:
    return _loss(data[_LOSS], order, dot(x, row) - row[x.size])


@jitable
def empty_sample(data: Array, sample: Array) -> None:
    copy(data[:_HEADER], sample)
    sample[_ROWS] = 0


@jitable
def add_row(data: Array, n: int, i: int, sample: Array) -> None:
    copy(_row(data, n, i), _row(sample, n, row_count(sample)))
    sample[_ROWS] += 1


@kernel(VALUE)
def value(data: Array, x: Array) -> float:
    total = lost = 0.0  # compensated, since methods compare nearly equal values
    for i in range(row_count(data)):
        term = _derivative(data, 0, _row(data, x.size, i), x) - lost
        lost, total = (total + term) - total - term, total + term
    return total / data[_ROWS] + data[_REGULARIZATION] * dot(x, x) / 2


@kernel(GRADIENT)
def gradient(data: Array, x: Array, out: Array) -> None:
    scale(data[_REGULARIZATION], x, out)
    for i in range(row_count(data)):
        row = _row(data, x.size, i)
        add_scaled(out, _derivative(data, 1, row, x) / data[_ROWS], row, out)


@kernel(HESSIAN, allocates=True)
def hessian(data: Array, x: Array, out: Array) -> None:
    n, m = x.size, row_count(data)
    rows, weighted = np.empty((min(m, 256), n)), np.empty((min(m, 256), n))  # a block that stays in the cache
    out[:] = 0.0
    for first in range(0, m, len(rows)):
        size = min(len(rows), m - first)
        for i in range(size):
            row = _row(data, n, first + i)
            copy(row[:n], rows[i])
            scale(_derivative(data, 2, row, x) / m, row[:n], weighted[i])
        out += weighted[:size].T @ rows[:size]
    for i in range(n):
        out[i, i] += data[_REGULARIZATION]
        for j in range(i):
            out[i, j] = out[j, i]


@kernel(HESSIAN_PRODUCT)
def hessian_product(data: Array, x: Array, v: Array, out: Array) -> None:
    scale(data[_REGULARIZATION], v, out)
    for i in range(row_count(data)):
        row = _row(data, x.size, i)
        add_scaled(out, _derivative(data, 2, row, x) * dot(v, row) / data[_ROWS], row, out)


class FiniteSum(Problem):
    kernels = Derivatives(value, gradient, hessian, hessian_product)
    loss: ClassVar[Loss]

    @abstractmethod
    def _forms(self) -> tuple[Array, Array]:
        """The rows aᵢ and the offsets bᵢ."""

    @cached_property
    def forms(self) -> Array:
        return np.column_stack(self._forms())

    @property
    def ridge(self) -> float:
        """λ."""
        return 0.0

    @property
    def dimension(self) -> int:
        return self.forms.shape[1] - 1

    @property
    def terms(self) -> int:
        return len(self.forms)

    @property
    def term_sizes(self) -> tuple[float, float]:
        typical_row = float(np.linalg.norm(self.forms[:, :-1], axis=1).mean())
        return float(self.loss == COSINE), self.loss.sizes[1] * typical_row

    def _pack(self) -> Array:
        return np.append([self.terms, self.ridge, self.loss.code], self.forms)

    def _certify(self, f0: float) -> dict[str, float]:
        rows, sizes = self.forms[:, :-1], self.loss.sizes
        second_moment = np.linalg.norm(rows, 2) ** 2 / len(rows)
        longest = np.linalg.norm(rows, axis=1).max()
        constants = {
            "L": sizes[2] * second_moment + self.ridge,
            "L_H": sizes[3] * longest * second_moment,
            "U_H": sizes[2] * longest**2 + self.ridge,
            "L_H_component": sizes[3] * longest**3,
            "f_low": 0.0,
        }
        return constants | ({} if self.ridge else {"U_g": sizes[1] * longest, "f_up": sizes[0]})
