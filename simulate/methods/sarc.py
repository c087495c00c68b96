"""Algorithm 1 of bellavia2020: cubic regularisation with inexact values and random derivatives."""

from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from simulate.engine.compiler.jit import kernel
from simulate.engine.protocol import ask_inexact_decrease, ask_model, running
from simulate.engine.state import METHOD, Run
from simulate.engine.vectors import Array, copy
from simulate.linalg.subproblems import quadratic_decrease
from simulate.linalg.tridiagonal import FORM_ROWS
from simulate.methods import sarc_step as index
from simulate.methods.base import CubicMethod
from simulate.methods.lanczos import lanczos_step
from simulate.methods.sarc_observer import COLUMNS, ERRORS, observe, observe_start
from simulate.methods.sarc_step import propose_step, relative_accuracy
from simulate.parameters import OpenUnit, Positive, Probability
from simulate.problems.base import Problem


@kernel(METHOD)
def sarc(run: Run, parameters: Array, x: Array, work: Array) -> None:
    n, sigma, gamma = x.size, parameters[index.SIGMA_0], parameters[index.GAMMA]
    step, trial, spare, model, form = work[0], work[1], work[2:5], work[5 : n + 6], work[n + 6 :]
    observe_start(run)
    while running(run):
        if parameters[index.MATRIX_FREE]:  # steps 1 and 2
            ask_model(run, x, sigma, model[:1])
            tolerance = (
                parameters[index.THETA] * parameters[index.EPSILON_1]
                if parameters[index.ORDER] == 1
                else -1.0
            )
            predicted = lanczos_step(run, x, model[0], sigma, tolerance, form, step, spare)
        else:
            ask_model(run, x, sigma, model)
            propose_step(parameters, model, sigma, form, step, spare)
            predicted = quadratic_decrease(model[0], model[1:], 0.0, step)
        required, seen = parameters[index.ETA] * predicted, 0.0
        if predicted > 0:  # step 3
            seen = ask_inexact_decrease(
                run, x, step, trial, relative_accuracy(parameters, sigma) * predicted, required
            )
        successful = predicted > 0 and seen >= required  # step 4
        # Step 5.
        sigma_next = max(parameters[index.SIGMA_MIN], sigma / gamma) if successful else gamma * sigma
        observe(run, x, trial, model, step, (sigma, sigma_next), (predicted, seen, successful))
        if successful:
            copy(trial, x)
        sigma = sigma_next


class Sarc(CubicMethod):
    """Cubic regularisation for order q with inexact values (bellavia2020 Algorithm 1).

    epsilon_2 defaults to the experiment's ε. `inexactness` is the share of the tolerance (9) that the step
    uses up. With `matrix_free` the step comes from Lanczos's process on Hessian-vector products.
    """

    name = "sarc"
    kernel = sarc
    stops = ("measures", "gradient", "gap")
    columns = COLUMNS
    errors = ERRORS

    q: Literal[1, 2] = 1
    epsilon_2: Positive | None = None
    theta: Annotated[float, Field(gt=0, lt=0.5)] = 0.25
    eta: OpenUnit = 0.1
    gamma: Annotated[float, Field(gt=1)] = 2.0
    alpha: OpenUnit = 0.5
    inexactness: Probability = 0.9
    matrix_free: bool = False

    @property
    def family(self) -> str:
        return "matrix-free" if self.matrix_free else "inexact cubic"

    @property
    def algorithms(self) -> frozenset[str]:
        return frozenset({"SARC"})

    def work_rows(self, n: int) -> int:
        return 2 * n + 6 + FORM_ROWS

    def packed(self, problem: Problem, epsilon: float) -> Array:
        sizes = [self.theta, self.eta, self.gamma, self.alpha, self.sigma_0, self.sigma_min]
        return np.array(
            [*sizes, self.q, epsilon, self.epsilon_2 or epsilon, self.inexactness, self.matrix_free]
        )
