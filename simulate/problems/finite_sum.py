"""Means of a loss of one linear form for each row: f(x) = mean of ℓ(aᵢᵀx − bᵢ) + λ‖x‖²/2."""

import math
from abc import abstractmethod
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
import scipy

from simulate.data.dataset import MAX_ENTRIES
from simulate.engine.compiler.jit import kernel, subroutine
from simulate.engine.compiler.lanes import on_stack, rest_of, summed
from simulate.engine.state import GRADIENT, HESSIAN, HESSIAN_PRODUCT, VALUE
from simulate.engine.vectors import Array, add_scaled, dot, scale
from simulate.problems import rows as layout
from simulate.problems.base import Derivatives, Problem
from simulate.problems.losses import COSINE, Loss, apply_loss
from simulate.problems.rows import COUNT, RIDGE, add_rows, add_squares, find_places, row_count, row_dots

_BLOCK = 32  # rows that are evaluated together, and stay in the cache meanwhile
_LARGEST_GRAM = 2000
_numbers, _places = on_stack(_BLOCK), on_stack(_BLOCK, np.int64)


@summed
def _total(term: Any, same: Any, nothing: Any) -> Any:
    return term


@subroutine
def _derivatives(data: Array, order: int, x: Array, first: int, places: Any, out: Array) -> None:
    """Fills `out` with the loss or its derivative for the rows from `first` on, and `places` with where they lie."""
    find_places(data, first, places[: out.size])
    row_dots(data, places, x, True, out)
    apply_loss(data[layout.LOSS], order, out)


@kernel(VALUE)
def value(data: Array, x: Array) -> float:
    count, places, numbers = row_count(data), _places(), _numbers()
    total = lost = 0.0  # compensated, since methods compare nearly equal values
    for first in range(0, count, _BLOCK):
        losses = numbers[: count - first]
        _derivatives(data, 0, x, first, places, losses)
        term = _total(losses, losses, 0.0) - lost
        lost, total = (total + term) - total - term, total + term
    return total / data[COUNT] + data[RIDGE] * dot(x, x) / 2


@subroutine
def mean_and_variance(data: Array, order: int, x: Array, v: Array, out: Array) -> float:
    """Sets the mean of the rows' gradients, or for order 2 of their Hessians times v. Returns their sample variance."""
    count, places, numbers, squares = row_count(data), _places(), _numbers(), 0.0
    out[:] = 0.0
    for first in range(0, count, _BLOCK):
        weights = numbers[: count - first]
        _derivatives(data, order, x, first, places, weights)
        if order == 2:
            along = _numbers()[: weights.size]
            row_dots(data, places, v, False, along)
            for i in range(weights.size):
                weights[i] *= along[i]
        for i in range(weights.size):
            squares += weights[i] * weights[i] * rest_of(data, places[i])[layout.SQUARED_LENGTH]
        add_rows(data, places, weights, out)
    scale(1 / count, out, out)
    variance = max(0.0, squares - count * dot(out, out)) / max(1, count - 1)
    add_scaled(out, data[RIDGE], v, out)
    return variance


@kernel(GRADIENT)
def gradient(data: Array, x: Array, out: Array) -> None:
    mean_and_variance(data, 1, x, x, out)


@kernel(HESSIAN_PRODUCT)
def hessian_product(data: Array, x: Array, v: Array, out: Array) -> None:
    mean_and_variance(data, 2, x, v, out)


@kernel(HESSIAN)
def hessian(data: Array, x: Array, out: Array) -> None:
    count, places, numbers = row_count(data), _places(), _numbers()
    out[:] = 0.0
    for first in range(0, count, _BLOCK):
        weights = numbers[: count - first]
        _derivatives(data, 2, x, first, places, weights)
        scale(1 / count, weights, weights)
        add_squares(data, places, weights, out)
    for i in range(x.size):
        out[i, i] += data[RIDGE]
        for j in range(i):
            out[j, i] = out[i, j]


class FiniteSum(Problem):
    kernels = Derivatives(value, gradient, hessian, hessian_product)
    loss: ClassVar[Loss]

    @abstractmethod
    def forms(self) -> tuple[Any, Array]:
        """The rows aᵢ, as an array or a sparse matrix, and the offsets bᵢ."""

    @property
    def ridge(self) -> float:
        """λ."""
        return 0.0

    @property
    def dimension(self) -> int:
        return int(self.buffer[layout.VARIABLES])

    @property
    def terms(self) -> int:
        return int(self.buffer[layout.TERMS])

    def can_be_sampled(self, family: str) -> bool:
        return True

    @cached_property
    def _lengths(self) -> tuple[float, float]:
        """The mean and the greatest length of the rows."""
        places = self.buffer[layout.HEADER : layout.HEADER + self.terms].astype(np.int64)
        lengths = np.sqrt(self.buffer[places + layout.SQUARED_LENGTH])
        return float(lengths.mean()), float(lengths.max())

    @property
    def term_sizes(self) -> tuple[float, float]:
        return float(self.loss == COSINE), self.loss.sizes[1] * self._lengths[0]

    def _pack(self) -> Array:
        return layout.pack(*self.forms(), self.ridge, self.loss.code)

    def _certify(self, f0: float) -> dict[str, float]:
        sizes, longest = self.loss.sizes, np.float64(self._lengths[1])
        with np.errstate(over="ignore"):  # a constant beyond float64 is missing
            second_moment = _squared_norm(self.forms()[0]) / self.terms if longest < 1e140 else math.inf
            constants = {
                "L": sizes[2] * second_moment + self.ridge,
                "L_H": sizes[3] * longest * second_moment,
                "U_H": sizes[2] * longest**2 + self.ridge,
                "L_H_component": sizes[3] * longest**3,
                "f_low": 0.0,
            }
        return constants | ({} if self.ridge else {"U_g": sizes[1] * longest, "f_up": sizes[0]})

    def _slopes(self, residuals: Array) -> Array:
        """ℓ′ at these values of aᵢᵀx − bᵢ, for a sum that has a minimiser."""
        raise NotImplementedError

    def _certify_components(self) -> dict[str, float]:
        constants = {"L_max": self.constants.get("U_H", math.inf)}
        constants |= {"mu_min": self.ridge} if self.is_convex and self.ridge else {}
        if self.minimiser is None:
            return constants
        (rows, offsets), (x, error, _) = self.forms(), self.minimiser
        slopes = self._slopes(rows @ x - offsets)
        variance = np.mean(slopes**2 * layout.squared_lengths(rows)) - np.sum(
            (rows.T @ slopes / self.terms) ** 2
        )
        return constants | {"sigma_star": math.sqrt(max(0.0, variance)) + constants["L_max"] * error}


def random_rows(count: int, n: int, seed: int) -> tuple[Array, Any]:
    """In uniform directions, with lengths from ½ to 1. The generator comes with them, for further draws."""
    if n * count > MAX_ENTRIES:
        raise ValueError(f"n · N exceeds the limit of {MAX_ENTRIES:,} entries")
    rng = np.random.RandomState(seed)  # whose stream no release of NumPy changes
    rows = rng.standard_normal((count, n))
    return rows * (rng.uniform(0.5, 1, count) / np.linalg.norm(rows, axis=1))[:, None], rng


def _squared_norm(rows: Any) -> float:
    """The squared spectral norm; for a large matrix, an upper bound on it."""
    if min(rows.shape) <= _LARGEST_GRAM:
        gram = rows.T @ rows if rows.shape[1] <= rows.shape[0] else rows @ rows.T
        return float(np.linalg.eigvalsh(gram.toarray() if scipy.sparse.issparse(gram) else gram)[-1])
    sizes = abs(rows)
    return float(min(layout.squared_lengths(rows).sum(), (sizes.T @ sizes.sum(axis=1)).max()))  # Gershgorin
