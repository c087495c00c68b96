"""Algorithm 1 of bergou2018: a second-order line search on subsamples."""

import math
from typing import Annotated

import numpy as np
from pydantic import Field

from simulate.engine.compiler.jit import kernel
from simulate.engine.protocol import ask_model, ask_model_gradient, running
from simulate.engine.state import METHOD, Run
from simulate.engine.vectors import Array, copy, norm
from simulate.linalg.tridiagonal import FORM_ROWS
from simulate.methods.alas_observer import COLUMNS, ERRORS, observe
from simulate.methods.alas_step import HOLD, propose_step
from simulate.methods.base import Method
from simulate.parameters import Integer, OpenUnit, Positive
from simulate.problems.base import Problem


@kernel(METHOD)
def alas(run: Run, parameters: Array, x: Array, work: Array) -> None:
    n, epsilon = x.size, run.rules.epsilon
    step, trial, g_plus, model, form = work[0], work[1], work[2], work[3 : n + 4], work[n + 4 :]
    while running(run):
        ask_model(run, x, 0.0, model)  # step 1
        found = propose_step(run.world, x, model, form, step, trial)  # steps 2 to 6
        run.world.ledger.f_evaluations += found.evaluations
        ask_model_gradient(run, trial, g_plus)
        stationary = min(norm(model[0]), norm(g_plus)) <= epsilon and not found.curved  # (11)
        moved = not (stationary and parameters[HOLD])  # step 7, or 7′
        if moved:
            copy(trial, x)
        observe(run, x, trial, model, form, g_plus, found, stationary, moved)


class Alas(Method):
    """Newton and negative-curvature steps with a cubic line search, on subsamples (bergou2018 Algorithm 1).

    `hold` replaces step 7 by 7′, which stays at a model-stationary iterate. The stopping rule "model" waits
    for J + 1 model-stationary iterations in a row.
    """

    name = "alas"
    kernel = alas
    models = "sampled"
    second_order = True
    skippable = True
    stops = ("second-order", "model", "gradient", "gap")
    columns = COLUMNS
    errors = ERRORS

    theta: OpenUnit = 0.9
    eta: Positive = 0.01
    J: Annotated[Integer, Field(ge=0)] = 0
    hold: bool = False

    @property
    def algorithms(self) -> frozenset[str]:
        return frozenset({"ALAS steps", "ALAS with step 7′" if self.hold else "ALAS"})

    def interpret(self, symbols: dict[str, float], problem: Problem) -> dict[str, float]:
        """The paper's constants hold for each component."""
        if "U_H" in symbols:
            return symbols | {"L": symbols["U_H"], "L_H": symbols["L_H_component"]}
        # A single component, along which f only falls, so that ‖∇f‖² ≤ 2L(f − f_low) bounds the gradient.
        known = "L" in symbols and "gap" in symbols
        return symbols | (
            {"U_H": symbols["L"], "U_g": math.sqrt(2 * symbols["L"] * symbols["gap"]) or 1.0} if known else {}
        )

    def work_rows(self, n: int) -> int:
        return 2 * n + 4 + FORM_ROWS

    def packed(self, problem: Problem, epsilon: float) -> Array:
        return np.array([self.theta, self.eta, epsilon, self.hold, self.J])
