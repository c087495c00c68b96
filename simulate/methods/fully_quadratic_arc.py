"""Algorithm 5.2 of cartis2017: cubic regularisation with probabilistically fully quadratic models."""

from typing import Annotated

import numpy as np
from pydantic import Field

from simulate.engine.compiler.jit import kernel
from simulate.engine.protocol import ask_model, running
from simulate.engine.state import METHOD, Run
from simulate.engine.vectors import Array, norm
from simulate.linalg.subproblems import cubic_step
from simulate.methods.arc import SIGMA_0, Arc, cubic_decrease, parts, try_step
from simulate.methods.cubic_observer import observe
from simulate.parameters import Positive
from simulate.problems.base import Problem


@kernel(METHOD)
def fully_quadratic_arc(run: Run, parameters: Array, x: Array, work: Array) -> None:
    step, trial, model, form = parts(work)
    sigma, xi, kappa_Delta = parameters[SIGMA_0], parameters[-2], parameters[-1]
    while running(run):
        radius = xi / sigma
        ask_model(run, x, radius, model)  # step 1
        cubic_step(model[0], model[1:], sigma, form, step)  # step 2
        if norm(step) >= kappa_Delta * radius:  # step 3
            sigma = try_step(run, parameters, x, model, step, trial, sigma, radius)  # steps 4 to 6
        else:
            xi /= kappa_Delta
            observe(
                run,
                x,
                model,
                step,
                (sigma, sigma),
                radius,
                (cubic_decrease(model, sigma, step), 0.0, False, False),
            )


class FullyQuadraticArc(Arc):
    """Cubic regularisation with models that are accurate in a radius (cartis2017 Algorithm 5.2)."""

    name = "fully-quadratic-arc"
    kernel = fully_quadratic_arc
    models = "fully quadratic"

    xi_0: Positive = 1.0
    kappa_Delta: Annotated[float, Field(gt=1)] = 2.0

    @property
    def algorithms(self) -> frozenset[str]:
        return frozenset({"ARC with fully quadratic models", "cubic regularisation steps"})

    def packed(self, problem: Problem, epsilon: float) -> Array:
        return np.append(super().packed(problem, epsilon), (self.xi_0, self.kappa_Delta))
