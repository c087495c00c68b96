"""A nonconvex finite sum with small, simple constants."""

from typing import Annotated

import numpy as np
from pydantic import Field

from simulate.data.dataset import MAX_ENTRIES
from simulate.engine.vectors import Array
from simulate.parameters import Integer, NonNegative, Searched
from simulate.problems.base import Dimension
from simulate.problems.finite_sum import FiniteSum
from simulate.problems.losses import COSINE


class Ripples(FiniteSum):
    """The mean of 1 + cos(aᵢᵀx − bᵢ), with random aᵢ of lengths from ½ to 1 and bᵢ within ± phase.

    With phase = 0, every component has a maximum at x = 0.
    """

    name = "ripples"
    search_weight = 1
    loss = COSINE

    n: Annotated[Dimension, Searched((1, 2, 3))] = 10
    N: Annotated[Integer, Field(ge=1), Searched((2, 10, 100))] = 100
    phase: NonNegative = 1.0
    seed: Annotated[Integer, Field(ge=0), Searched()] = 0

    def forms(self) -> tuple[Array, Array]:
        if self.n * self.N > MAX_ENTRIES:
            raise ValueError(f"n · N exceeds the limit of {MAX_ENTRIES:,} entries")
        rng = np.random.RandomState(self.seed)  # whose stream no release of NumPy changes
        rows = rng.standard_normal((self.N, self.n))
        rows *= (rng.uniform(0.5, 1, self.N) / np.linalg.norm(rows, axis=1))[:, None]
        return rows, self.phase * rng.uniform(-1, 1, self.N)
