"""Algorithm 5.1 of cartis2017: a line search with probabilistically fully linear models."""

from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from simulate.engine.compiler.jit import kernel
from simulate.engine.protocol import ask_model, running
from simulate.engine.state import METHOD, Run
from simulate.engine.vectors import Array, norm
from simulate.methods.line_search import ALPHA_0, LineSearch, try_step
from simulate.methods.line_search_observer import observe
from simulate.parameters import Positive
from simulate.problems.base import Problem


@kernel(METHOD)
def fully_linear_search(run: Run, parameters: Array, x: Array, work: Array) -> None:
    model, step, trial = work[:1], work[1], work[2]
    alpha, xi, kappa_Delta = parameters[ALPHA_0], parameters[-2], parameters[-1]
    while running(run):
        radius = alpha * xi
        ask_model(run, x, radius, model)  # step 1
        if norm(model[0]) >= kappa_Delta * xi:  # step 2
            alpha = try_step(run, parameters, x, model[0], step, trial, alpha, radius)  # steps 3 to 5
        else:
            xi /= kappa_Delta
            step[:] = 0.0
            observe(run, x, model[0], step, (alpha, alpha), radius, (0.0, False, False))


class FullyLinearSearch(LineSearch):
    """Line search with models that are accurate in a radius (cartis2017 Algorithm 5.1)."""

    name = "fully-linear-search"
    kernel = fully_linear_search
    models = "fully linear"

    direction: Literal["steepest"] = "steepest"
    xi_0: Positive = 1.0
    kappa_Delta: Annotated[float, Field(gt=1)] = 2.0

    @property
    def algorithms(self) -> frozenset[str]:
        return frozenset({"line search with fully linear models"})

    def interpret(self, symbols: dict[str, float], problem: Problem) -> dict[str, float]:
        # A fully linear model that passes step 2 meets Definition 3.1 with this κ.
        return symbols | {"kappa": symbols["kappa_g"] / self.kappa_Delta}

    def packed(self, problem: Problem, epsilon: float) -> Array:
        return np.append(super().packed(problem, epsilon), (self.xi_0, self.kappa_Delta))
