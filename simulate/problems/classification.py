"""Losses on data with two classes."""

import math
from functools import cached_property, partial

import numpy as np
import scipy.optimize
from scipy.sparse.linalg import LinearOperator, cg

from simulate.data import Dataset, load
from simulate.engine.rounding import resolution
from simulate.engine.vectors import Array
from simulate.parameters import NonNegative
from simulate.problems.finite_sum import LOGISTIC, SQUARED_SIGMOID, FiniteSum


class Classification(FiniteSum):
    """A loss of the margins yᵢaᵢᵀx, with yᵢ = ±1."""

    data: str  # a LIBSVM file, or a data set that scikit-learn bundles, such as "sklearn:breast_cancer"

    @cached_property
    def dataset(self) -> Dataset:
        return load(self.data)

    def _forms(self) -> tuple[Array, Array]:
        return self.dataset.features * self.dataset.signs[:, None], np.zeros(len(self.dataset.signs))


class SigmoidLeastSquares(Classification):
    """The mean of (yᵢ − sigmoid(aᵢᵀx))² with yᵢ = 0 or 1: (51) of bergou2018."""

    name = "sigmoid-least-squares"
    loss = SQUARED_SIGMOID


class Logistic(Classification):
    """The mean of log(1 + exp(−yᵢaᵢᵀx)), plus regularization · ‖x‖²/2."""

    name = "logistic"
    loss = LOGISTIC

    regularization: NonNegative = 0.01

    @property
    def ridge(self) -> float:
        return self.regularization

    def _certify(self, f0: float) -> dict[str, float]:
        constants, mu = super()._certify(f0), self.regularization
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
