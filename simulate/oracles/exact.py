"""Exact derivatives."""

import numpy as np

from simulate.engine.jit import Kernel
from simulate.engine.vectors import Array
from simulate.methods.base import Method
from simulate.oracles.base import Oracle
from simulate.oracles.gradients import exact


class Exact(Oracle):
    """Exact derivatives: p = 1 and no error."""

    name = "exact"

    def kernels(self, method: Method) -> tuple[Kernel, Kernel]:
        return exact, exact

    def packed(self) -> Array:
        return np.zeros(1)

    @property
    def deterministic(self) -> bool:
        return True

    def symbols(self) -> dict[str, float]:
        return {"p": 1.0, "kappa": 0.0}
