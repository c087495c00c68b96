"""Algorithm 3.1 of cartis2017: a line search with random models, and its Section 3.2."""

from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from simulate.engine.compiler.jit import jitable, kernel
from simulate.engine.protocol import ask_decrease, ask_model, running
from simulate.engine.state import METHOD, Run
from simulate.engine.vectors import Array, copy, dot
from simulate.methods.base import Method
from simulate.methods.directions import oblique_step, scaled_cosine, scaled_step
from simulate.methods.line_search_observer import COLUMNS, ERRORS, observe
from simulate.parameters import OpenUnit, Positive
from simulate.problems.base import Problem

_THETA, _GAMMA, ALPHA_0, _ALPHA_MAX, _OBLIQUE, _BETA, _KAPPA_2, _DIAGONAL = range(8)


@kernel(METHOD)
def line_search(run: Run, parameters: Array, x: Array, work: Array) -> None:
    alpha, model, step, trial = parameters[ALPHA_0], work[:1], work[1], work[2]
    while running(run):
        ask_model(run, x, alpha, model)  # step 1
        alpha = try_step(run, parameters, x, model[0], step, trial, alpha, 0.0)


@jitable
def try_step(
    run: Run, parameters: Array, x: Array, g: Array, step: Array, trial: Array, alpha: float, radius: float
) -> float:
    """Steps 2 to 4. Returns the next step size."""
    gamma, alpha_max = parameters[_GAMMA], parameters[_ALPHA_MAX]
    required = propose_step(parameters, alpha, g, step)
    successful = ask_decrease(run, x, step, trial) >= required  # step 2: (14), or (21)
    if successful:  # step 3
        copy(trial, x)
        alpha_next = min(alpha_max, alpha / gamma)
    else:  # step 4
        alpha_next = gamma * alpha
    observe(run, trial, g, step, (alpha, alpha_next), radius, (required, True, successful))
    return alpha_next


@jitable
def propose_step(parameters: Array, alpha: float, g: Array, step: Array) -> float:
    """Set step = αd, and return the decrease −θαdᵀg that it must give."""
    if parameters[_OBLIQUE]:
        oblique_step(alpha, g, parameters[_BETA], parameters[_KAPPA_2], step)
    else:
        scaled_step(g, parameters[_DIAGONAL:], alpha, step)  # steepest: all ones
    return -parameters[_THETA] * dot(step, g)


class LineSearch(Method):
    """Line search with random gradients (cartis2017 Algorithm 3.1 and Section 3.2).

    `direction` is "steepest" (d = −g), "scaled" (d = −Dg, with a diagonal D that runs from kappa_1 to
    kappa_2) or "oblique" (the widest angle that beta allows, at the greatest length that kappa_2 allows).
    """

    name = "line-search"
    kernel = line_search
    columns = COLUMNS
    errors = ERRORS
    models = "gradient"

    theta: OpenUnit = 0.5
    gamma: OpenUnit = 0.5
    alpha_0: Positive = 1.0
    alpha_max: Positive = 8.0
    direction: Literal["steepest", "scaled", "oblique"] = "steepest"
    beta: Annotated[float, Field(gt=0, le=1)] = 1.0
    kappa_1: Positive = 1.0
    kappa_2: Positive = 1.0

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.alpha_0 >= self.alpha_max:
            raise ValueError(f"alpha_0 = {self.alpha_0:g} must be below alpha_max = {self.alpha_max:g}")
        if self.kappa_1 > self.kappa_2:
            raise ValueError(f"kappa_1 = {self.kappa_1:g} must not exceed kappa_2 = {self.kappa_2:g}")
        if self.direction != "oblique" and self.beta != 1:
            raise ValueError("beta can be chosen only with direction = 'oblique'")
        if self.direction == "steepest" and (self.kappa_1, self.kappa_2) != (1, 1):
            raise ValueError("kappa_1 and kappa_2 need direction = 'scaled' or 'oblique'")
        return self

    @property
    def algorithms(self) -> frozenset[str]:
        steepest = {"steepest-descent line search"} if self.direction == "steepest" else set()
        return frozenset({"line search", *steepest})

    def symbols(self) -> dict[str, float]:
        beta = scaled_cosine(self.kappa_1, self.kappa_2) if self.direction == "scaled" else self.beta
        return super().symbols() | {"beta": beta}

    def work_rows(self, n: int) -> int:
        return 3

    def packed(self, problem: Problem, epsilon: float) -> Array:
        oblique = self.direction == "oblique"
        scalars = [self.theta, self.gamma, self.alpha_0, self.alpha_max, oblique, self.beta, self.kappa_2]
        return np.concatenate((scalars, np.geomspace(self.kappa_1, self.kappa_2, problem.dimension)))
