"""Algorithm 4.1 of cartis2017: adaptive regularisation with cubics and random models."""

import numpy as np

from simulate.engine.compiler.jit import jitable, kernel, subroutine, view
from simulate.engine.protocol import ask_decrease, ask_model, running
from simulate.engine.state import METHOD, Run
from simulate.engine.vectors import Array, copy, norm
from simulate.linalg.subproblems import quadratic_decrease, reduced_cubic_step
from simulate.linalg.tridiagonal import FORM_ROWS, reduce
from simulate.methods.base import CubicMethod
from simulate.methods.cubic_observer import COLUMNS, ERRORS, observe
from simulate.parameters import OpenUnit
from simulate.problems.base import Problem

_THETA, _GAMMA, SIGMA_0, _SIGMA_MIN = range(4)


@kernel(METHOD)
def arc(run: Run, parameters: Array, x: Array, work: Array) -> None:
    step, trial, model, form = parts(work)
    sigma, reduced = parameters[SIGMA_0], work[len(work) - x.size :]
    reduced[0, 0] = np.nan
    while running(run):
        ask_model(run, x, sigma, model)  # step 1
        if _replaced(reduced, model[1:]):
            reduce(reduced, 1.0, 0.0, form)
        reduced_cubic_step(model[0], sigma, form, step)  # step 2: the global minimiser meets (29) and (30)
        sigma = try_step(run, parameters, x, model, step, trial, sigma, 0.0)


@jitable
def _replaced(kept: Array, hessian: Array) -> bool:
    """Keeps the Hessian, and tells whether it is a new one. After a rejected step it often is not."""
    for i in range(len(kept)):
        for j in range(len(kept)):
            if kept[i, j] != hessian[i, j]:
                for row in range(i, len(kept)):
                    copy(hessian[row], kept[row])
                return True
    return False


@view
def parts(work: Array) -> tuple[Array, Array, Array, Array]:
    n = work.shape[1]
    return work[0], work[1], work[2 : n + 3], work[n + 3 : 2 * n + 3 + FORM_ROWS]


@jitable
def cubic_decrease(model: Array, sigma: float, step: Array) -> float:
    return quadratic_decrease(model[0], model[1:], 0.0, step) - sigma * norm(step) ** 3 / 3  # (28)


@jitable
def required_decrease(parameters: Array, predicted: float) -> float:
    return parameters[_THETA] * predicted


@subroutine
def try_step(
    run: Run,
    parameters: Array,
    x: Array,
    model: Array,
    step: Array,
    trial: Array,
    sigma: float,
    radius: float,
) -> float:
    """Steps 3 to 5. Returns the next σ. A zero step, whose ρ is 0/0, is unsuccessful."""
    predicted = cubic_decrease(model, sigma, step)
    required = required_decrease(parameters, predicted)
    successful = ask_decrease(run, x, step, trial) >= required and predicted > 0  # (31)
    if successful:
        copy(trial, x)  # (32)
    gamma = parameters[_GAMMA]
    sigma_next = max(gamma * sigma, parameters[_SIGMA_MIN]) if successful else sigma / gamma  # (33)
    observe(run, x, model, step, (sigma, sigma_next), radius, (predicted, required, True, successful))
    return sigma_next


class Arc(CubicMethod):
    """Cubic regularisation with random models (cartis2017 Algorithm 4.1).

    The cubic model is minimised globally, which meets (30) for every kappa_theta.
    """

    name = "arc"
    kernel = arc
    models = "cubic"
    columns = COLUMNS
    errors = ERRORS

    theta: OpenUnit = 0.1
    gamma: OpenUnit = 0.5
    kappa_theta: OpenUnit = 0.1

    @property
    def algorithms(self) -> frozenset[str]:
        return frozenset({"ARC", "cubic regularisation steps"})

    def work_rows(self, n: int) -> int:
        return 3 * n + 3 + FORM_ROWS

    def packed(self, problem: Problem, epsilon: float) -> Array:
        return np.array([self.theta, self.gamma, self.sigma_0, self.sigma_min])
