"""The oracle with a tunable probability of being accurate."""

from typing import Literal

import numpy as np

from simulate.engine.jit import Kernel
from simulate.engine.vectors import Array
from simulate.methods.base import Method
from simulate.oracles import gradients
from simulate.oracles.base import Oracle
from simulate.parameters import NonNegative, Probability


class Probabilistic(Oracle):
    """Accurate with probability p, and the adversary's choice otherwise.

    With `bursts`, the adversary gets its whole share 1 − p only from one false model until the gradient
    norm has fallen by a tenth, and a tenth of that share at other times.
    """

    name = "probabilistic"

    p: Probability
    kappa: NonNegative = 1.0
    accurate: Literal["exact", "random", "worst"] = "random"
    adversary: Literal["ascent", "zero", "noise", "orthogonal", "stalling"] = "ascent"
    bursts: bool = False

    def kernels(self, method: Method) -> tuple[Kernel, Kernel]:
        return gradients.ACCURATE[self.accurate], gradients.ADVERSARIES[self.adversary]

    def packed(self) -> Array:
        return np.array([self.kappa])

    @property
    def deterministic(self) -> bool:
        return self.p == 1 and self.accurate != "random"

    @property
    def coin(self) -> tuple[float, bool]:
        return self.p, self.bursts
