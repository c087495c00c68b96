"""A convex finite sum whose minimiser is known."""

import math
from functools import cached_property
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from simulate.engine.rounding import resolution
from simulate.engine.vectors import Array
from simulate.parameters import Integer, NonNegative, Searched
from simulate.problems.base import Minimiser
from simulate.problems.finite_sum import FiniteSum, random_rows
from simulate.problems.losses import SQUARED


class LeastSquares(FiniteSum):
    """The mean of (aᵢᵀx − bᵢ)²/2 over random rows aᵢ of lengths from ½ to 1, plus a regularization.

    Parameters
    ----------
    n : int, optional
        The number of variables.
    N : int, optional
        The number of rows.
    noise : float, optional
        Each bᵢ is the sum of the entries of aᵢ, plus a normal error of this size.
    regularization : float, optional
        The weight of ‖x‖²/2.
    seed : int, optional
        The seed of the rows.

    Examples
    --------
    >>> import simulate
    >>> simulate.LeastSquares(N=5).terms
    5
    """

    name = "least-squares"
    loss = SQUARED
    is_convex = is_quadratic = yields_its_name = True

    n: Annotated[Integer, Field(ge=1, le=2000), Searched((1, 2, 3))] = 5
    N: Annotated[Integer, Field(ge=1), Searched((2, 3, 10))] = 20
    noise: NonNegative = 1.0
    regularization: NonNegative = 0.1
    seed: Annotated[Integer, Field(ge=0), Searched((0, 1, 2, 3))] = 0

    @property
    def ridge(self) -> float:
        return self.regularization

    def forms(self) -> tuple[Array, Array]:
        rows, rng = random_rows(self.N, self.n, self.seed)
        return rows, rows.sum(axis=1) + self.noise * rng.standard_normal(self.N)

    @cached_property
    def term_sizes(self) -> tuple[float, float]:
        offsets = self.forms()[1]
        return float(np.mean(offsets**2)), float(np.mean(np.abs(offsets)))

    def _slopes(self, residuals: Array) -> Array:
        return residuals

    @cached_property
    def _spectrum(self) -> tuple[Array, Array]:
        """The Hessian's positive eigenvalues, and their eigenvectors."""
        rows = self.forms()[0]
        values, vectors = np.linalg.eigh(rows.T @ rows / self.N)
        rank = self.n if self.ridge else min(self.n, self.N)
        return np.maximum(values[-rank:], 0) + self.ridge, vectors[:, -rank:]

    def _minimise(self) -> Minimiser:
        (values, vectors), point = self._spectrum, self.start
        for _ in range(2):
            point = point - vectors @ (self.gradient(point) @ vectors / values)
        slope = np.linalg.norm(self.gradient(point)) + resolution(self.term_sizes[1])
        return Minimiser(point, float(slope / values[0]), is_unique=len(values) == self.n)

    def _certify(self, f0: float) -> dict[str, Any]:
        values, found = self._spectrum[0], self._minimise()
        least, mu = self.value(found.point), values[0] - resolution(values[-1])
        constants = super()._certify(f0) | {"f_low": max(0.0, least - resolution(least)), "f_star": least}
        if len(values) < self.n or mu <= 0:
            return constants
        return constants | {"mu": mu, "D": math.sqrt(2 * max(0.0, f0 - constants["f_low"]) / mu)}
