"""A nonconvex population whose risk is known: the loss of a sample z is Σ 1 + cos(xᵢ − zᵢ).

Every mean of such losses is Σ 1 + Aᵢ cos xᵢ + Bᵢ sin xᵢ, where A and B are the means of cos z and sin z. The buffer
holds the number of draws, the range of z, A and B.
"""

import math
from typing import Annotated

import numpy as np
from pydantic import Field

from simulate.engine.compiler.jit import jitable, kernel, subroutine
from simulate.engine.random import uniform
from simulate.engine.state import GRADIENT, HESSIAN, HESSIAN_PRODUCT, VALUE, World
from simulate.engine.vectors import Array, scale
from simulate.problems.base import Derivatives, Dimension, Minimiser, Problem, Start

_DRAWS, _PHASE, _MEANS = range(3)
_MORSE_SHARE = 0.5  # α as a share of the greatest slope of the risk


@jitable
def _wave(data: Array, x: Array, i: int) -> float:
    return data[_MEANS + i] * math.cos(x[i]) + data[_MEANS + x.size + i] * math.sin(x[i])


@kernel(VALUE)
def value(data: Array, x: Array) -> float:
    total = 0.0
    for i in range(x.size):
        total += 1 + _wave(data, x, i)
    return total


@kernel(GRADIENT)
def gradient(data: Array, x: Array, out: Array) -> None:
    for i in range(x.size):
        out[i] = data[_MEANS + x.size + i] * math.cos(x[i]) - data[_MEANS + i] * math.sin(x[i])


@kernel(HESSIAN)
def hessian(data: Array, x: Array, out: Array) -> None:
    out[:] = 0.0
    for i in range(x.size):
        out[i, i] = -_wave(data, x, i)


@kernel(HESSIAN_PRODUCT)
def hessian_product(data: Array, x: Array, v: Array, out: Array) -> None:
    for i in range(x.size):
        out[i] = -_wave(data, x, i) * v[i]


@subroutine
def extend_sample(world: World, size: int) -> None:
    """Add draws to the run's sample until it has this size."""
    sample, n = world.sample, world.iterate.size
    drawn = int(sample[_DRAWS]) if world.ledger.sampled else 0
    if drawn < size:
        scale(drawn, sample[_MEANS:], sample[_MEANS:])
        for _ in range(drawn, size):
            for i in range(n):
                z = sample[_PHASE] * (2 * uniform(world.stream) - 1)
                sample[_MEANS + i] += math.cos(z)
                sample[_MEANS + n + i] += math.sin(z)
        scale(1 / size, sample[_MEANS:], sample[_MEANS:])
    sample[_DRAWS], world.ledger.sampled = size, True


class RandomPhases(Problem):
    """The expected value of the loss Σ 1 + cos(xᵢ − zᵢ), for methods that draw samples of z. It has a maximum at
    0.

    Parameters
    ----------
    n : int, optional
        The number of variables.
    phase : float, optional
        Each zᵢ is uniform within ± phase.

    Examples
    --------
    >>> import simulate
    >>> simulate.RandomPhases().gradient([0, 0]).any().item()
    False
    """

    name = "random-phases"
    kernels = Derivatives(value, gradient, hessian, hessian_product)

    n: Dimension = 2
    phase: Annotated[float, Field(gt=0, lt=3)] = 0.5
    x0: Start = 0.0

    @property
    def dimension(self) -> int:
        return self.n

    @property
    def term_sizes(self) -> tuple[float, float]:
        return self.n, 1.0

    @property
    def amplitude(self) -> float:
        """The mean of cos z."""
        return math.sin(self.phase) / self.phase

    def can_be_sampled(self, family: str) -> bool:
        return family == "nested"

    def _pack(self) -> Array:
        return np.concatenate(([0.0, self.phase], np.full(self.n, self.amplitude), np.zeros(self.n)))

    def _minimise(self) -> Minimiser:
        return Minimiser(math.pi * (2 * np.floor(self.start / (2 * math.pi)) + 1), is_unique=False)

    def _certify(self, f0: float) -> dict[str, float]:
        s, reach = self.amplitude, min(self.phase, 1.0)
        # The entries of a loss's derivatives are independent, each in an interval of length 2·reach. So the gradient
        # is reach-sub-Gaussian (Hoeffding), and the Hessian is within 2·reach of its mean.
        tau = max(reach, math.sqrt(2 * reach / math.log(2)))
        # ‖∇R‖ ≤ α bounds each s|sin xᵢ| by α, and so each eigenvalue s|cos xᵢ| from below.
        morse = {"morse_alpha": _MORSE_SHARE * s, "morse_beta": s * math.sqrt(1 - _MORSE_SHARE**2)}
        least = self.n * (1 - s)
        return {"L": 1.0, "L_H": 1.0, "f_low": least, "f_star": least, "tau": tau} | morse

    def moments(self, rng: np.random.Generator, size: int, samples: int) -> Array:
        """For so many samples of this size, the means of exp(iz) less those of the population."""
        totals = np.zeros((samples, self.n), complex)
        for first in range(0, size, 256):
            totals += np.exp(
                1j * rng.uniform(-self.phase, self.phase, (min(256, size - first), samples, self.n))
            ).sum(0)
        return totals / size - self.amplitude

    @staticmethod
    def deviations(difference: Array) -> tuple[Array, Array]:
        """The greatest distances over all x of the gradients and of the Hessians of risks whose moments differ so."""
        return np.linalg.norm(difference, axis=-1), np.abs(difference).max(axis=-1)
